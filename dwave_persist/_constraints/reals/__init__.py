"""Real variables that stay out of the child's model, and get their values from a linear program."""
