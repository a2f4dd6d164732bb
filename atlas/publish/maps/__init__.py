"""Cartography: from a stored atlas to map sheets and posters."""
