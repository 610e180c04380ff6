"""Restates a binary quadratic model in integers, exactly wherever 128 bits allow."""

import math
from collections.abc import Iterable
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from numbers import Rational
from typing import Any

import dimod
import numpy as np
from numpy.typing import NDArray

from dwave_persist._ext.floats import exponent_range

Floats = NDArray[np.float64]
Indices = NDArray[np.int32]

# The core numbers both literals of a variable, and both ends of a coupling, in 32 bits.
MAX_COUNT = 2**29 - 1
# The sum of all magnitudes leaves the core a factor of 32 for its own sums.
NARROW_BITS = 58
WIDE_BITS = 122
_PART_BITS = 50


@dataclass(frozen=True)
class IntegerModel:
    """A model whose biases are whole multiples of ``unit``, each the sum of a column of floats."""

    linear: Floats
    rows: Indices
    columns: Indices
    quadratic: Floats
    offset: Fraction
    unit: Fraction
    is_wide: bool
    rounding: Fraction  # no state's energy is off by more


def to_integers(bqm: dimod.BinaryQuadraticModel) -> IntegerModel:
    """Convert a model, in the order of its variables."""
    for kind, count in ("variables", bqm.num_variables), ("couplings", bqm.num_interactions):
        if count > MAX_COUNT:
            raise ValueError(f"the model has {count} {kind}; 32-bit indices allow {MAX_COUNT}")
    return _from_objects(bqm) if bqm.dtype == object else _from_floats(bqm)


def to_fraction(bias: Any, description: str) -> Fraction:
    try:
        if isinstance(bias, Rational):
            return Fraction(int(bias.numerator), int(bias.denominator))
        return Fraction(bias if isinstance(bias, Decimal) else float(bias))
    except (ValueError, OverflowError, TypeError):
        raise ValueError(f"{description} is {bias}, not a finite number") from None


def exact_biases(bqm: dimod.BinaryQuadraticModel) -> tuple[list[Fraction], list[Fraction]]:
    """The linear and the quadratic biases; the error for one that is not finite names it."""
    return (
        [to_fraction(bias, f"the bias of variable {v!r}") for v, bias in bqm.iter_linear()],
        [
            to_fraction(bias, f"the coupling of variables {u!r} and {v!r}")
            for u, v, bias in bqm.iter_quadratic()
        ],
    )


def coupling_ends(bqm: dimod.BinaryQuadraticModel) -> tuple[Indices, Indices]:
    """The places of each coupling's variables, in the order of ``iter_quadratic``."""
    place = {v: i for i, v in enumerate(bqm.variables)}
    ends = np.array([(place[u], place[v]) for u, v, _ in bqm.iter_quadratic()], np.int32)
    rows, columns = np.ascontiguousarray(ends.reshape(-1, 2).T)
    return rows, columns


def _from_floats(bqm: dimod.BinaryQuadraticModel) -> IntegerModel:
    linear, (rows, columns, quadratic), _ = bqm.to_numpy_vectors(sort_labels=False)
    biases = np.concatenate((linear, quadratic), dtype=np.float64)
    low, high = exponent_range(biases)
    if high > 1024:
        exact_biases(bqm)  # raises, with the variable's name
    if high < low:
        low = high = 0

    # Scaled first, since the plain sum may overflow; padded for the error of the summation.
    magnitudes = np.abs(biases)
    with np.errstate(under="ignore"):
        total = float(np.ldexp(magnitudes, -high, out=magnitudes).sum()) * (1 + 1e-9)
        top = high + math.frexp(total)[1]
        exponent = max(low, top - WIDE_BITS)
        scaled = np.ldexp(biases, -exponent, out=magnitudes)
    rounding = Fraction(0)
    if exponent > low:
        np.trunc(scaled, out=scaled)
        rounding = Fraction(float(np.abs(biases - np.ldexp(scaled, exponent)).sum()))
        rounding *= Fraction(1 + 1e-9)
    return IntegerModel(
        linear=scaled[np.newaxis, : len(linear)],
        rows=np.ascontiguousarray(rows, np.int32),
        columns=np.ascontiguousarray(columns, np.int32),
        quadratic=scaled[np.newaxis, len(linear) :],
        offset=to_fraction(bqm.offset, "the offset"),
        unit=Fraction(2) ** exponent,
        is_wide=top - exponent > NARROW_BITS,
        rounding=rounding,
    )


def _from_objects(bqm: dimod.BinaryQuadraticModel) -> IntegerModel:
    linear, quadratic = exact_biases(bqm)
    biases = linear + quadratic
    total = sum(map(abs, biases), Fraction(0))
    unit = Fraction(
        math.gcd(*(bias.numerator for bias in biases)) or 1,
        math.lcm(*(bias.denominator for bias in biases)),
    )
    if total / unit >= 2**WIDE_BITS:
        unit = Fraction(2) ** (binary_exponent(total) + 1 - WIDE_BITS)
    whole = [int(bias / unit) for bias in biases]
    return IntegerModel(
        _split(whole[: len(linear)]),
        *coupling_ends(bqm),
        _split(whole[len(linear) :]),
        offset=to_fraction(bqm.offset, "the offset"),
        unit=unit,
        is_wide=total / unit >= 2**NARROW_BITS,
        rounding=total - unit * sum(map(abs, whole)),
    )


def binary_exponent(value: Fraction) -> int:
    """An e with 2**(e - 1) < value < 2**(e + 1)."""
    return value.numerator.bit_length() - value.denominator.bit_length()


def _split(integers: Iterable[int]) -> Floats:
    """Three rows of floats that sum to the integers exactly."""
    masks = [(2**_PART_BITS - 1) << (_PART_BITS * part) for part in range(3)]
    parts = [[math.copysign(abs(n) & mask, n) for mask in masks] for n in integers]
    return np.ascontiguousarray(np.array(parts, np.float64).reshape(-1, 3).T)
