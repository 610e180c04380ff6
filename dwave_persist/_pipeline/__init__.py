"""What every kind of model shares: the steps, the maps, polishing and the verdict."""
