"""Buses among the cars (Zhu and Kang 2018): who is fetched where, by which bus, and when."""
