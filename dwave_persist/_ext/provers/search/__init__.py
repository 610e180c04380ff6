"""Searches for states, and for proofs with any bound."""
