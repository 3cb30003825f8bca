"""Post-and-beam wooden houses."""
