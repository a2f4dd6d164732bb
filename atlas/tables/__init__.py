"""Tables and text as people save them: any encoding, separator and decimal mark."""
