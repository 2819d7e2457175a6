"""Queues over time. Every clearance time and evacuation curve comes from here."""
