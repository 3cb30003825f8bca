"""Seismology's own formats, read through ObsPy."""
