"""Comparisons of pyflr with reference values, and benchmarks. Run ``python -m validation --help``."""
