"""The atlas as a book."""
