"""From a record and a building to a verdict."""
