"""The compilation file."""
