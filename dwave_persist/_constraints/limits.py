"""The sizes beyond which a model is refused, before it could fill the memory."""

import warnings

from dwave_persist._constraints.input_model import InputModel

MAX_COUPLINGS = 20_000_000  # about 3 GB on the way to the sampler
MAX_OBJECTIVE_TERMS = 2_000_000  # from one soft constraint; each is an object of Python
MAX_WEIGHT = 2**24  # of a row under a penalty, whose biases grow with the square of that
DEFAULT_BOUND = 2**52  # a range this wide is dimod's default, or near it


def check_couplings(count: int, cause: str, is_by_term: bool = False) -> None:
    limit = MAX_OBJECTIVE_TERMS if is_by_term else MAX_COUPLINGS
    if count > limit:
        raise ValueError(
            f"{cause} would need {count:,} couplings, and the limit is {limit:,}: a penalty "
            "couples all of its variables. Split a long sum into parts, each with an integer "
            "variable for its total"
        )


def unbounded_error(source: InputModel, i: int) -> ValueError:
    return ValueError(
        f"the integer variable {source.variables[i]!r} has no bounds that fit into a few bits; "
        "declare them, as in dimod.Integer(label, lower_bound=0, upper_bound=100) or under a "
        "file's Bounds"
    )


def too_wide_error(source: InputModel, constraint: int) -> ValueError:
    return ValueError(
        f"the sums of {source.name_of(constraint)} are too large for 64-bit integers; give its "
        "variables tighter bounds, or round its numbers"
    )


def warn_of_precision(what: str) -> None:
    warnings.warn(
        f"the precision of float64 is too low to tell {what}, so is_exact is false, and a ground "
        "state may be infeasible or miss the optimum; give the constraints smaller numbers",
        stacklevel=4,
    )
