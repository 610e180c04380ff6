"""The composite that samples any model on a child that is too small for it."""

import time
from collections.abc import Hashable, Sequence
from dataclasses import asdict, replace
from typing import Any

import dimod
import numpy as np
from dimod.variables import Variables
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist._common.options import check_bqm, check_count
from dwave_persist._common.progress import progress_bar
from dwave_persist._common.samples import build_sampleset, keeping_the_best, read_samples
from dwave_persist._decomposition.landscape import Landscape, Places
from dwave_persist._decomposition.search import Settings, Tally, WindowSearch
from dwave_persist._decomposition.start import improve_start
from dwave_persist._reduction.reduce import check_options, reduce_with
from dwave_persist.composites._chain import (
    SingleChildComposite,
    binding_structure,
    default_max_size,
    finds_embeddings,
)
from dwave_persist.composites._child import ChildCall, ChildCaller
from dwave_persist.composites._parameters import read_states

_CIRCUMSTANCE = "DecompositionComposite gave its child a reduced model, one window of several"
_STARTS = ("initial_state", "initial_states")


class DecompositionComposite(SingleChildComposite):
    """A heuristic with a proved bound, for any model that is too large for the child.

    It reduces the model and keeps one state of what is left. Again and again it clamps all but a
    window of that state, reduces the window, has the child sample the remainder, and takes the
    answer if the energy does not rise. **The result need not be optimal.**

    If the child raises, or on Ctrl-C, the exception gains the attribute ``sampleset``, with the
    best result so far.

    Args:
        child: Any dimod sampler that takes models of any graph, or whose graph is complete.
        max_size: The most variables that the child is sent. The default is the
            ``largest_clique_size`` of a sampler in the chain, or else 45. A complete graph
            limits it.
        max_calls: The most calls to the child.
        max_pending: The most calls in flight at once.
        effort: As for :func:`reduce_bqm`.
        time_limit: Stop after this many seconds, of which the first reduction gets half.
        seed: For the first state and the windows. The child has its own.
        progress: Whether to show a progress bar.
        sort_labels: If true, the result's columns are sorted as
            :meth:`dimod.SampleSet.from_samples` sorts them. If false, they follow the model.

    Examples:
        >>> import dimod
        >>> from dwave_persist import DecompositionComposite
        >>> sampler = DecompositionComposite(dimod.ExactSolver(), max_size=10, max_calls=5, seed=0)
        >>> sampleset = sampler.sample(dimod.generators.ran_r(1, 100, seed=0))
        >>> sampleset.info["decomposition"]["num_calls"]
        5
    """

    def __init__(
        self,
        child: dimod.Sampler,
        *,
        max_size: int | None = None,
        max_calls: int = 100,
        max_pending: int = 8,
        effort: float = 1.0,
        time_limit: float | None = None,
        seed: int | None = None,
        progress: bool = False,
        sort_labels: bool = False,
    ) -> None:
        super().__init__(child, sort_labels)
        self._max_size = check_count(
            "max_size", default_max_size(child) if max_size is None else max_size, 1
        )
        self._max_calls = check_count("max_calls", max_calls, 0)
        self._max_pending = check_count("max_pending", max_pending, 1)
        self._options = check_options(False, None, effort, False, time_limit, False)
        self._seed = None if seed is None else check_count("seed", seed, 0)
        self._progress = progress

    @property
    def parameters(self) -> dict[str, Any]:
        """The child's parameters, with ``initial_state`` and ``initial_states``."""
        return {name: [] for name in _STARTS} | super().parameters

    def sample(self, bqm: dimod.BinaryQuadraticModel, **child_parameters: Any) -> dimod.SampleSet:
        """Sample a model of any size.

        Args:
            bqm: The model.
            **child_parameters: Passed to every call. The best of ``initial_state`` or
                ``initial_states`` is the state to start from. A child that lists the same
                parameter gets the current values of each window in it.

        Returns:
            The best state found, at the energy of ``bqm``, with the counts and the bound in
            ``info["decomposition"]``.

        Raises:
            ValueError: If the child is bound to one graph that is not complete.
        """
        deadline = time.perf_counter() + self._options.seconds
        check_bqm(bqm)
        nodes = _complete_graph_of(self.child)
        original = ArrayModel.from_bqm(bqm)
        starts = {k: child_parameters.pop(k) for k in _STARTS if k in child_parameters}
        rng = np.random.default_rng(self._seed)
        given = _best_start(original, starts)
        values = np.array(sorted(bqm.vartype.value), np.int8)
        start = given if len(given) else rng.choice(values, (1, bqm.num_variables))
        options = self._options._replace(
            seconds=self._options.seconds / 2,
            short_chains=nodes is None and finds_embeddings(self.child),
        )
        with keeping_the_best("state", lambda: self._in_order(build_sampleset(original, start))):
            reduction, _, judge = reduce_with(bqm, options)
        model, tally = ArrayModel.from_bqm(reduction.bqm), Tally()
        state = read_samples((start, original.variables), model.variables, model.vartype)[0]
        start_energy = float(original.energies(start)[0])

        def result() -> dimod.SampleSet:
            found = reduction.expand((state[np.newaxis], model.variables)).record.sample
            rows = np.vstack((found, start))  # exact reduction may still worsen a given state
            sampleset = build_sampleset(original, rows[[original.energies(rows).argmin()]])
            gain = start_energy - float(sampleset.record.energy[0])
            by_child = min(tally.gain_by_child, gain)
            sampleset.info["decomposition"] = {
                **asdict(replace(tally, gain_by_child=by_child, gain_by_reduction=gain - by_child)),
                "lower_bound": reduction.lower_bound,
                **judge(sampleset),
            }
            return self._in_order(sampleset)

        def submit(window: ArrayModel, places: Places, current: NDArray[np.int8]) -> ChildCall:
            labels = model.labels_at(places) if nodes is None else list(nodes[: len(places)])
            # A fixed embedding looks up its idle nodes too.
            now = dict.fromkeys(nodes or (), 1) | dict(zip(labels, current.tolist(), strict=True))
            own = {k: now for k in starts if k in self.child.parameters}
            variables = original.variables if nodes is None else Variables(nodes)
            caller = ChildCaller(self.child, child_parameters | own, variables, _CIRCUMSTANCE)
            sent = replace(window, variables=Variables(labels)).to_bqm()
            return ChildCall(caller.sample(sent), labels, skips_bad_rows=True)

        if not len(state):
            return result()
        with (
            keeping_the_best("state", result),
            progress_bar(self._progress, "called", self._max_calls, " calls") as draw,
        ):
            landscape = Landscape(model, state)
            improve_start(landscape, 0 if len(given) else options.effort, deadline, rng)
            first_energy = float(model.energies(state[np.newaxis])[0])

            def report() -> None:
                energy = first_energy - tally.gain_by_reduction - tally.gain_by_child
                draw(tally.num_calls, f"energy {energy:.10g}")

            max_size = self._max_size if nodes is None else min(self._max_size, len(nodes))
            settings = Settings(
                max_size, self._max_calls, self._max_pending, options.effort, deadline
            )
            if time.perf_counter() < deadline:
                WindowSearch(landscape, settings, submit, tally, rng, report).run()
        return result()


def _complete_graph_of(child: dimod.Sampler) -> Sequence[Hashable] | None:
    """The nodes of the one graph that the chain takes, or ``None`` if it takes any."""
    structure = binding_structure(child)
    if structure is None:
        return None
    nodes = structure.nodelist
    if nodes and all(len(structure.adjacency[v]) == len(nodes) - 1 for v in nodes):
        return list(nodes)
    raise ValueError(
        f"{type(structure).__name__} takes one graph only, which is not complete, but each window "
        "has another. Use EmbeddingComposite, DWaveCliqueSampler, or a FixedEmbeddingComposite "
        "with a clique embedding"
    )


def _best_start(model: ArrayModel, starts: dict[str, Any]) -> NDArray[np.int8]:
    """One row, or none."""
    rows = [np.empty((0, len(model.linear)), np.int8)]
    for name, given in starts.items():
        if given is None:
            continue
        try:
            states = read_states(given, model.variables)
            rows.append(read_samples(states, model.variables, model.vartype))
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
    table = np.vstack(rows)
    return table[np.argsort(model.energies(table))[:1]]
