"""The composite that samples a constrained model on a sampler for binary ones."""

import math
import time
from collections.abc import Callable, Hashable, Mapping
from dataclasses import replace
from typing import Any

import dimod
import numpy as np
from dimod.variables import Variables
from numpy.typing import NDArray

from dwave_persist._common.options import check_bqm, check_cqm, check_kind, check_time_limit
from dwave_persist._common.samples import read_samples, sampleset_of
from dwave_persist._constraints.prepare import prepare
from dwave_persist._pipeline.finishing import finish
from dwave_persist._pipeline.prepared import Prepared
from dwave_persist._pipeline.steps import Step
from dwave_persist._pipeline.work import CompileOptions, check_compile_options
from dwave_persist.composites._chain import SingleChildComposite
from dwave_persist.composites._child import ChildCaller
from dwave_persist.composites._drowning import warn_if_drowned
from dwave_persist.composites._inspector import input_labels, relabel_chains
from dwave_persist.composites._meaning import warn_of_changed_meaning
from dwave_persist.composites._parameters import in_own_vartypes, naming
from dwave_persist.composites._target import find_target
from dwave_persist.composites._windows import STARTS

_PREPARING = 0.5  # of a limit on the whole call
_CIRCUMSTANCE = "ConstraintComposite gave its child a compiled model of {size} binary variables."


class ConstraintComposite(SingleChildComposite, dimod.PolySampler):
    """Samples a constrained model on any sampler for binary quadratic models.

    It compiles the model as :func:`compile_cqm` does, has the child sample the result, and expands
    the samples. Given a binary model, it first recovers the constraints from its penalties. It
    takes discrete models and polynomials too.

    Args:
        child: Any dimod sampler that takes models of any graph, or whose graph is complete.
        polish: If true, each of the child's samples is repaired and improved by a short local
            search, and they are recombined as by :func:`recombine`. The better of that sample and
            the best that compiling found is added. If false, the samples are the child's own.
        effort: As for :func:`compile_cqm`.
        time_limit: For compiling and recombining, in seconds. The child and the local search come
            on top.
        progress: Whether to show progress bars.
        relax: As for :func:`compile_cqm`. It holds for every method.
        sort_labels: If true, the result's columns are sorted as
            :meth:`dimod.SampleSet.from_samples` sorts them. If false, they follow the model.

    Examples:
        >>> import dimod
        >>> from dwave.samplers import SimulatedAnnealingSampler
        >>> from dwave_persist import ConstraintComposite
        >>> cqm = dimod.generators.random_bin_packing(12, seed=0)
        >>> sampleset = ConstraintComposite(SimulatedAnnealingSampler()).sample_cqm(cqm)
        >>> print(sampleset.filter(lambda sample: sample.is_feasible).first.energy)
        6.0
    """

    def __init__(
        self,
        child: dimod.Sampler,
        *,
        polish: bool = True,
        effort: float = 1.0,
        time_limit: float | None = None,
        progress: bool = False,
        sort_labels: bool = False,
        relax: bool = False,
    ) -> None:
        super().__init__(child, sort_labels)
        self._polish = polish
        options = check_compile_options(effort, time_limit, progress, relax)
        self._options = options._replace(trusts_highs=bool(polish))

    @property
    def parameters(self) -> dict[str, Any]:
        """The child's parameters, with ``time_limit``.

        As on Leap, that is the seconds for the whole call, and they are used: the search goes on
        until then, or until a proof. If the child lists ``time_limit`` itself, it is the child's.
        """
        return {"time_limit": []} | super().parameters

    def sample(self, bqm: dimod.BinaryQuadraticModel, **child_parameters: Any) -> dimod.SampleSet:
        """Recover the constraints from a model's penalties, and sample it with smaller ones.

        The answer is that of ``bqm``: a penalty that is too weak to be proved stays as it is. A
        model in which nothing is found goes to the child as :func:`reduce_bqm` leaves it.

        Args:
            bqm: The model. It is not changed.
            **child_parameters: Passed to the child. Write ``initial_state`` and ``initial_states``
                for the variables of ``bqm``.

        Returns:
            Samples over all variables of ``bqm``, slack included, at its energies, with
            ``from_child`` beside the child's data vectors. The summary and the verdict are in
            ``info["constraints"]``. A model that is solved outright never reaches the child, and
            gives one sample.

        Raises:
            ValueError: If a bias is not finite, or the child is bound to one graph that is not
                complete or is too small. The child has then not been called.
        """
        check_bqm(bqm)
        return self._run(bqm, child_parameters)

    def sample_cqm(
        self, cqm: dimod.ConstrainedQuadraticModel, **child_parameters: Any
    ) -> dimod.SampleSet:
        """Sample a constrained model, without waiting for an asynchronous child.

        Args:
            cqm: The model. It is not changed.
            **child_parameters: Passed to the child. Write ``initial_state`` and ``initial_states``
                for the variables of ``cqm``.

        Returns:
            Samples over the variables of ``cqm``, infeasible ones too, with ``is_feasible``,
            ``is_satisfied`` and ``from_child`` beside the child's data vectors. Beside the child's
            ``info`` are ``constraint_labels``, and the summary and the verdict in ``constraints``.
            A model that is solved outright never reaches the child, and gives one sample.

        Raises:
            ValueError: As :func:`compile_cqm`, or if the child is bound to one graph that is not
                complete or is too small. The child has then not been called.
        """
        check_cqm(cqm)
        return self._run(cqm, child_parameters)

    def sample_dqm(
        self, dqm: dimod.DiscreteQuadraticModel, **child_parameters: Any
    ) -> dimod.SampleSet:
        """Sample a discrete model, whose variables become one-hot groups.

        Args:
            dqm: The model. It is not changed.
            **child_parameters: Passed to the child. Write initial states in case numbers.

        Returns:
            Samples of case numbers, as Leap's sampler gives them, and otherwise as :meth:`sample`.
            Where the child chose several cases or none, a sample has the one of least linear bias.
        """
        check_kind(dqm, dimod.DiscreteQuadraticModel)
        return self._run(dqm, child_parameters)

    def sample_poly(
        self, polynomial: dimod.BinaryPolynomial, **child_parameters: Any
    ) -> dimod.SampleSet:
        """Sample a polynomial, whose products get variables of their own, at proved penalties.

        Args:
            polynomial: The model, of either vartype. It is not changed.
            **child_parameters: Passed to the child. Write initial states for its own variables.

        Returns:
            Samples over the polynomial's variables, at its energies, and otherwise as
            :meth:`sample`.
        """
        check_kind(polynomial, dimod.BinaryPolynomial)
        return self._run(polynomial, child_parameters)

    def _run(
        self, model: Any, parameters: dict[str, Any], cap: float | None = None
    ) -> dimod.SampleSet:
        """``cap`` is a limit on the whole call that need not be used up."""
        start, limit = time.perf_counter(), cap
        uses_time = "time_limit" in parameters and "time_limit" not in (self.child.parameters or ())
        if uses_time:
            limit = parameters.pop("time_limit")
        options = self._options_for(parameters, model)
        if not self._polish:  # the classical sample is not returned, so a better one is wasted
            options = options._replace(skipped=[Step.LAST_SEARCH])
        preparing = options
        if (seconds := check_time_limit(limit)) < math.inf:
            options = options._replace(deadline=start + seconds, uses_time=uses_time)
            preparing = options._replace(seconds=min(options.seconds, _PREPARING * seconds))
        vartype = getattr(model, "vartype", dimod.INTEGER)
        vartype_of = vartype if isinstance(model, dimod.CQM) else lambda v: vartype
        result = self._sample(prepare(model, preparing), options, parameters, vartype_of)
        if options.uses_time:  # the time would pass unused while the result waits to be read
            result.resolve()
        return result

    def _options_for(self, parameters: Mapping[str, Any], model: Any) -> CompileOptions:
        """Refuse what cannot work, and find out what the child takes."""
        self._warn_of_own_options(ConstraintComposite, parameters, stacklevel=5)
        target = find_target(self.child, parameters, None, "compiled model")
        if parameters.get("fixed_variables"):
            name = {dimod.BQM: "bqm", dimod.CQM: "cqm"}.get(type(model))
            raise ValueError(
                "fixed_variables would name the compiled model's variables; fix them in the input "
                "first" + f", with {name}.fix_variables" * bool(name)
            )
        warn_of_changed_meaning(self.child, parameters, relabels=True, stacklevel=5)
        # Under a fast anneal one more spin carries the linear biases, whatever the child is.
        target = target._replace(forbids_fields=bool(parameters.get("fast_anneal")))
        return self._options._replace(target=target)

    def _sample(
        self,
        prepared: Prepared,
        options: CompileOptions,
        parameters: Mapping[str, Any],
        vartype_of: Callable[[Hashable], dimod.Vartype],
    ) -> dimod.SampleSet:
        summary, own, target = prepared.summary(), list(prepared.model.variables), options.target
        options = options.after(summary["seconds"])
        spare = Variables([*own, *range(len(own) + 1)] if target.nodes is None else target.nodes)
        labels, vartype = list(spare)[: len(own)], prepared.model.vartype

        def when_answered(answer: dimod.SampleSet | None) -> dimod.SampleSet:
            if answer is not None:
                vectors = {"sample": read_samples(answer, labels, vartype)} | answer.data_vectors
                answer = sampleset_of(vectors, own, answer.info, vartype)
            result, verdict = finish(prepared, answer, self._polish, options)
            result.info["constraints"] = summary | verdict
            if "embedding_context" in result.info:
                relabel_chains(result, dict(zip(labels, input_labels(prepared), strict=True)))
            return self._in_order(result)

        if not prepared.needs_the_child(options):
            return when_answered(None)
        if (size := len(own) + target.forbids_fields) > len(spare):
            raise ValueError(
                f"the compiled model needs {size} variables, and the child's graph has "
                f"{len(spare)}; put DecompositionComposite between them"
            )
        passed = {name: value for name, value in parameters.items() if name not in STARTS}
        for name in filter(lambda name: parameters.get(name) is not None, STARTS):
            with naming(name):
                states = in_own_vartypes(parameters[name], prepared.source.variables, vartype_of)
                passed |= _start(name, prepared.project(states).record.sample, labels, vartype)
        warn_if_drowned(prepared, self.child, parameters, stacklevel=4)
        caller = ChildCaller(self.child, target, passed, spare, None, _CIRCUMSTANCE)
        bqm = replace(prepared.model, variables=Variables(labels)).to_bqm()
        return dimod.SampleSet.from_future(caller.sample(bqm), when_answered)


def _start(
    name: str, samples: NDArray[np.int8], labels: list[Hashable], vartype: dimod.Vartype
) -> dict[str, Any]:
    """The parameter that gives the child these initial states."""
    if name == "initial_states":
        states = dimod.SampleSet.from_samples((samples, labels), vartype, 0)
        return {name: states} if len(samples) else {}
    if not len(samples):
        raise ValueError("it has no sample, as best_known has if no state was found")
    return {name: dict(zip(labels, samples[0].tolist(), strict=True))}
