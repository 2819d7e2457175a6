"""The words that every page, command and export shares, and map layers as plain data."""
