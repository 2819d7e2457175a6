"""From a scenario to arrays: the street graph, communities, shortest paths and cuts."""
