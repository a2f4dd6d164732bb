"""Horizons, and the shade that they give. Arrays in, arrays out."""
