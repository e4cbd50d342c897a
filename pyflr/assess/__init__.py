"""Estimators: data in, estimates out."""
