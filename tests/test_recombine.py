"""Recombining: its moves against brute force, and what the public ways to it promise."""

import itertools
import math
import signal
import threading
from fractions import Fraction

import dimod
import networkx as nx
import numpy as np
import pytest
from dwave import samplers

from dwave_persist import ConstraintComposite, PersistencyReductionComposite, recombine
from dwave_persist._array_model import ArrayModel
from dwave_persist._pipeline.recombination.moves import Member, Moves
from tests.constraints.models import unsolved
from tests.models import seeds
from tests.oracle import all_states, exact_energy
from tests.samplers import Deferred, Scripted, StrictQPU


def small_case(seed):
    """A model with ties, its moves, and some states with a reference spin at the end."""
    rng = np.random.default_rng(seed)
    graph = nx.gnm_random_graph(
        size := int(rng.integers(2, 12)), rng.integers(1, 2 * size), seed=seed
    )
    fields = rng.integers(-2, 3, size) * (rng.random(size) < rng.choice([0, 0.3, 1]))
    couplings = {edge: rng.choice([-2, -1, 1, 2]) for edge in graph.edges}
    (bqm := dimod.BQM(dict(enumerate(fields)), {}, 0, "SPIN")).add_quadratic_from(couplings)
    states = rng.choice(np.array([-1, 1], np.int8), (5, size + 1))
    return bqm, Moves(ArrayModel.from_bqm(bqm), math.inf, rng), states


def energy(bqm, state):
    return bqm.energy(dict(enumerate((state[:-1] * state[-1]).tolist())))


def with_reference(bqm):
    graph = nx.empty_graph(len(bqm) + 1)
    graph.add_edges_from([*bqm.quadratic, *((v, len(bqm)) for v, h in bqm.linear.items() if h)])
    return graph


def test_crossover_gives_the_best_of_all_choices_of_differing_components():
    gains = ties = 0
    for seed in (models := seeds(400)):
        bqm, moves, (first, second, *_) = small_case(seed)
        differing = with_reference(bqm).subgraph(np.flatnonzero(first != second).tolist())
        parts, energies = list(nx.connected_components(differing)), []
        for choice in itertools.product((False, True), repeat=len(parts)):
            state = first.copy()
            state[[v for part in itertools.compress(parts, choice) for v in part]] *= -1
            energies.append(energy(bqm, state))
        moves.glass.cross(first, second)
        assert energy(bqm, first) == min(energies)
        gains += min(energies) < min(energies[0], energies[-1])
        ties += energies.count(min(energies)) > 1
    assert min(gains, ties) > len(models) / 20


@pytest.mark.parametrize("move", ["blocks", "pair"])
def test_a_moves_small_model_has_the_inputs_energies(move):
    checked = 0
    for seed in (models := seeds(300)):
        bqm, moves, states = small_case(seed)
        contract, seen = moves.contracted, []

        def noting(parent, places, contract=contract, seen=seen):
            seen.append((contract(parent, places), places))
            return seen[-1][0]

        moves.contracted = noting
        parent, *others = map(moves.descended, states)
        offspring = getattr(moves, move)(parent, others)
        assert energy(bqm, offspring.state) <= energy(bqm, parent.state)
        ((small, places),) = seen
        flips = all_states(len(small.linear), dimod.SPIN)
        rises = small.energies(flips) - small.energies(flips)[-1]
        true = [energy(bqm, parent.state * np.append(one, 1)[places]) for one in flips]
        true = np.array(true) - true[-1]
        unit = np.abs(rises).max() / np.abs(true).max() if true.any() else 0
        assert np.array_equal(rises, unit * true) and math.log2(unit or 1).is_integer()
        checked += true.any()
    assert checked > len(models) / 3


@pytest.mark.parametrize("most", [1, 4, 100])
def test_blocks_are_the_components_on_which_the_most_parents_agree(most):
    for seed in seeds(200):
        bqm, moves, states = small_case(seed)
        for count in range(len(states), 1, -1):
            graph, parents = with_reference(bqm), states[:count]
            graph.remove_edges_from([e for e in graph.edges if np.ptp(parents[:, e].prod(axis=1))])
            if nx.number_connected_components(graph) <= most:
                break
        names = moves.glass.blocks(list(states), most)
        assert all(names[v] == min(part) for part in nx.connected_components(graph) for v in part)


def test_a_members_energy_stays_true_through_every_move():
    for seed in seeds(100):
        _, moves, states = small_case(seed)
        parent, *others = map(moves.descended, states)
        for move in moves.blocks, moves.pair, moves.reheat:
            offspring = move(parent, others)
            settled = Member(moves.glass.descend(state := offspring.state.copy()), state)
            assert offspring.energy <= parent.energy
            assert settled.energy == offspring.energy or (state != offspring.state).any()


def lattice(side=7, seed=0):
    graph = nx.relabel_nodes(nx.grid_graph((side,) * 3, periodic=True), str)
    return dimod.generators.ran_r(7, graph, seed=seed)


def anneals(bqm, reads=12):
    return samplers.SimulatedAnnealingSampler().sample(bqm, num_reads=reads, num_sweeps=30, seed=0)


@pytest.mark.parametrize("vartype", ["SPIN", "BINARY"])
def test_it_gains_repeats_and_changes_nothing(vartype):
    samples = anneals(bqm := lattice().change_vartype(vartype))
    before = bqm.copy(), samples.copy()
    result = recombine(bqm, samples, effort=0.3)
    dimod.testing.assert_sampleset_energies(result, bqm)
    assert len(result) == 1 and result.vartype is bqm.vartype
    assert result.first.energy < samples.first.energy - 20
    assert result == recombine(bqm, samples, effort=0.3) and (bqm, samples) == before


def test_every_form_of_samples_gives_the_same():
    samples = anneals(bqm := lattice(5), 4)
    bits, expected = (
        samples.change_vartype("BINARY", inplace=False),
        recombine(bqm, samples, effort=0),
    )
    dicts = [dict(sample) for sample in samples.samples(sorted_by=None)]
    dicts[1] = dict(reversed(dicts[1].items()))
    forms = bits, (bits.record.sample, bits.variables), dicts, iter(dicts)
    assert all(recombine(bqm, form, effort=0) == expected for form in forms)
    assert len(recombine(bqm, dicts[0] | {"other": 5})) == 1


@pytest.mark.parametrize(
    ("samples", "cause"),
    [
        ([], "no samples"),
        ({}, "no samples|lack the variable"),
        (dimod.SampleSet.from_samples([], "SPIN", []), "no samples"),
        ({"a": 1}, "lack the variable 'b'"),
        ({"a": 1, "b": 2}, "variable 'b' the value 2"),
        ({"a": -1, "b": 0}, "variable 'b' the value 0"),
    ],
)
def test_bad_samples_are_named(samples, cause):
    with pytest.raises(ValueError, match=cause):
        recombine(dimod.BQM({"a": 1, "b": 1}, {}, 0, "SPIN"), samples)


def test_models_without_variables_or_biases():
    assert recombine(dimod.BQM({}, {}, 2, "SPIN"), {}).first.energy == 2
    assert recombine(dimod.BQM({"a": 0}, {}, 0, "SPIN"), {"a": 1}, time_limit=0).first.energy == 0


@pytest.mark.parametrize("kind", [float, Fraction])
def test_it_is_never_worse_in_exact_arithmetic(kind):
    for seed in seeds(60):
        rng = np.random.default_rng(seed)
        bqm = dimod.BQM("BINARY", dtype=object if kind is Fraction else np.float64)
        for u, v in nx.gnm_random_graph(30, 200, seed=seed).edges:
            bqm.add_quadratic(u, v, kind(rng.choice([-1, 1]) * rng.choice([1e20, 1, 1e-20])))
        samples = [
            dict(recombine(bqm, dict.fromkeys(bqm.variables, 1), seed=s).first.sample)
            for s in range(3)
        ]
        result = recombine(bqm, samples, effort=rng.choice([0, 0.2])).first.sample
        assert exact_energy(bqm, result) <= min(exact_energy(bqm, one) for one in samples)


def test_time_limit_ctrl_c_and_progress(capsys):
    samples = anneals(bqm := lattice(12))
    result = recombine(bqm, samples, effort=math.inf, time_limit=0.3, progress=True)
    assert result.first.energy < samples.first.energy and "moves" in capsys.readouterr().err
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    with pytest.raises(KeyboardInterrupt):
        threading.Timer(0.3, signal.raise_signal, [signal.SIGINT]).start()
        recombine(bqm, samples, effort=math.inf)
    signal.signal(signal.SIGINT, previous)


class TestPolishingComposite:
    def test_one_sample_is_added_and_the_others_stay(self):
        bqm, child = lattice(), Scripted(anneals)
        plain, result = (
            PersistencyReductionComposite(child, polish=polish).sample(
                bqm, fixed_variables={"(0, 0, 0)": -1}
            )
            for polish in (False, True)
        )
        assert (
            "from_child" not in plain.data_vectors and "best_raw" not in plain.info["persistency"]
        )
        assert np.array_equal(result.record.sample[:-1], plain.record.sample)
        assert result.record.from_child.tolist() == [True] * len(plain) + [False]
        assert result.first.energy < result.info["persistency"]["best_raw"] == plain.first.energy
        assert result.first.sample["(0, 0, 0)"] == -1
        dimod.testing.assert_sampleset_energies(result, bqm)

    def test_on_a_qpus_own_graph(self):
        bqm = dimod.generators.ran_r(7, (qpu := StrictQPU(4)).to_networkx_graph(), seed=0)
        result = PersistencyReductionComposite(qpu, polish=True).sample(bqm, num_reads=8)
        assert result.first.energy < result.info["persistency"]["best_raw"]

    def test_a_lazy_answer_stays_lazy(self):
        result = PersistencyReductionComposite(child := Deferred(anneals), polish=True).sample(
            lattice(5)
        )
        assert not result.done()
        child.finish()
        assert len(result) == 13

    def test_a_solved_model_and_an_empty_answer(self):
        child = Scripted(lambda bqm: dimod.SampleSet.from_samples_bqm([], bqm))
        sampler = PersistencyReductionComposite(child, polish=True, effort=0)
        solved = sampler.sample_ising({"a": 1}, {}, num_reads=3)
        assert solved.record.num_occurrences.tolist() == [3] and not solved.record.from_child.any()
        empty = sampler.sample(lattice(5))
        assert not len(empty) and empty.info["persistency"]["best_raw"] is None

    def test_a_vector_by_variable_has_nan_for_the_added_sample(self):
        def answer(bqm):
            return dimod.append_data_vectors(anneals(bqm, 2), spread=np.full((2, len(bqm)), 0.5))

        result = PersistencyReductionComposite(Scripted(answer), polish=True, effort=0).sample(
            lattice(5)
        )
        assert result.record.spread.shape == (3, 125) and np.isnan(result.record.spread[2]).all()


@pytest.mark.parametrize("is_constrained", [False, True])
def test_the_constraint_composite_recombines_whenever_it_polishes(is_constrained):
    def sample(polish):
        sampler = ConstraintComposite(Scripted(anneals), polish=polish, effort=0.05)
        return sampler.sample_cqm(unsolved()) if is_constrained else sampler.sample(lattice())

    result = sample(True)
    info, energies = result.info["constraints"], result.record.energy
    assert info["best_recombined"] <= energies[:-1].min() and len(result) == 13
    assert energies[-1] == min(info["best_recombined"], info["best_classical"])
    assert sample(False).info["constraints"]["best_recombined"] is None
