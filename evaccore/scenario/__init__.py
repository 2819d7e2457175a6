"""What the planner stated: frozen, validated and with units. Also the saved-file format."""
