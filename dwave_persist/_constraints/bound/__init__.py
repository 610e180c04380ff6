"""Lower bounds on the objective, from linear programs."""
