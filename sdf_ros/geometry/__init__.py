"""Two-view geometry: arrays in, arrays out."""
