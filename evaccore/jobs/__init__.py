"""Long computations: their progress, stopping them, and the worker processes that run them."""
