"""Many disruptions of one scenario: regret, stress tests, and the workers that evaluate them."""
