"""The composite that reduces a model before its child samples it."""

import warnings
from collections.abc import Hashable, Iterable, Mapping
from typing import Any

import dimod
import numpy as np

from dwave_persist._common.options import check_bqm, check_count
from dwave_persist._common.samples import sampleset_of
from dwave_persist._pipeline.finishing import finish
from dwave_persist._pipeline.prepared import Prepared
from dwave_persist._pipeline.target import Target
from dwave_persist._pipeline.work import CompileOptions
from dwave_persist._reducer import ReducerOptions
from dwave_persist._reduction.reduce import check_options, prepare_reduction
from dwave_persist.composites._chain import (
    SingleChildComposite,
    binding_structure,
    fits,
    fits_a_structure,
)
from dwave_persist.composites._child import SIZES, ChildCaller
from dwave_persist.composites._columns import vectors_by_variable, with_wide_vectors
from dwave_persist.composites._drowning import warn_if_drowned
from dwave_persist.composites._embedding import lock_lazy_embedding
from dwave_persist.composites._fields import FieldsError, has_fields
from dwave_persist.composites._meaning import has_gain, warn_of_changed_meaning
from dwave_persist.composites._target import find_target

_CIRCUMSTANCE = "PersistencyReductionComposite gave its child a reduced model, " + SIZES
# On a model without linear biases, these only relate spins to each other or solve whole components.
_SYMMETRIC_RULES = ("roof_duality", "dominance", "pairs", "elimination")


class PersistencyReductionComposite(SingleChildComposite):
    """Shrinks a model exactly, has the child sample what is left, and expands the samples.

    The options are those of :func:`reduce_bqm`, except for one default.

    Args:
        child: Any dimod sampler.
        keep_structure: If ``None``, it is on when the chain holds a :class:`dimod.Structured`
            sampler whose graph the input fits. Above an embedding composite, ``None`` also keeps
            the variables whose removal would lengthen chains and save no qubit.
        polish: If true, the child's samples are recombined as by :func:`recombine`, and that sample
            is added. ``from_child`` tells it from the others.
        sort_labels: If true, the result's columns are sorted as
            :meth:`dimod.SampleSet.from_samples` sorts them. If false, they follow the model.

    Examples:
        >>> import dimod
        >>> from dwave_persist import PersistencyReductionComposite
        >>> sampler = PersistencyReductionComposite(dimod.ExactSolver())
        >>> ring = {(i, (i + 1) % 1001): 1 for i in range(1001)}
        >>> print(sampler.sample_ising({}, ring).first.energy)
        -999.0
    """

    def __init__(
        self,
        child: dimod.Sampler,
        *,
        strict: bool = False,
        rules: Iterable[str] | None = None,
        effort: float = 1.0,
        keep_structure: bool | None = None,
        time_limit: float | None = None,
        progress: bool = False,
        sort_labels: bool = False,
        polish: bool = False,
    ) -> None:
        super().__init__(child, sort_labels)
        self._options = check_options(strict, rules, effort, False, time_limit, progress)
        self._keep_structure, self._polish = keep_structure, polish

    @property
    def parameters(self) -> dict[str, Any]:
        """The child's parameters, with ``strict`` and ``fixed_variables``."""
        return {**super().parameters, "strict": [], "fixed_variables": []}

    def sample(
        self,
        bqm: dimod.BinaryQuadraticModel,
        *,
        strict: bool | None = None,
        fixed_variables: Mapping[Hashable, int] | None = None,
        **child_parameters: Any,
    ) -> dimod.SampleSet:
        """Sample a model through its reduction, without waiting for an asynchronous child.

        Args:
            bqm: The model.
            strict: Overrides the constructor's ``strict`` for this call.
            fixed_variables: Values to impose before the reduction.
            **child_parameters: Passed to the child. Initial states, and others that
                :doc:`name variables </reducing>`, are cut down to those that are left.

        Returns:
            The child's samples, data vectors and ``info``, over the variables and at the energies
            of ``bqm``, with :meth:`Reduction.summary` under ``info["persistency"]``. That also has
            the ``gap`` from the best sample to the lower bound, and whether the sample is
            ``proved_optimal``. A model that is solved outright never reaches the child, and gives
            one sample that occurs ``num_reads`` times, or so many samples under
            ``answer_mode="raw"``.
        """
        check_bqm(bqm)
        self._warn_of_own_options(PersistencyReductionComposite, child_parameters)
        target = find_target(self.child, child_parameters, bqm)
        options = self._options if strict is None else self._options._replace(strict=strict)
        if self._keep_structure is None:
            ignored = fixed_variables if isinstance(fixed_variables, Mapping) else ()
            options = options._replace(
                keep_structure=fits_a_structure(self.child, bqm, ignored) or target.pins_chains,
                short_chains=target.embeds,
            )
        else:
            options = options._replace(keep_structure=self._keep_structure)
        prepared = self._reduce(bqm, options, fixed_variables)
        minds_fields = child_parameters.get("fast_anneal") or has_gain(child_parameters)
        if minds_fields and not fixed_variables and _gains_fields(bqm, prepared):
            rules = tuple(name for name in options.rules if name in _SYMMETRIC_RULES)
            prepared = self._reduce(bqm, options._replace(rules=rules), None)
        try:
            return self._sample(bqm, prepared, options.keep_structure, target, child_parameters)
        except FieldsError as error:
            unreduced = self._reduce(bqm, options._replace(rules=()), fixed_variables)
            if unreduced.bqm == prepared.bqm:
                raise
            warnings.warn(f"the model is not reduced, since {error}", stacklevel=2)
        return self._sample(bqm, unreduced, options.keep_structure, target, child_parameters)

    def _sample(
        self,
        bqm: dimod.BinaryQuadraticModel,
        prepared: Prepared,
        keeps_structure: bool,
        target: Target,
        parameters: Mapping[str, Any],
    ) -> dimod.SampleSet:
        summary = prepared.summary()

        def expand(sampleset: dimod.SampleSet) -> dimod.SampleSet:
            if self._polish:
                expanded, verdict = self._with_recombined(prepared, sampleset)
            else:
                verdict = prepared.judge(expanded := prepared.expand(sampleset))
            expanded = with_wide_vectors(prepared, sampleset, expanded)
            expanded.info["persistency"] = summary | verdict
            return self._in_order(expanded, vectors_by_variable(sampleset))

        warn_of_changed_meaning(self.child, parameters, (bqm, prepared.bqm), stacklevel=4)
        if not prepared.bqm.num_variables:
            return expand(_empty_samples(bqm.vartype, parameters))
        warn_if_drowned(prepared, self.child, parameters, stacklevel=3)
        caller = ChildCaller(self.child, target, parameters, bqm.variables, bqm, _CIRCUMSTANCE)
        if keeps_structure:
            lock_lazy_embedding(self.child, bqm, parameters)
        return dimod.SampleSet.from_future(caller.sample(prepared.bqm), expand)

    def _with_recombined(
        self, prepared: Prepared, answer: dimod.SampleSet
    ) -> tuple[dimod.SampleSet, dict[str, Any]]:
        """The result, and its verdict with the best energy of the child's own samples."""
        if not len(prepared.model.linear):  # the answer is ours, and cannot be improved
            vectors = {"sample": answer.record.sample, **answer.data_vectors}
            vectors["from_child"] = np.zeros(len(answer), bool)
            result = prepared.expand(sampleset_of(vectors, [], {}, answer.vartype))
            return result, prepared.judge(result) | {"best_raw": None}
        options = CompileOptions(
            self._options.effort, self._options.seconds, self._options.progress
        )
        result, verdict = finish(prepared, answer, True, options.after(prepared.run["seconds"]))
        return result, {key: verdict[key] for key in ("gap", "proved_optimal", "best_raw")}

    def _reduce(
        self,
        bqm: dimod.BinaryQuadraticModel,
        options: ReducerOptions,
        fixed_variables: Mapping[Hashable, int] | None,
    ) -> Prepared:
        prepared = prepare_reduction(bqm, options, fixed_variables)
        if self._keep_structure is None and not options.keep_structure:
            # A structure that is too small for the input may have been made for its reduction,
            # as a lazy embedding is by the first call.
            structure = binding_structure(self.child)
            if structure is not None and not fits(structure, prepared.bqm):
                other = prepare_reduction(
                    bqm, options._replace(keep_structure=True), fixed_variables
                )
                return other if fits(structure, other.bqm) else prepared
        return prepared


def _gains_fields(bqm: dimod.BinaryQuadraticModel, prepared: Prepared) -> bool:
    return has_fields(prepared.bqm) and not has_fields(bqm)


def _empty_samples(vartype: dimod.Vartype, parameters: Mapping[str, Any]) -> dimod.SampleSet:
    """What the child would answer to a model without variables."""
    num_reads, most = parameters.get("num_reads"), parameters.get("max_answers")
    counts = np.array([1 if num_reads is None else check_count("num_reads", num_reads, 1)])
    if parameters.get("answer_mode") == "raw":
        counts = np.ones(counts[0], int)[: most or None]
    samples, energies = np.empty((len(counts), 0), np.int8), np.zeros(len(counts))
    vectors: dict[str, Any] = {"sample": samples, "energy": energies, "num_occurrences": counts}
    return sampleset_of(vectors, [], {}, vartype)
