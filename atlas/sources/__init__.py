"""Gridded files and the starter climatology, made into one checked, lazy Dataset."""
