"""Ensembles of buildings with a spring for each storey, which several structures share."""
