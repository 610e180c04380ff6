"""The least penalties that can be proved to keep every ground state feasible and optimal."""

from dwave_persist._constraints.penalties.choose import Penalisation, choose_penalties

__all__ = ["Penalisation", "choose_penalties"]
