"""One route for each community that people can follow: few turns, and main roads."""
