"""Timings. Run each with ``python -m validation.benchmarks.NAME``."""
