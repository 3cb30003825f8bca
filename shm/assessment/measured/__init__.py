"""What sensors on upper floors add."""
