"""Proves that the input's own penalties are high enough, by the proofs that choose ours."""

from dataclasses import replace

from dwave_persist._constraints.bound.relaxation import SCALE, relax
from dwave_persist._constraints.penalties.cardinality import Cardinality, is_cardinality
from dwave_persist._constraints.penalties.exclusive import Exclusions
from dwave_persist._constraints.penalties.move_costs import MoveCosts
from dwave_persist._constraints.penalties.penalty import GRID, Penalty, least_violations
from dwave_persist._constraints.penalties.repair import REPAIR_PASSES, Repairs
from dwave_persist._constraints.penalties.tables import TableMoves, find_tables
from dwave_persist._constraints.recover.split import Split
from dwave_persist._constraints.recover.square import Square
from dwave_persist._model.groups import at_most_one_rows
from dwave_persist._model.integer import Objective
from dwave_persist._pipeline.steps import Step
from dwave_persist._pipeline.work import Work

_MOST_ROUNDS = 10  # of dissolving groups, each of which can make its neighbours fail


class Proof:
    """Which sides of the guessed rows hold in the ground states with the fewest ones.

    Attributes:
        holds: For each row, whether the upper side and the lower one do.
    """

    def __init__(self, split: Split, work: Work) -> None:
        self._split, self._model, self._work = split, split.model(), work
        model = self._model
        self._violations = [least_violations(row, model.upper) for row in model.rows]
        self.holds = [[not above, not below] for above, below in self._violations]
        self._own = [Penalty(GRID * up, GRID * down) for up, down in split.penalties]

    @property
    def is_complete(self) -> bool:
        return all(map(all, self.holds))

    def proved_squares(self) -> list[Square | None]:
        """For each guess, the part of it that is proved."""
        return [
            square
            if upper and lower
            else square.allowing_none()
            if upper and square.is_exclusive and not slack.terms
            else None
            for square, slack, (upper, lower) in zip(
                self._split.squares, self._split.slacks, self.holds, strict=True
            )
        ]

    def by_moves(self) -> None:
        # The proofs know the triangular penalty of an inequality, and a square with slack lies
        # between two of those. So a move saves at least the lower, and costs at most the higher.
        highest = [
            Penalty(sum(own), sum(own)) if slack.terms else own
            for own, slack in zip(self._own, self._split.slacks, strict=True)
        ]
        costs = MoveCosts(self._model.upper, self._model.rows, highest)
        if self._work.allows(Step.TABLE_PRICES):
            self._by_tables(costs)
        if self._work.allows(Step.GROUP_PRICES):
            self._by_groups(costs)
        self._by_single_rows(costs)

    def by_gap(self, known: int) -> int:
        """``known`` is the energy of some state. Returns a lower bound on every energy.

        Each side that is not yet proved gets a variable for its violation. Every unit of that costs
        what the first does under the penalty, and so no more than the truth. If the variable's
        reduced cost exceeds the gap, no ground state uses it.
        """
        model = self._split.model()
        linear, columns = list(model.objective.linear), {}
        for r, row in enumerate(model.rows):
            least, most = row.extremes(model.upper)
            for side, (weight, worst) in enumerate(((-1, most - row.high), (1, row.low - least))):
                if not self.holds[r][side]:
                    columns[r, side] = len(linear)
                    row.terms[len(linear)] = weight
                    linear.append(self._split.penalties[r][side])
                    model.upper.append(worst)
        objective = Objective(model.objective.constant, linear, model.objective.quadratic)
        relaxation = relax(replace(model, objective=objective), self._work)
        gap = SCALE * known - relaxation.bound
        for (r, side), column in columns.items():
            self.holds[r][side] = relaxation.reduced_costs[column] * self._violations[r][side] > gap
        return objective.round_up(relaxation.bound, SCALE)

    def _by_tables(self, costs: MoveCosts) -> None:
        for table in find_tables(self._model):
            with costs.without(*table.places):
                if TableMoves(self._model.objective, costs, table).are_enough(self._own):
                    for r in table.places:
                        self.holds[r] = [True, True]

    def _by_groups(self, costs: MoveCosts) -> None:
        rows, objective = self._model.rows, self._model.objective
        places = at_most_one_rows(self._model)
        with costs.without(*places):
            proofs = Exclusions(objective, objective.neighbours(), costs, places)
            # A tie will do: clearing a 1 then leads to a ground state with fewer ones.
            couplings = {r: self._own[r].up + 1 for r in places}
            for r in proofs.one_hot:
                proofs.add_reward(r, self._own[r].down)
                couplings[r] += self._own[r].down

            groups = set(proofs.layers[0].values())
            for rounds_left in reversed(range(_MOST_ROUNDS)):
                passed = {r for r in groups if proofs.coupling_of_group(r) <= couplings[r]}
                if passed == groups:
                    break
                proofs.keep_only(groups := passed if rounds_left else set(), 0)
            groups |= {
                r
                for r in places
                if r not in groups and proofs.coupling_across_groups(r) <= couplings[r]
            }
            for depth in range(1, len(proofs.layers)):
                proofs.keep_only(groups, depth)
            for layer in proofs.layers:
                for r in set(layer.values()):
                    if (
                        rows[r].low == 1
                        and (missing := proofs.missing_reward(r, layer)) is not None
                    ):
                        self.holds[r][1] |= missing <= 0
            for r in groups:
                self.holds[r][0] = True
                costs.is_proved[r] = self.holds[r][1]

    def _by_single_rows(self, costs: MoveCosts) -> None:
        model, work = self._model, self._work
        repairs, neighbours = Repairs(model.objective, costs), model.objective.neighbours()
        waiting = [r for r in range(len(model.rows)) if not costs.is_proved[r]]
        for _ in range(REPAIR_PASSES):
            for r in waiting:
                with costs.without(r):
                    row, own, needed = model.rows[r], self._own[r], None
                    if is_cardinality(row, model.upper) and work.allows(Step.CARDINALITY_PRICES):
                        needed = Cardinality(model.objective, neighbours, costs, r).needed(sum(own))
                    elif work.allows(Step.REPAIR_PRICES):
                        needed = repairs.least_penalty(r, self._violations[r])
                    if needed:
                        self.holds[r][0] |= needed.up <= own.up
                        self.holds[r][1] |= needed.down <= own.down
                    costs.is_proved[r] = all(self.holds[r])
            before, waiting = len(waiting), [r for r in waiting if not costs.is_proved[r]]
            if len(waiting) == before:
                break
