"""Lowers the gap's penalties as far as the proofs by moves allow."""

from collections import Counter
from collections.abc import Iterator
from typing import NamedTuple

from dwave_persist._constraints.penalties.cardinality import Cardinality, is_cardinality
from dwave_persist._constraints.penalties.exclusive import Exclusions
from dwave_persist._constraints.penalties.move_costs import MoveCosts
from dwave_persist._constraints.penalties.penalty import GRID, Penalty
from dwave_persist._constraints.penalties.recentre import (
    commonest,
    nearest_to_zero,
    recentred,
    without_excluded_pairs,
)
from dwave_persist._constraints.penalties.repair import REPAIR_PASSES, Repairs
from dwave_persist._constraints.penalties.tables import AssignmentTable, TableMoves, find_tables
from dwave_persist._model.groups import Mates, at_most_one_rows
from dwave_persist._model.integer import Model, Objective
from dwave_persist._pipeline.steps import Step
from dwave_persist._pipeline.work import Work


class Attempt(NamedTuple):
    objective: Objective
    penalties: list[Penalty]
    counts: Counter[Step]  # of what each step changed


class LeastPenalties(NamedTuple):
    """Tries the proofs by moves in several ways, and keeps the one with the smallest couplings.

    They mix with the gap's proof. A ground state obeys the rows that moves prove, so it could gain
    only by violating the others, which costs more than the gap.
    """

    model: Model
    gap_penalties: list[Penalty]
    violations: list[tuple[int, int]]
    work: Work

    def best(self, objective: Objective) -> Attempt:
        """Neither the groups' proofs nor recentring always help, so each is tried."""
        return min(self._attempts(objective), key=self._squared_couplings)

    def _attempts(self, objective: Objective) -> Iterator[Attempt]:
        model, work = self.model, self.work
        places = at_most_one_rows(model) if work.allows(Step.GROUP_PRICES) else []
        if work.allows(Step.TABLE_PRICES) and (tables := list(find_tables(model))):
            yield self._by_tables(objective, tables)
        else:
            yield self._by_single_rows(objective, self._new_costs(), set(), Counter())
        if not places:
            return
        mates = Mates(model.rows, places)
        objective = without_excluded_pairs(objective, mates)
        attempt, full = self._by_groups(objective, places, set())
        yield attempt
        if full and objective.quadratic and work.allows(Step.RECENTRING):
            for choose in commonest, nearest_to_zero:
                groups = [model.rows[r] for r in sorted(full)]
                changed, changes = recentred(objective, groups, mates, choose)
                if changes:
                    attempt = self._by_groups(changed, places, full)[0]
                    attempt.counts[Step.RECENTRING] = changes
                    yield attempt

    def _new_costs(self) -> MoveCosts:
        return MoveCosts(self.model.upper, self.model.rows, self.gap_penalties)

    def _by_tables(self, objective: Objective, tables: list[AssignmentTable]) -> Attempt:
        costs, done = self._new_costs(), set[int]()
        for table in tables:
            with costs.without(*table.places):
                penalty = TableMoves(objective, costs, table).least_penalty()
                if all(
                    r not in done and penalty.is_within(costs.penalties[r]) for r in table.places
                ):
                    done.update(table.places)
                    for r in table.places:
                        costs.penalties[r] = penalty
        with costs.without(*done):
            for r in done:
                costs.is_proved[r] = True
        return self._by_single_rows(objective, costs, done, Counter({Step.TABLE_PRICES: len(done)}))

    def _by_groups(
        self, objective: Objective, places: list[int], by_moves: set[int]
    ) -> tuple[Attempt, set[int]]:
        """With the one-hot groups that moves can prove to be full.

        Those in ``by_moves`` get that penalty even if the gap's is lower: the objective has changed
        on states that leave them empty, so the gap proves nothing there.
        """
        costs, can_fill = self._new_costs(), set()
        with costs.without(*places):
            proofs = Exclusions(objective, objective.neighbours(), costs, places)
            rewards = {r: self.gap_penalties[r].down for r in proofs.one_hot}
            for r in rewards:
                if all(layer.get(min(costs.rows[r].terms)) != r for layer in proofs.layers):
                    proofs.add_reward(r, rewards[r])
            left_to_gap = set(rewards)
            for depth, layer in enumerate(proofs.layers):
                for r in sorted(rewards.keys() & layer.values()):
                    if (reward := proofs.missing_reward(r, layer)) is not None:
                        can_fill.add(r)
                        if depth:  # the earlier layers count on their members' rewards
                            reward = max(reward, 0)
                        if reward <= rewards[r] or r in by_moves:
                            rewards[r] = reward
                            left_to_gap.remove(r)
                    proofs.add_reward(r, rewards[r])
            groups = set(proofs.layers[0].values())
            for r in places:
                prove = proofs.coupling_of_group if r in groups else proofs.coupling_across_groups
                coupling = prove(r)
                down = rewards.get(r)
                costs.penalties[r] = (
                    Penalty(coupling, coupling) if down is None else Penalty(coupling - down, down)
                )
                costs.is_proved[r] = r not in left_to_gap
        counts = Counter({Step.GROUP_PRICES: len(places)})
        return self._by_single_rows(objective, costs, set(places), counts), can_fill

    def _by_single_rows(
        self, objective: Objective, costs: MoveCosts, done: set[int], counts: Counter[Step]
    ) -> Attempt:
        rows, work = costs.rows, self.work
        waiting = [r for r in range(len(rows)) if r not in done]
        counted = {r for r in waiting if is_cardinality(rows[r], costs.upper) and rows[r].high > 1}
        if not work.allows(Step.CARDINALITY_PRICES):
            counted.clear()
        neighbours = objective.neighbours() if counted else []
        repairs = Repairs(objective, costs)
        for _ in range(REPAIR_PASSES):
            for r in waiting if work.allows(Step.REPAIR_PRICES) else sorted(counted & {*waiting}):
                with costs.without(r):
                    penalty: Penalty | None
                    if r in counted:
                        penalty = Cardinality(objective, neighbours, costs, r).least_penalty()
                    elif (penalty := repairs.least_penalty(r, self.violations[r])) and (
                        rows[r].low < rows[r].high
                    ):
                        penalty = Penalty(max(penalty), max(penalty))
                    if penalty and penalty.is_within(costs.penalties[r]):
                        costs.penalties[r], costs.is_proved[r] = penalty, True
                        counts[Step.CARDINALITY_PRICES if r in counted else Step.REPAIR_PRICES] += 1
            before, waiting = len(waiting), [r for r in waiting if not costs.is_proved[r]]
            if len(waiting) == before:
                break
        counts[Step.GAP_PRICES] = len(waiting)
        return Attempt(objective, costs.penalties, counts)

    def _squared_couplings(self, attempt: Attempt) -> int:
        """Roughly. Their sum sets the chain strength, and so the scale on a QPU."""
        total = sum((GRID * bias) ** 2 for bias in attempt.objective.quadratic.values())
        for row, (up, down) in zip(self.model.rows, attempt.penalties, strict=True):
            squares = [weight * weight for weight in row.terms.values()]
            pairs = (sum(squares) ** 2 - sum(square * square for square in squares)) // 2
            total += (up + down if row.low == row.high else up) ** 2 * pairs
        return total
