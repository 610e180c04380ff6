"""The least penalties that can be proved to keep every ground state feasible and optimal."""

from dwave_persist._constraints.prices.pricing import Penalties, price_rows

__all__ = ["Penalties", "price_rows"]
