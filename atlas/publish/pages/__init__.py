"""What every printed page stands on: the edition, its style and fonts, flowing text, and the PDF."""
