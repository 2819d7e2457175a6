"""Lengths on the globe."""

METRES_PER_DEGREE = 111_195.0
