"""Structures that are modelled as typical of their class: steel, RC walls, masonry and timber frames."""
