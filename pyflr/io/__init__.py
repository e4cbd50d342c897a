"""Readers of assessment files, and the HDF5 archive."""
