"""Quality control. Tests mark values; they never change them."""
