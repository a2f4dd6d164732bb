"""The web page of an atlas, and its JSON API."""
