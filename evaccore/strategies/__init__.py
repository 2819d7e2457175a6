"""Other ways to get everyone out: contraflow, dynamic shelters and adaptive routes, ranked."""
