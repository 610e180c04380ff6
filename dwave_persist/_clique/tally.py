"""What a search has found and spent."""

from dataclasses import dataclass, field

from dwave_persist._common.calls import Costs


@dataclass(kw_only=True)
class SplitTally(Costs):
    """The best clique, the bounds and the costs. Weights are in the problem's integer unit."""

    weight: int = 0
    clique: list[int] = field(default_factory=list)
    open_bound: int | None = None  # on the pieces that nobody has solved, if there are any
    answered_bound: int = 0  # on the pieces that the solver answered, whatever it answered

    @property
    def upper_bound(self) -> int:
        """A bound that holds whatever the solver is worth."""
        return max(self.weight, self.open_bound or 0, self.answered_bound)

    def offer(self, weight: int, clique: list[int]) -> None:
        if weight > self.weight:
            self.weight, self.clique = weight, clique

    def add_subtree(self, subtree: "SplitTally") -> None:
        """Take in the results of a part of the same search, but not what it left open."""
        self.offer(subtree.weight, subtree.clique)
        self.answered_bound = max(self.answered_bound, subtree.answered_bound)
        self.add_costs(subtree)
