"""Models of buildings. Each kind of structure has a package, and a line in the registry."""
