"""The composite that samples any model on a child that is too small for it."""

import math
import time
from collections.abc import Hashable, Mapping
from numbers import Real
from typing import Any

import dimod
import numpy as np
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist._common.options import check_bqm, check_count
from dwave_persist._common.samples import build_sampleset, keeping_the_best, read_samples
from dwave_persist._decomposition.run import Run
from dwave_persist._decomposition.search import WindowSettings
from dwave_persist._decomposition.start import choose_start
from dwave_persist._reduction.reduce import check_options, fixed_literals, prepare_reduction
from dwave_persist.composites._chain import SingleChildComposite
from dwave_persist.composites._embedding import default_max_size
from dwave_persist.composites._parameters import in_own_vartypes, naming
from dwave_persist.composites._windows import STARTS, WindowSender

DEFAULT_MAX_CALLS = 100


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
            ``largest_clique_size`` of a sampler in the chain. Without one it is 45, or less if
            the graph beneath an embedding composite holds no such clique. A complete graph limits
            it, and it falls during a run if a window cannot be embedded.
        max_calls: The most calls to the child.
        patience: Stop after so many calls in a row whose answers lower no energy.
        max_pending: The most calls in flight at once.
        max_rows: How many of the best distinct states to return, of those that the run met.
        target_energy: Stop once a state has this energy or less. A run also stops once its state
            is proved optimal.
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
        max_calls: int = DEFAULT_MAX_CALLS,
        max_pending: int = 8,
        max_rows: int = 1,
        target_energy: float | None = None,
        effort: float = 1.0,
        time_limit: float | None = None,
        seed: int | None = None,
        progress: bool = False,
        sort_labels: bool = False,
        patience: int | None = None,
    ) -> None:
        super().__init__(child, sort_labels)
        self._max_size = check_count(
            "max_size", default_max_size(child) if max_size is None else max_size, 1
        )
        self._max_calls = check_count("max_calls", max_calls, 0)
        self._max_pending = check_count("max_pending", max_pending, 1)
        self._max_rows = check_count("max_rows", max_rows, 1)
        self._target_energy = _check_target(target_energy)
        self._options = check_options(False, None, effort, False, time_limit, False)
        self._seed = None if seed is None else check_count("seed", seed, 0)
        self._progress = progress
        self._patience = math.inf if patience is None else check_count("patience", patience, 1)

    @property
    def parameters(self) -> dict[str, Any]:
        """The child's parameters, with the initial states and ``fixed_variables``."""
        return {name: [] for name in (*STARTS, "fixed_variables")} | super().parameters

    def sample(
        self,
        bqm: dimod.BinaryQuadraticModel,
        *,
        fixed_variables: Mapping[Hashable, int] | None = None,
        **child_parameters: Any,
    ) -> dimod.SampleSet:
        """Sample a model of any size.

        Args:
            bqm: The model.
            fixed_variables: Values that every sample has. The bound is that of the model with them.
            **child_parameters: Passed to every call. The best of ``initial_state`` or
                ``initial_states`` is the state to start from. A child that lists the same
                parameter gets the current values of each window in it, but a QPU gets them only
                for a reverse anneal.

        Returns:
            The best states found, best first and at the energies of ``bqm``, with the counts and
            the bound in ``info["decomposition"]``.

        Raises:
            ValueError: If the child is bound to one graph that is not complete, or if no
                window can be embedded.
        """
        deadline = time.perf_counter() + self._options.seconds
        check_bqm(bqm)
        self._warn_of_own_options(DecompositionComposite, child_parameters)
        original, rng = ArrayModel.from_bqm(bqm), np.random.default_rng(self._seed)
        sender = WindowSender(self.child, bqm, child_parameters)
        given = _read_starts(original, child_parameters)
        start = choose_start(original, given, fixed_literals(original, fixed_variables), rng)
        options = self._options._replace(
            seconds=self._options.seconds / 2,
            keep_structure=sender.target.pins_chains,
            short_chains=sender.nodes is None and sender.target.embeds,
        )
        settings = WindowSettings(
            sender.room_within(self._max_size),
            self._max_calls,
            self._max_pending,
            options.effort,
            deadline,
            self._max_rows,
            self._target_energy,
            options.keep_structure,
            self._patience,
        )
        unimproved = start.samples[:1]
        with keeping_the_best(
            "state", lambda: self._in_order(build_sampleset(original, unimproved))
        ):
            run = Run(original, prepare_reduction(bqm, options, fixed_variables), start, settings)
        with keeping_the_best("state", lambda: self._in_order(run.result())):
            run.improve(sender, rng, self._progress)
        return self._in_order(run.result())


def _check_target(energy: float | None) -> float:
    if energy is None:
        return -math.inf
    if isinstance(energy, bool) or not isinstance(energy, Real):
        raise TypeError(f"target_energy must be a number or None, not {energy!r}")
    if math.isnan(energy):
        raise ValueError("target_energy must be a number or None, not nan")
    return float(energy)


def _read_starts(model: ArrayModel, parameters: Mapping[str, Any]) -> NDArray[np.int8]:
    samples = [np.empty((0, len(model.linear)), np.int8)]
    for name in STARTS:
        if parameters.get(name) is None:
            continue
        with naming(name):
            states = in_own_vartypes(parameters[name], model.variables, lambda v: model.vartype)
            samples.append(read_samples(states, model.variables, model.vartype))
    return np.vstack(samples)
