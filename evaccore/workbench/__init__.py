"""The dashboard's one way into the core."""
