"""Labelled arrays, stock objects, and the small tools that every other layer uses."""
