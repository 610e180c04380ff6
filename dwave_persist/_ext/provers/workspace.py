"""Makes the provers of one reduction, and holds what they share."""

from collections.abc import Callable

from dwave_persist._ext.provers.bounds.bound import Bound
from dwave_persist._ext.provers.prover import Prover
from dwave_persist._ext.provers.qubo.facts import Facts
from dwave_persist._ext.provers.qubo.model import Qubo
from dwave_persist._ext.provers.search.driver import BoundDriver
from dwave_persist._ext.provers.search.local_search import LocalSearch

BoundMaker = Callable[[Facts], Bound]


class Workspace:
    def __init__(self, qubo: Qubo, effort: float) -> None:
        self._facts, self._search, self._effort = Facts(qubo), LocalSearch(qubo), effort
        self._drivers: dict[BoundMaker, BoundDriver] = {}

    def make(self, prover: Callable[..., Prover], bound: BoundMaker | None) -> Prover:
        """Provers with the same bound get the same driver, so a search starts from its root."""
        if bound is None:
            return prover(self._facts)
        if bound not in self._drivers:
            self._drivers[bound] = BoundDriver(bound(self._facts), self._search, self._effort)
        return prover(self._drivers[bound])

    def forget(self, bound: BoundMaker | None) -> None:
        """Let a driver's arrays go with the last prover that has it."""
        if bound is not None:
            self._drivers.pop(bound, None)
