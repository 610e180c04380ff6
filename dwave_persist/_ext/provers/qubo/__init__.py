"""The model, what is known of it, and propagation."""
