"""Who leaves when: latency-based departure schedules, and their fairness."""
