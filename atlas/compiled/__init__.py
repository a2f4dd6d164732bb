"""Equations that are written once, and run both on NumPy arrays and inside compiled loops."""
