"""A linear program whose objective is nowhere above a model's."""

from typing import NamedTuple

from dwave_persist._model.integer import Model, Row, SoftRow

_TANGENTS = 12  # below each convex square of a variable
_FINEST_SEGMENT_BITS = 20  # below the worst violation of a soft row
_LONGEST_WEIGHT_BITS, _SCALED_WEIGHT_BITS = 24, 10


class Linearised(NamedTuple):
    """The model's variables and rows come first. The added rows hold for all states."""

    costs: list[int]
    upper: list[int]
    rows: list[Row]
    scales: dict[int, int]  # for an added column, the power of two in which floats count it


def row_scale(terms: dict[int, int]) -> int:
    """The power of two by which floats divide a row, so that a solver's tolerances suit it."""
    bits = max(map(abs, terms.values()), default=0).bit_length()
    return 1 << bits - _SCALED_WEIGHT_BITS if bits > _LONGEST_WEIGHT_BITS else 1


def linearised(model: Model) -> Linearised:
    """With a column for each product, and columns for each soft row's violation."""
    program = Linearised(list(model.objective.linear), list(model.upper), list(model.rows), {})
    for (i, j), bias in model.objective.quadratic.items():
        _add_product(program, i, j, bias)
    for soft in model.objective.soft:
        for direction, worst in soft.worst_violations(model.upper).items():
            terms = {i: direction * weight for i, weight in soft.terms.items()}
            scale = row_scale(terms)
            for length, slope in _segments(soft, worst - soft.forgiven):
                column = _add_column(program, soft.weight * slope, length)
                terms[column], program.scales[column] = -1, scale
            _add_row(program, terms, direction * soft.side + soft.forgiven)
    return program


def _add_column(program: Linearised, cost: int, upper: int) -> int:
    program.costs.append(cost)
    program.upper.append(upper)
    return len(program.upper) - 1


def _add_row(program: Linearised, terms: dict[int, int], high: int) -> None:
    row = Row({i: weight for i, weight in terms.items() if weight}, 0, high, -1)
    row.low = row.extremes(program.upper)[0]
    program.rows.append(row)


def _add_product(program: Linearised, i: int, j: int, bias: int) -> None:
    """By McCormick's rows, or for a convex square, by tangents."""
    upper = program.upper
    product = _add_column(program, bias, upper[i] * upper[j])
    if i == j and bias > 0:  # x^2 >= (2k + 1) x - k (k + 1) for all integers
        points = {upper[i] * step // _TANGENTS for step in range(_TANGENTS)} | {upper[i] - 1}
        for k in sorted(points):
            _add_row(program, {i: 2 * k + 1, product: -1}, k * (k + 1))
    elif bias > 0:
        _add_row(program, {i: upper[j], j: upper[i], product: -1}, upper[product])
    else:
        for factor, other in {i: j, j: i}.items():
            _add_row(program, {product: 1, factor: -upper[other]}, 0)


def _segments(soft: SoftRow, worst: int) -> list[tuple[int, int]]:
    """The lengths and slopes of a convex broken line that is nowhere above the violation's power.

    For a square they follow the lines through k and k + 1, for points k that grow by half. Each
    step is odd, so that two such lines cross at a whole number.
    """
    if soft.power == 1:
        return [(worst, 1)]
    segments, start, k = [], 0, 0
    while start < worst:
        following = k + (max(k // 2, worst >> _FINEST_SEGMENT_BITS) | 1)
        end = min((k + following + 1) // 2, worst)
        segments.append((end - start, 2 * k + 1))
        start, k = end, following
    return segments
