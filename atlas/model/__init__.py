"""Sun, clear sky and cloud: arrays in, arrays out."""
