"""People on foot: their orders, and their walk through a day."""
