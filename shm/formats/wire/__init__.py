"""What sensors send."""
