"""Planted problems in random units, on which no claim may be wrong."""
