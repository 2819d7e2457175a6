"""The map: what is drawn on it, and what the planner does there."""
