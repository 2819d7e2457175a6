"""The one place that calls cvxpy. Import its modules late: cvxpy takes a second to load."""
