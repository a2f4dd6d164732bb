"""An atlas on disk: write, open, look up."""
