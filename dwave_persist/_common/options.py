"""Checks of the arguments that users pass."""

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real

import dimod

DEFAULT_MAX_SIZE = 45  # the largest clique on the QPU that Hahn and Djidjev used
_PARTS = "model.linear, model.quadratic, model.offset"


_METHODS = {
    dimod.BinaryQuadraticModel: "sample(model)",
    dimod.ConstrainedQuadraticModel: "sample_cqm(model), or compile_cqm(model)",
    dimod.DiscreteQuadraticModel: "sample_dqm(model)",
    dimod.BinaryPolynomial: "sample_poly(model)",
}


def check_kind(model: object, expected: type) -> None:
    """The error names the method that takes the model, or how to convert it."""
    if isinstance(model, expected):
        return
    kind, advice = type(model).__name__, ""
    if methods := [method for other, method in _METHODS.items() if isinstance(model, other)]:
        advice = f"; use ConstraintComposite(sampler).{methods[0]}"
    elif isinstance(model, dimod.QuadraticModel):
        advice = (
            f"; if it has one vartype, convert it with dimod.BQM({_PARTS}, vartype), and otherwise "
            "use ConstraintComposite(sampler).sample_cqm(dimod.CQM.from_quadratic_model(model))"
        )
    elif all(hasattr(model, name) for name in ("linear", "quadratic")):
        kind += f" of {type(model).__module__}"
        advice = f"; convert it with dimod.BQM({_PARTS}, model.vartype)"
    elif isinstance(model, Mapping) and expected is dimod.BinaryPolynomial:
        advice = "; use sample_hubo or sample_hising"
    elif isinstance(model, Mapping):
        advice = "; convert it with dimod.BQM.from_qubo or dimod.BQM.from_ising"
    raise TypeError(f"expected a dimod.{expected.__name__}, not {kind}{advice}")


def check_bqm(bqm: object) -> None:
    check_kind(bqm, dimod.BinaryQuadraticModel)


def check_cqm(cqm: object) -> None:
    check_kind(cqm, dimod.ConstrainedQuadraticModel)


def check_names(option: str, names: Iterable[str] | None, known: Sequence[str]) -> tuple[str, ...]:
    """The chosen names, once each and in the order of ``known``; all of them for ``None``."""
    if names is None:
        return tuple(known)
    if isinstance(names, str) or not isinstance(names, Iterable):
        raise TypeError(f"{option} must be a list of names or None, not {names!r}")
    chosen = list(names)
    for name in chosen:
        if name not in known:
            raise ValueError(f"unknown name {name!r} in {option}; choose from {', '.join(known)}")
    return tuple(name for name in known if name in chosen)


def check_amount(option: str, amount: float) -> float:
    if isinstance(amount, bool) or not isinstance(amount, Real):
        raise TypeError(f"{option} must be a number, not {amount!r}")
    if not float(amount) >= 0:
        raise ValueError(f"{option} must be zero or more, not {amount!r}")
    return float(amount)


def check_time_limit(time_limit: float | None) -> float:
    return math.inf if time_limit is None else check_amount("time_limit", time_limit)


def check_count(option: str, count: int, least: int) -> int:
    if isinstance(count, bool) or not isinstance(count, Integral):
        raise TypeError(f"{option} must be a whole number, not {count!r}")
    if count < least:
        raise ValueError(f"{option} must be at least {least}, not {count!r}")
    return int(count)
