"""Plans as figures, words and map layers."""
