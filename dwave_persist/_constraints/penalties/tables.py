"""The proof for items that each go to one part, where each part takes a given number of them.

The variables form a *table*: each line is a one-hot group, and each column a cardinality row. No
single flip need mend such a state, but one of these moves does, and it breaks nothing else.

- An empty line and a column with too few ones: set their common variable.
- A line and a column with too many: clear their common variable. If that is 0, take any line
  with a 1 in this column. Either it has too many as well, and that 1 is cleared. Or its 1 moves to
  a column in which the first line has a 1, and that one is cleared.
- Otherwise, since lines and columns count the same ones, all lines are right or all columns are.
  Then move a 1 from a row with too many to one with too few.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from dwave_persist._constraints.penalties.cardinality import is_cardinality
from dwave_persist._constraints.penalties.move_costs import MoveCosts
from dwave_persist._constraints.penalties.penalty import GRID, Penalty
from dwave_persist._model.integer import Model, Objective


class AssignmentTable(NamedTuple):
    lines: list[int]  # places of rows
    columns: list[int]

    @property
    def places(self) -> list[int]:
        return self.lines + self.columns


def find_tables(model: Model) -> Iterator[AssignmentTable]:
    rows = model.rows
    counting = [r for r, row in enumerate(rows) if is_cardinality(row, model.upper)]
    line_of = {i: r for r in counting if rows[r].high == 1 for i in rows[r].terms}
    columns_by_lines: dict[frozenset[int], list[int]] = {}
    for r in counting:
        lines = frozenset(line_of.get(i, -1) for i in rows[r].terms)
        if rows[r].high > 1 and -1 not in lines and len(lines) == len(rows[r].terms):
            columns_by_lines.setdefault(lines, []).append(r)
    for lines, columns in columns_by_lines.items():
        by_lines, by_columns = (
            Counter(i for r in places for i in rows[r].terms) for places in (lines, columns)
        )
        is_whole = by_lines == by_columns and len(by_lines) == len(lines) * len(columns)
        if is_whole and sum(rows[r].high for r in columns) == len(lines):
            yield AssignmentTable(sorted(lines), columns)


class TableMoves:
    """The costs must be without the table's rows.

    A move has several steps, so they must not take any row on the table's variables for proved.
    """

    def __init__(self, objective: Objective, costs: MoveCosts, table: AssignmentTable) -> None:
        least, most = objective.slopes(costs.upper)
        variables = [i for r in table.lines for i in costs.rows[r].terms]
        self._table = table
        self._setting = max(GRID * most[i] + costs.by_direction[1][i] for i in variables)
        self._clearing = max(costs.by_direction[-1][i] - GRID * least[i] for i in variables)
        self._moving = max(self._setting + self._clearing, 0)

    def least_penalty(self) -> Penalty:
        """For all of its rows."""
        down = self._setting // 2 + 1
        return Penalty(max((self._clearing + self._moving) // 2, self._moving - down) + 1, down)

    def are_enough(self, penalties: Sequence[Penalty]) -> bool:
        lines, columns = (
            Penalty(*map(min, zip(*(penalties[r] for r in places), strict=True)))
            for places in self._table
        )
        return (
            lines.down + columns.down > self._setting
            and lines.up + columns.up > self._clearing + self._moving
            and min(sum(lines), sum(columns)) > self._moving
        )
