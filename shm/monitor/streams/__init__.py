"""A sensor's samples as chunks, and as evenly sampled channels."""
