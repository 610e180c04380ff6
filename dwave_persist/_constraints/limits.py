"""The sizes beyond which a model is refused, before it could fill the memory."""

import warnings
from collections.abc import Callable, Sequence

from dwave_persist._common.wording import callers_level
from dwave_persist._model.constrained_input import ConstrainedInput
from dwave_persist._model.integer import Model, Row, SoftRow

MAX_COUPLINGS = 20_000_000  # about 3 GB on the way to the sampler
BULKY = 2_000_000  # couplings, which take longer to build and to anneal than HiGHS takes to search
MAX_OBJECTIVE_TERMS = 2_000_000  # from one soft constraint; each is an object of Python
MAX_WEIGHT = 2**24  # of a row under a penalty, whose biases grow with the square of that
DEFAULT_BOUND = 2**52  # a range this wide is dimod's default, or near it
_MOST_SLACK_BITS = 16  # that are counted, since a longer row is rounded first


class TooLongError(ValueError):
    """The penalties would need too many couplings."""


class RealsLeftError(ValueError):
    """A real variable can neither be removed nor be proved whole."""

    def __init__(self, label: object) -> None:
        super().__init__(
            f"the real variable {label!r} cannot be removed, and a binary model cannot hold it; "
            "use sample_cqm or pass relax=True, which take its value from a linear program"
        )


def count_row_couplings(row: Row | SoftRow, upper: Sequence[int]) -> int:
    """Roughly those of its penalty."""
    free = row if isinstance(row, Row) else row.as_row(upper)
    slack = min(max(free.high - free.low - 1, 0).bit_length(), _MOST_SLACK_BITS)
    bits = sum(upper[i].bit_length() for i in row.terms) + slack
    return bits * (bits - 1) // 2


def count_couplings(model: Model) -> int:
    """Roughly, if every row gets a penalty."""
    rows: list[Row | SoftRow] = [*model.rows, *model.objective.soft]
    by_rows = sum(count_row_couplings(row, model.upper) for row in rows)
    return len(model.objective.quadratic) + by_rows


def check_couplings(count: int, cause: str, is_by_term: bool = False) -> None:
    limit = MAX_OBJECTIVE_TERMS if is_by_term else MAX_COUPLINGS
    if count > limit:
        raise TooLongError(
            f"{cause} would need {count:,} couplings, and the limit is {limit:,}: a penalty "
            "couples all of its variables. Split a long sum into parts, each with an integer "
            "variable for its total, or pass relax=True, which needs no coupling for it"
        )


def unbounded_error(source: ConstrainedInput, i: int) -> ValueError:
    if source.vartypes[i] == "REAL":
        return RealsLeftError(source.variables[i])
    return ValueError(
        f"the integer variable {source.variables[i]!r} has no bounds that fit into a few bits; "
        "declare them, as in dimod.Integer(label, lower_bound=0, upper_bound=100) or under a "
        "file's Bounds"
    )


def too_wide_error(source: ConstrainedInput, constraint: int) -> ValueError:
    return ValueError(
        f"the sums of {source.name_of(constraint)} are too large for 64-bit integers; give its "
        "variables tighter bounds, or round its numbers"
    )


def warn_of_precision(what: str) -> None:
    warnings.warn(
        f"the precision of float64 is too low to tell {what}, so is_exact is false, and a ground "
        "state may be infeasible or miss the optimum; give the constraints smaller numbers",
        stacklevel=callers_level(),
    )


def check_bounded(source: ConstrainedInput, model: Model) -> None:
    for i, most in zip(model.sources, model.upper, strict=True):
        if most >= DEFAULT_BOUND:
            raise unbounded_error(source, i)


def check_rows(source: ConstrainedInput, model: Model, may_relax: bool) -> None:
    for row in () if may_relax else model.rows:
        bits = sum(model.upper[i].bit_length() for i in row.terms)
        check_couplings(bits * (bits - 1) // 2, source.name_of(row.source))
    for soft in model.objective.soft:
        least, most = soft.as_row(model.upper).extremes(model.upper)
        if max(most, soft.side) - min(least, soft.side) >= DEFAULT_BOUND:
            raise too_wide_error(source, soft.source)


def check_squares(source: ConstrainedInput, model: Model) -> None:
    counts = {
        soft.source: len(soft.terms) ** 2 // 2 for soft in model.objective.soft if soft.power == 2
    }
    for r, count in counts.items():
        check_couplings(count, source.name_of(r), is_by_term=True)
    check_couplings(sum(counts.values()), "the soft constraints")


def check_total(source: ConstrainedInput, model: Model, count_bits: Callable[[int], int]) -> None:
    lengths = [count_bits(r) for r in range(len(model.rows))]
    widths = [most.bit_length() for most in model.upper]
    total = sum(widths[i] * widths[j] for i, j in model.objective.quadratic)
    cause = "the objective"
    if lengths:
        longest = model.rows[max(range(len(lengths)), key=lengths.__getitem__)]
        cause = f"the constraints, of which {source.name_of(longest.source)} is the longest,"
    check_couplings(total + sum(length * (length - 1) // 2 for length in lengths), cause)


def check_no_real_products(source: ConstrainedInput, reals: set[int]) -> None:
    parts = [source.objective, *(constraint.terms for constraint in source.constraints)]
    for r, terms in enumerate(parts):
        for key in (key for key in terms if len(key) == 2 and not reals.isdisjoint(key)):
            real, other = (source.variables[i] for i in (key if key[0] in reals else key[::-1]))
            raise ValueError(
                f"the real variable {real!r} is in a product with {other!r}, in "
                f"{source.name_of(r - 1) if r else 'the objective'}; replace it by an integer "
                "times the step that you need"
            )
