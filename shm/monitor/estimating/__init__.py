"""Estimates in the service, and the feed of ShakeMaps."""
