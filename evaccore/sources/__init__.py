"""Readers that turn OpenStreetMap data, GIS files and tables into parts of a scenario."""
