"""The proofs for rows that allow at most one 1: conflicts, at-most-one rows and one-hot groups.

Such a row charges a *coupling* for each pair of ones, and a one-hot row pays a *reward* for each 1.
Each proof names a flip that would improve a state that breaks the row. They are sharper than the
repair proof, since a variable feels just one member of each other group.

A *layer* is a set of disjoint rows, which are its groups. Any other variable is a group of one.
"""

from collections import Counter
from collections.abc import Collection, Iterable

from dwave_persist._constraints.penalties.move_costs import MoveCosts
from dwave_persist._constraints.penalties.penalty import GRID
from dwave_persist._model.groups import Mates
from dwave_persist._model.integer import Neighbours, Objective

_MOST_LAYERS = 3  # a permutation has two, and a Latin square three

Layer = dict[int, int]  # the row of each variable that is in one


class Exclusions:
    """The costs must be without these rows while it is built.

    Attributes:
        layers: The first one's groups are proved together, and all other proofs build on them.
    """

    def __init__(
        self, objective: Objective, neighbours: Neighbours, costs: MoveCosts, places: Iterable[int]
    ) -> None:
        self._neighbours, self._upper = neighbours, costs.upper
        self._members = {r: list(costs.rows[r].terms) for r in places}
        self._rows_of = Mates(costs.rows, self._members).rows_of
        self._flips = {
            direction: {
                i: direction * GRID * objective.linear[i] + others[i] for i in self._rows_of
            }
            for direction, others in costs.by_direction.items()
        }
        self._reward_of = dict.fromkeys(self._rows_of, 0)
        self._clearing: dict[int, int] = {}
        self.one_hot = [r for r in self._members if costs.rows[r].low == 1]
        self.layers = self._find_layers()

    def add_reward(self, r: int, reward: int) -> None:
        """All rewards must be final before a coupling is asked for."""
        for i in self._members[r]:
            self._reward_of[i] += reward

    def keep_only(self, groups: Collection[int], layer: int) -> None:
        """Dissolve the layer's other groups, which could not be proved."""
        self.layers[layer] = {i: r for i, r in self.layers[layer].items() if r in groups}

    def coupling_of_group(self, r: int) -> int:
        """For a group of the first layer. It is enough only if all that layer's groups have theirs.

        If the fullest group has t >= 2 ones, clearing one of them saves t - 1 couplings, and loses
        at most t negative couplings to each other group.
        """
        needs = []
        for i in self._members[r]:
            pulls = self._by_group(i, self.layers[0], -1)
            inside = max(pulls.pop(r, [0]))
            first_two = third = 0
            for group in pulls.values():
                group.sort(reverse=True)
                first_two, third = first_two + sum(group[:2]), third + sum(group[2:3])
            needs.append(max(self._flips[-1][i] + self._reward_of[i] + first_two, third) + inside)
        return _above_all_but_one(needs)

    def coupling_across_groups(self, r: int) -> int:
        """For any other row, once the first layer is proved."""
        for i in self._members[r]:
            if i not in self._clearing:
                lost = sum(self._most_from_each_group(i, self.layers[0], -1))
                self._clearing[i] = self._flips[-1][i] + self._reward_of[i] + lost
        return _above_all_but_one([self._clearing[i] for i in self._members[r]])

    def missing_reward(self, r: int, layer: Layer) -> int | None:
        """What a one-hot group of this layer lacks, once all layers hold at most one 1 a group.

        If the group is empty, the other groups' ones block only so many of its members, and setting
        any of the rest must pay. None if all could be blocked.
        """
        members = self._members[r]
        blocked_by = Counter(j for i in members for j in self._mates(i) if layer.get(j) != r)
        most_by_group: dict[int, int] = {}
        for j, count in blocked_by.items():
            group = layer.get(j, ~j)
            most_by_group[group] = max(most_by_group.get(group, 0), count)
        if (blocked := sum(most_by_group.values())) >= len(members):
            return None
        costs = [self._flips[1][i] - self._reward_of[i] + self._most_added(i) for i in members]
        return sorted(costs)[blocked] + 1

    def _find_layers(self) -> list[Layer]:
        layers: list[Layer] = [{} for _ in range(_MOST_LAYERS)]
        one_hot = set(self.one_hot)
        for r in sorted(self._members, key=lambda r: (r not in one_hot, -len(self._members[r]))):
            if r in one_hot or len(self._members[r]) > 2:
                for layer in layers:
                    if layer.keys().isdisjoint(self._members[r]):
                        layer.update(dict.fromkeys(self._members[r], r))
                        break
        return layers[:1] + [layer for layer in layers[1:] if layer]

    def _mates(self, i: int) -> set[int]:
        return {j for r in self._rows_of[i] for j in self._members[r]}

    def _by_group(self, i: int, layer: Layer, sign: int) -> dict[int, list[int]]:
        """The magnitudes of the variable's couplings of this sign."""
        groups: dict[int, list[int]] = {}
        for j, bias in self._neighbours[i].items():
            if sign * bias > 0:
                groups.setdefault(layer.get(j, ~j), []).append(GRID * sign * bias * self._upper[j])
        return groups

    def _most_from_each_group(self, i: int, layer: Layer, sign: int) -> list[int]:
        """The greatest first, and without the variable's own group."""
        groups = self._by_group(i, layer, sign)
        groups.pop(layer.get(i, ~i), None)
        return sorted(map(max, groups.values()), reverse=True)

    def _most_added(self, i: int) -> int:
        """The most that the variable's couplings add when it is set.

        In any layer, its kth heaviest coupling to a 1 is at most the kth of the groups' heaviest.
        """
        bests = (self._most_from_each_group(i, layer, 1) for layer in self.layers)
        return sum(map(min, zip(*bests, strict=False)))


def _above_all_but_one(needs: list[int]) -> int:
    """Of two members at 1, either may be cleared."""
    return max(sorted(needs)[-2], 0) + 1
