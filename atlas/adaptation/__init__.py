"""Correct a long satellite series with a short measured one."""
