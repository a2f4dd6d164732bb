"""Kriging, uncertainty, cross-validation and scores."""
