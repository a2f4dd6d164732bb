"""Station files as deliveries: a table of the producers' own formats, and a general reader for the rest."""
