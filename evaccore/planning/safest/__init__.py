"""The plan that leaves the fewest caught, and then clears soonest."""
