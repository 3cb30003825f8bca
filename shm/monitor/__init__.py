"""The live path, from a sensor's samples to a stored assessment."""
