"""The composites: the only code that talks to a child sampler."""

from dwave_persist.composites._persistency import PersistencyReductionComposite

__all__ = ["PersistencyReductionComposite"]
