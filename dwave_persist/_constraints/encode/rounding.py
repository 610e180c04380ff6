"""Rounds rows whose weights are too long: finely for the kernels, and coarsely for a penalty."""

import math
from collections.abc import Sequence
from fractions import Fraction

from dwave_persist._constraints.limits import MAX_WEIGHT
from dwave_persist._ext.rows.system import MAX_SPAN
from dwave_persist._model.integer import Model, Row, SoftRow

# The weights under a penalty. Rounding loses half a unit a term, and each doubling costs a bit.
_MEAN_WEIGHT = 256
_LEAST_WEIGHT = 16  # as far as the largest allows
_LARGEST_WEIGHT = 2**20  # unless a variable is very wide


def is_too_heavy(terms: dict[int, int]) -> bool:
    return max(map(abs, terms.values())) > MAX_WEIGHT


def fit_into_64_bits(model: Model, is_outward: bool) -> bool:
    """Round the rows whose sums the kernels could not hold. Returns whether there was one."""
    was_rounded = False
    for r, row in enumerate(model.rows):
        least, most = row.extremes(model.upper)
        if most - least >= MAX_SPAN:
            shift = ((most - least) // (MAX_SPAN // 2)).bit_length()
            terms = {i: _nearest(weight, shift) for i, weight in row.terms.items()}
            model.rows[r] = _with_weights(row, terms, shift, model.upper, is_outward)
            was_rounded = True
    return was_rounded


def rounded_for_a_penalty(row: Row, upper: Sequence[int], known: Sequence[int] | None) -> Row:
    """A row with small weights that allows no further state, and still allows the known one.

    Where no grid does that, as for an exact equality, it is the row itself.
    """
    if row.low == row.high or not is_too_heavy(row.terms):
        return row
    is_one_sided = row.low == row.extremes(upper)[0]
    for shift in range(_coarse_shift(row.terms, upper), 0, -2):
        terms = {}
        for i, weight in row.terms.items():
            # If every error is greatest at the known state, that state loses no room.
            value = known[i] if known else 0
            if is_one_sided and value in (0, upper[i]):
                terms[i] = weight >> shift if value else -(-weight >> shift)
            else:
                terms[i] = _nearest(weight, shift)
        rounded = _with_weights(row, terms, shift, upper, is_outward=False)
        if known:
            if rounded.low <= rounded.sum_at(known) <= rounded.high:
                return rounded
        elif 2 * (rounded.high - rounded.low << shift) >= row.high - row.low:
            return rounded
    return row


def rounded_soft_row(soft: SoftRow, upper: Sequence[int]) -> tuple[SoftRow, int]:
    """One with small weights and no tolerance, and the most by which its cost differs."""
    waived = soft.weight * soft.forgiven**soft.power
    if not is_too_heavy(soft.terms) or (shift := _coarse_shift(soft.terms, upper)) <= 0:
        return soft._replace(forgiven=0), waived
    terms = {i: _nearest(weight, shift) for i, weight in soft.terms.items()}
    side = _nearest(soft.side, shift)
    error = max(map(abs, _error_range(soft.terms, terms, shift, upper)))
    error += abs(soft.side - (side << shift))
    worst = max(soft.worst_violations(upper).values())
    rounded = soft._replace(
        terms={i: weight for i, weight in terms.items() if weight},
        side=side,
        weight=soft.weight << shift * soft.power,
        forgiven=0,
    )
    return rounded, waived + soft.weight * ((worst + error) ** soft.power - worst**soft.power)


def _nearest(number: int, shift: int) -> int:
    return number + (1 << shift - 1) >> shift


def _error_range(
    exact: dict[int, int], rounded: dict[int, int], shift: int, upper: Sequence[int]
) -> tuple[int, int]:
    """The least and the most by which the exact sum exceeds the rounded one."""
    errors = {i: weight - (rounded[i] << shift) for i, weight in exact.items()}
    return Row(errors, 0, 0, 0).extremes(upper)


def _with_weights(
    row: Row, terms: dict[int, int], shift: int, upper: Sequence[int], is_outward: bool
) -> Row:
    """Rounding outwards loses no state, and rounding inwards adds none."""
    at_low, at_high = _error_range(row.terms, terms, shift, upper)[:: -1 if is_outward else 1]
    rounded = Row({i: weight for i, weight in terms.items() if weight}, 0, 0, row.source)
    (least, most), (rounded.low, rounded.high) = row.extremes(upper), rounded.extremes(upper)
    if row.low > least:
        rounded.low = -(at_low - row.low >> shift)
    if row.high < most:
        rounded.high = row.high - at_high >> shift
    return rounded


def _coarse_shift(terms: dict[int, int], upper: Sequence[int]) -> int:
    """The number of bits that the weights can lose."""
    sizes = [(abs(weight), upper[i]) for i, weight in terms.items()]
    mean = Fraction(sum(size * most for size, most in sizes), sum(most for _, most in sizes))
    # Each unit of a variable repeats the rounding error, so a wide one needs a heavy weight.
    step = min(
        mean / _MEAN_WEIGHT, *(Fraction(size, max(_LEAST_WEIGHT, 4 * most)) for size, most in sizes)
    )
    largest = max(_LARGEST_WEIGHT, *(_MEAN_WEIGHT * most for _, most in sizes))
    return math.floor(max(step, Fraction(max(sizes)[0], largest))).bit_length() - 1
