"""What an assessment consists of, and the damage levels."""
