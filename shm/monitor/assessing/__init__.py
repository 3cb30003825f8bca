"""Provisional and final assessments of events, and periods from ambient vibration."""
