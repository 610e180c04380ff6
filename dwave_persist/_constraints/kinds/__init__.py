"""The ways into the pipeline for discrete models and for polynomials."""
