"""Timings. Run them with `python -m tests.benchmarks`; no test depends on a clock."""
