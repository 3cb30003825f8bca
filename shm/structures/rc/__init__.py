"""Reinforced-concrete frames that yield in flexure."""
