"""The promise of a reduction, checked by brute force in exact arithmetic."""

import functools
import math
from fractions import Fraction

import dimod
import numpy as np
from dwave.samplers import TreeDecompositionSolver


@functools.cache
def all_states(size, vartype):
    """Row i has the higher value where i has a set bit."""
    bits = (np.arange(2**size)[:, None] >> np.arange(size) & 1).astype(np.int8)
    return bits if vartype is dimod.BINARY else 2 * bits - 1


def exact_energies(bqm):
    """The energy of each row of ``all_states``, as integers over a common denominator."""
    place = {v: i for i, v in enumerate(bqm.variables)}
    size = len(place)
    terms = [(size, size, bqm.offset)]
    terms += [(place[v], size, bias) for v, bias in bqm.iter_linear()]
    terms += [(place[u], place[v], bias) for u, v, bias in bqm.iter_quadratic()]
    ratios = [bias.as_integer_ratio() for _, _, bias in terms]
    denominator = math.lcm(*(below for _, below in ratios))
    whole = [above * (denominator // below) for above, below in ratios]

    states = np.ones((2**size, size + 1), np.int64)
    states[:, :size] = all_states(size, bqm.vartype)
    products = states[:, [term[0] for term in terms]] * states[:, [term[1] for term in terms]]
    # Python's integers are slow in a matrix product, so it goes 48 bits at a time.
    energies = 0
    for shift in range(0, max(map(abs, whole)).bit_length() + 1, 48):
        digits = [(abs(n) >> shift) % 2**48 * (1 if n > 0 else -1) for n in whole]
        energies = energies + ((products @ np.array(digits)).astype(object) << shift)
    return energies, denominator


def magnitude(bqm):
    biases = [bqm.offset, *bqm.linear.values(), *bqm.quadratic.values()]
    return math.fsum(abs(float(bias)) for bias in biases)


def ordinary_rounding(bqm):
    """What a few sums of the model's floats may be off by, but far less than its least bias."""
    biases = [abs(float(bias)) for bias in (*bqm.linear.values(), *bqm.quadratic.values()) if bias]
    epsilon = float(np.finfo(np.float32 if bqm.dtype == np.float32 else np.float64).eps)
    return Fraction(min(8 * epsilon * math.fsum(biases), min(biases, default=0) / 2**12))


def check_promise(bqm, reduction, strict=False, fixed_variables=None):
    labels = list(bqm.variables)
    reduced = reduction.bqm
    parts = [reduced.variables, reduction.fixed, reduction.equivalences, reduction.eliminated]
    assert sum(map(len, parts)) == len(labels)
    assert set().union(*parts) == set(labels)
    assert reduced.vartype is bqm.vartype and reduced.dtype == np.float64

    energies, denominator = exact_energies(bqm)
    allowed = np.ones(len(energies), bool)
    for v, value in (fixed_variables or {}).items():
        allowed &= all_states(len(labels), bqm.vartype)[:, labels.index(v)] == value
    lowest = energies[allowed].min()

    states = (all_states(reduced.num_variables, bqm.vartype), list(reduced.variables))
    expanded = reduction.expand(states)
    assert list(expanded.variables) == labels
    column = dict(zip(labels, expanded.record.sample.T, strict=True))
    for place, v in enumerate(reduced.variables):
        assert (column[v] == states[0][:, place]).all()
    for v, value in reduction.fixed.items():
        assert (column[v] == value).all()
    for v, (representative, same) in reduction.equivalences.items():
        assert representative in reduced.variables
        assert ((column[v] == column[representative]) == same).all()
    numbers = (expanded.record.sample == 1) @ (1 << np.arange(len(labels)))
    assert allowed[numbers].all()
    reached = energies[numbers]

    # Every state keeps its energy, up to rounding to float64 and the dropping of residues.
    reduced_energies, reduced_denominator = exact_energies(reduced)
    error = abs(reached * reduced_denominator - reduced_energies * denominator).max()
    slack = Fraction(magnitude(reduced)) / 2**52 + Fraction(reduction.tolerance)
    assert Fraction(error, denominator * reduced_denominator) <= slack + ordinary_rounding(bqm)

    assert Fraction(reached.min() - lowest, denominator) <= reduction.tolerance
    sampled = reached[reduced_energies == reduced_energies.min()].max()  # by a perfect child
    assert Fraction(sampled - lowest, denominator) <= reduction.tolerance + ordinary_rounding(bqm)
    assert reduction.lower_bound <= Fraction(lowest, denominator)
    if strict and not reduction.tolerance:
        assert (reached == lowest).sum() == (energies[allowed] == lowest).sum()


def check_structure(bqm, reduction):
    assert all(v in bqm.adj[u] for u, v in reduction.bqm.quadratic)


def lowest_energy(bqm):
    """By Ocean's exact solver, in floats, for a model of small width."""
    if not bqm.num_variables:
        return bqm.offset
    return TreeDecompositionSolver().sample(bqm).first.energy
