"""Verdicts on buildings whose own shaking was not recorded."""
