"""Branch-cut-and-price over each line's time-expanded network."""
