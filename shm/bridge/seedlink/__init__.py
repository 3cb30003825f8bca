"""Stations from a SeedLink server, which go on where they left off after any outage."""
