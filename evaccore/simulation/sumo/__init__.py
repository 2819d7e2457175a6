"""A second opinion from Eclipse SUMO, which runs as a program of its own."""
