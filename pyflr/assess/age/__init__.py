"""Estimators that work on catch at age."""
