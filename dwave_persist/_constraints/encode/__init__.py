"""Writes the presolved model as a binary quadratic one. The driver is encoder.py."""
