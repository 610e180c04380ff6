"""The models that the steps work on, and the snapshots of the input."""
