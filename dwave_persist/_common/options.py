"""Checks of the arguments that users pass."""

import math
from collections.abc import Iterable, Mapping, Sequence
from numbers import Integral, Real

import dimod

DEFAULT_MAX_SIZE = 45  # the largest clique on the QPU that Hahn and Djidjev used
_PARTS = "model.linear, model.quadratic, model.offset"


def check_bqm(bqm: object) -> None:
    if isinstance(bqm, dimod.BinaryQuadraticModel):
        return
    kind, advice = type(bqm).__name__, ""
    if isinstance(bqm, dimod.ConstrainedQuadraticModel):
        advice = "; use ConstraintComposite(sampler).sample_cqm(model), or compile_cqm(model)"
    elif isinstance(bqm, dimod.QuadraticModel):
        advice = f"; if it has one vartype, convert it with dimod.BQM({_PARTS}, vartype)"
    elif isinstance(bqm, dimod.BinaryPolynomial):
        strength = _ample_strength(bqm)
        advice = (
            "; use dimod.HigherOrderComposite(sampler).sample_poly(poly, penalty_strength="
            f"{strength}), or dimod.make_quadratic(poly, {strength}, poly.vartype). A smaller "
            "strength can change the optimum"
        )
    elif all(hasattr(bqm, name) for name in ("linear", "quadratic")):
        kind += f" of {type(bqm).__module__}"
        advice = f"; convert it with dimod.BQM({_PARTS}, model.vartype)"
    elif isinstance(bqm, Mapping):
        advice = "; convert it with dimod.BQM.from_qubo or dimod.BQM.from_ising"
    raise TypeError(f"expected a dimod.BinaryQuadraticModel, not {kind}{advice}")


def check_cqm(cqm: object) -> None:
    if not isinstance(cqm, dimod.ConstrainedQuadraticModel):
        raise TypeError(f"expected a dimod.ConstrainedQuadraticModel, not {type(cqm).__name__}")


def _ample_strength(poly: dimod.BinaryPolynomial) -> float:
    """A penalty that keeps the optimum: a wrong product changes a term by up to twice its bias."""
    total = sum(abs(float(bias)) for term, bias in poly.items() if len(term) > 2)
    return float(f"{2.25 * total:.2g}") or 1.0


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
