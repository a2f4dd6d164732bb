"""The general reader: any table of station values, whatever its layout."""
