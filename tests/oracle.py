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


def is_beyond_128_bits(bqm):
    """Whether the input itself must be rounded before any rule can run."""
    biases = [
        Fraction(*b.as_integer_ratio()) for b in (*bqm.linear.values(), *bqm.quadratic.values())
    ]
    numerator = math.gcd(*(bias.numerator for bias in biases)) if bqm.dtype == object else 0
    lowest_bits = [b.numerator & -b.numerator for b in biases if b]
    unit = Fraction(
        numerator or min(lowest_bits, default=1), math.lcm(*(b.denominator for b in biases))
    )
    return sum(map(abs, biases)) / unit >= 2**121


def exact_energy(bqm, state):
    terms = [(bqm.offset, 1), *((bias, state[v]) for v, bias in bqm.iter_linear())]
    terms += [(bias, state[u] * state[v]) for u, v, bias in bqm.iter_quadratic()]
    return sum(Fraction(*bias.as_integer_ratio()) * int(sign) for bias, sign in terms)


def exact_ground_state(bqm):
    """By dynamic programming in integers, for a model of any size and small width."""
    values = np.array(sorted(bqm.vartype.value), object)
    ratios = {(v,): bias.as_integer_ratio() for v, bias in bqm.iter_linear()}
    ratios |= {(u, v): bias.as_integer_ratio() for u, v, bias in bqm.iter_quadratic()}
    scale = math.lcm(*(below for _, below in ratios.values()))
    products = {1: values, 2: np.outer(values, values)}
    tables = [(scope, products[len(scope)] * (a * scale // b)) for scope, (a, b) in ratios.items()]
    neighbours, choices = {v: dict.fromkeys(bqm.adj[v]) for v in bqm.variables}, []
    while neighbours:
        v = min(neighbours, key=lambda u: len(neighbours[u]))
        rest = list(neighbours.pop(v))
        axes, total = [v, *rest], np.zeros((2,) * (1 + len(rest)), object)
        for scope, table in tables:
            if v in scope:
                ordered = table.transpose(np.argsort([axes.index(u) for u in scope]))
                total += ordered.reshape([2 if u in scope else 1 for u in axes])
        tables = [entry for entry in tables if v not in entry[0]] + [(rest, total.min(axis=0))]
        choices.append((v, rest, total.argmin(axis=0)))
        for u in rest:
            neighbours[u] = {w: None for w in (*neighbours[u], *rest) if w not in (u, v)}
    is_high = {}
    for v, rest, choice in reversed(choices):
        is_high[v] = choice[tuple(is_high[u] for u in rest)]
    return {v: values[high] for v, high in is_high.items()}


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

    # Every state keeps its energy, but for the tolerance and the rounding of the offset.
    reduced_energies, reduced_denominator = exact_energies(reduced)
    error = abs(reached * reduced_denominator - reduced_energies * denominator).max()
    slack = Fraction(math.ulp(reduced.offset)) + Fraction(reduction.tolerance)
    assert Fraction(error, denominator * reduced_denominator) <= slack

    is_exact = not (reduction.tolerance and is_beyond_128_bits(bqm))
    assert reached.min() == lowest or not is_exact
    sampled = reached[reduced_energies == reduced_energies.min()].max()  # by a perfect child
    assert Fraction(sampled - lowest, denominator) <= reduction.tolerance
    assert reduction.lower_bound <= Fraction(lowest, denominator)
    if strict and is_exact:
        assert (reached == lowest).sum() == (energies[allowed] == lowest).sum()


def check_structure(bqm, reduction):
    assert all(v in bqm.adj[u] for u, v in reduction.bqm.quadratic)


def lowest_energy(bqm):
    """By Ocean's exact solver, in floats, for a model of small width."""
    if not bqm.num_variables:
        return bqm.offset
    return TreeDecompositionSolver().sample(bqm).first.energy


def ground_state(bqm):
    return TreeDecompositionSolver().sample(bqm).first.sample if bqm.num_variables else {}
