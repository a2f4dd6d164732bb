"""What the commands other than `build` do, each on one page."""
