"""The stages of a reduction, from cheap to dear. The scheduler runs the first that can work."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from math import inf

from dwave_persist._ext.provers.bounds.cardinality import CardinalityBound
from dwave_persist._ext.provers.bounds.cliques import CliqueBound
from dwave_persist._ext.provers.bounds.cycles import CycleBound
from dwave_persist._ext.provers.bounds.groups import GroupBound
from dwave_persist._ext.provers.bounds.knapsack import KnapsackBound
from dwave_persist._ext.provers.prover import Prover, Takes
from dwave_persist._ext.provers.rules.bounding import FixByBound, SearchByBound
from dwave_persist._ext.provers.rules.confinement import Confinement
from dwave_persist._ext.provers.rules.constraints import Constraints
from dwave_persist._ext.provers.workspace import BoundMaker

_MOST_GROWTH_EFFORT = 10  # above it, every share is linear in the effort


@dataclass(frozen=True, slots=True)
class Stage:
    """One use of a rule of the core, or of a prover.

    Attributes:
        rule: The public name that chooses it, and under which the summary counts it.
        name: For a rule of the core, its class. The tests run each name alone.
        share: Its budget at an effort of 1, in steps for each spin of the model. A higher share
            removes more where the stage works slowly, and wastes more where it fails.
        growth: The share is multiplied by the effort to this power. A bound pays only once it is
            nearly tight, and a search only once it ends, so they gain most from a higher effort.
        options: For the constructor of a rule of the core.
        has_free_pass: Its first run is outside the budget.
        is_lender: It weighs magnitudes, which tell little where the provers have work. So it
            loses credit for what they spend in vain.
        borrowing: The steps that each lender loses for one that this stage spends in vain.
        prover: Makes the prover from the facts, or from the driver of ``bound`` if there is one.
        takes: The components that the prover gets.
        start_cost: It starts only with so many steps of credit for each end of a coupling. Less
            would be spent on preparing alone.
        skips_hopeless: It passes over a component for which its bound was too weak.
        follower: The name of a later search, which may go on from this bound's root before the
            bound's decisions are carried out.
    """

    rule: str
    name: str
    share: float
    growth: float = 0
    options: Mapping[str, object] = field(default_factory=dict)
    has_free_pass: bool = False
    is_lender: bool = False
    borrowing: float = 0
    prover: Callable[..., Prover] | None = None
    bound: BoundMaker | None = None
    takes: Takes = Takes.ANY
    start_cost: float = 0
    skips_hopeless: bool = False
    follower: str | None = None

    def share_at(self, effort: float) -> float:
        if self.share == inf:
            return inf
        if not self.growth or effort <= 1:
            return self.share * effort
        return self.share * effort * min(effort, _MOST_GROWTH_EFFORT) ** self.growth


# Provers borrow little, except on frustrated models, where the lenders rarely succeed.
_BORROWING, _FRUSTRATED_BORROWING = 0.3, 6.0
# Start costs: of finding the facts, of enough rounds for a bound, and of a root with some nodes.
_FACTS, _ROUNDS, _TREE = 8, 50, 200


def _proving(
    rule: str, name: str, prover: Callable[..., Prover], share: float, growth: float, takes: Takes
) -> Stage:
    start_cost = {Takes.EARLY_PENALTIES: 0, Takes.LATE_PENALTIES: _FACTS}.get(takes, _ROUNDS)
    borrowing = _FRUSTRATED_BORROWING if takes is Takes.NO_PENALTIES else _BORROWING
    return Stage(
        rule,
        name,
        share,
        growth,
        borrowing=borrowing,
        prover=prover,
        takes=takes,
        start_cost=start_cost,
    )


def _bound(
    name: str,
    bound: BoundMaker,
    share: float,
    growth: float,
    takes: Takes,
    follower: str | None = None,
) -> Stage:
    return replace(
        _proving("bounds", name, FixByBound, share, growth, takes), bound=bound, follower=follower
    )


def _search(name: str, bound: BoundMaker, share: float, growth: float, takes: Takes) -> Stage:
    stage = _proving("search", name, SearchByBound, share, growth, takes)
    # The root of a complete model takes a single round.
    start_cost = _ROUNDS if takes is Takes.COMPLETE else _TREE
    return replace(stage, bound=bound, start_cost=start_cost, skips_hopeless=True)


STAGES = (
    Stage("roof_duality", "FieldDominance", inf),
    Stage("dominance", "EdgeDominance", inf),
    Stage("elimination", "SpinElimination", inf, options={"most_rivals": 1}),
    Stage("elimination", "SpinElimination", inf, options={"most_rivals": 3}),
    Stage("pairs", "Twins", 500),
    # Penalties are read before the dearer rules of the core merge them out of shape.
    _proving("constraints", "Constraints", Constraints, 1000, 0, Takes.EARLY_PENALTIES),
    _proving("confinement", "Confinement", Confinement, 600, 0.25, Takes.EARLY_PENALTIES),
    _bound("GroupBound", GroupBound, 700, 0.25, Takes.EARLY_PENALTIES),
    _bound("CliqueBound", CliqueBound, 700, 0.75, Takes.EARLY_PENALTIES),
    Stage("pairs", "Pairs", 1000, is_lender=True),
    Stage("dominance", "WindowDominance", 1000, is_lender=True, options={"size": 6}),
    Stage("symmetry", "Symmetry", 200, has_free_pass=True),
    Stage("roof_duality", "RoofDuality", 700, has_free_pass=True),
    Stage("elimination", "RegionElimination", 1200, options={"thorough": False}),
    _bound("KnapsackBound", KnapsackBound, 3000, 0, Takes.COMPLETE),
    _bound("CardinalityBound", CardinalityBound, 900, 0, Takes.COMPLETE),
    _search("CardinalitySearch", CardinalityBound, 900, 0.5, Takes.COMPLETE),
    _bound("CycleBound", CycleBound, 800, 0.5, Takes.NO_PENALTIES, follower="CycleSearch"),
    _search("CycleSearch", CycleBound, 125, 1.5, Takes.NO_PENALTIES),
    Stage("dominance", "CutDominance", 700, is_lender=True),
    Stage("dominance", "WindowDominance", 1000, is_lender=True, options={"size": 11}),
    Stage("probing", "Probing", 1200, is_lender=True),
    Stage("elimination", "RegionElimination", 1200, options={"thorough": True}),
    _proving("constraints", "Constraints", Constraints, 100, 0, Takes.LATE_PENALTIES),
    _proving("confinement", "Confinement", Confinement, 100, 0, Takes.LATE_PENALTIES),
    _bound("GroupBound", GroupBound, 100, 0, Takes.LATE_PENALTIES),
    _search("GroupSearch", GroupBound, 30, 2.5, Takes.ALL_PENALTIES),
)
# Summaries and messages list the rules in this order, and any new one after them.
_ORDER = ("roof_duality", "probing", "symmetry", "dominance", "pairs", "elimination")
RULES = tuple(dict.fromkeys([*_ORDER, *(stage.rule for stage in STAGES)]))
