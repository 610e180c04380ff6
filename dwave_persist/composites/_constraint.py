"""The composite that samples a constrained model on a sampler for binary ones."""

from collections.abc import Hashable, Mapping
from typing import Any

import dimod
import numpy as np
from dimod.variables import Variables

from dwave_persist._common.options import check_bqm
from dwave_persist._common.samples import read_samples, sampleset_of
from dwave_persist._constraints import Compilation
from dwave_persist._constraints.compilation import outcome_of
from dwave_persist._constraints.compile import check_compile_options, compile_with
from dwave_persist.composites._chain import SingleChildComposite, complete_graph_of
from dwave_persist.composites._child import ChildCaller
from dwave_persist.composites._windows import STARTS

_CIRCUMSTANCE = "ConstraintComposite gave its child a compiled model of {size} binary variables."


class ConstraintComposite(SingleChildComposite):
    """Samples a constrained model on any sampler for binary quadratic models.

    It compiles the model as :func:`compile_cqm` does, has the child sample the result, and expands
    the samples.

    Args:
        child: Any dimod sampler that takes models of any graph, or whose graph is complete.
        polish: If true, each of the child's rows is repaired and improved by a short local search,
            and the best state that compiling found is one more row. If false, the rows are the
            child's, only expanded.
        effort: As for :func:`compile_cqm`.
        time_limit: For compiling, in seconds. The child and polishing come on top.
        progress: Whether to show a progress bar while compiling.
        sort_labels: If true, the result's columns are sorted as
            :meth:`dimod.SampleSet.from_samples` sorts them. If false, they follow the model.

    Examples:
        >>> import dimod
        >>> from dwave.samplers import SimulatedAnnealingSampler
        >>> from dwave_persist import ConstraintComposite
        >>> cqm = dimod.generators.random_bin_packing(12, seed=0)
        >>> sampleset = ConstraintComposite(SimulatedAnnealingSampler()).sample_cqm(cqm)
        >>> print(sampleset.filter(lambda row: row.is_feasible).first.energy)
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
    ) -> None:
        super().__init__(child, sort_labels)
        self._polish = polish
        self._options = check_compile_options(effort, time_limit, progress)

    def sample(self, bqm: dimod.BinaryQuadraticModel, **child_parameters: Any) -> dimod.SampleSet:
        """Sample a binary quadratic model as one without constraints.

        Returns:
            As :meth:`sample_cqm`, but in the vartype of ``bqm``, and without ``is_feasible``,
            ``is_satisfied`` and ``constraint_labels``.
        """
        check_bqm(bqm)
        vartype = bqm.vartype

        def without_constraints(result: dimod.SampleSet) -> dimod.SampleSet:
            names = [
                n for n in result.record.dtype.names if n not in ("is_feasible", "is_satisfied")
            ]
            vectors = {name: result.record[name] for name in names}
            vectors["sample"] = vectors["sample"].astype(np.int8)
            del result.info["constraint_labels"]
            return sampleset_of(vectors, result.variables, result.info, vartype)

        result = self.sample_cqm(dimod.ConstrainedQuadraticModel.from_bqm(bqm), **child_parameters)
        return dimod.SampleSet.from_future(result, without_constraints)

    def sample_cqm(
        self, cqm: dimod.ConstrainedQuadraticModel, **child_parameters: Any
    ) -> dimod.SampleSet:
        """Sample a constrained model, without waiting for an asynchronous child.

        Args:
            cqm: The model. It is not changed.
            **child_parameters: Passed to the child. Write ``initial_state`` and ``initial_states``
                for the variables of ``cqm``.

        Returns:
            Rows over the variables of ``cqm``, infeasible ones too, with ``is_feasible``,
            ``is_satisfied`` and ``from_child`` beside the child's data vectors. Beside the child's
            ``info`` are ``constraint_labels``, and the summary and the verdict in ``constraints``.
            A model that is solved outright never reaches the child, and gives one row.

        Raises:
            ValueError: As :func:`compile_cqm`, or if the child is bound to one graph that is not
                complete or is too small. The child has then not been called.
        """
        nodes = complete_graph_of(self.child, "compiled model")
        if child_parameters.get("fixed_variables"):
            raise ValueError(
                "fixed_variables would name the compiled model's variables; fix them in the input "
                "first, with cqm.fix_variables"
            )
        compilation = compile_with(cqm, self._options)
        summary = compilation.summary()

        def finish(answer: dimod.SampleSet | None) -> dimod.SampleSet:
            result, verdict = outcome_of(compilation, answer, self._polish)
            result.info["constraints"] = summary | verdict
            return self._in_order(result)

        if not compilation.bqm.num_variables:
            return finish(None)
        return dimod.SampleSet.from_future(self._call(compilation, nodes, child_parameters), finish)

    def _call(
        self, compilation: Compilation, nodes: list[Hashable] | None, parameters: Mapping[str, Any]
    ) -> dimod.SampleSet:
        """The child's answer, under the labels of the compiled model."""
        size = compilation.bqm.num_variables
        forbids_fields = bool(parameters.get("fast_anneal"))  # then one more spin carries them
        spare: list[Hashable] = list(range(size + 1)) if nodes is None else nodes
        if size + forbids_fields > len(spare):
            raise ValueError(
                f"the compiled model needs {size + forbids_fields} variables, and the child's "
                f"graph has {len(spare)}; put DecompositionComposite between them"
            )
        labels = spare[:size]
        passed = {name: value for name, value in parameters.items() if name not in STARTS}
        passed |= _projected_starts(compilation, parameters, labels)
        caller = ChildCaller(self.child, passed, Variables(spare), None, _CIRCUMSTANCE)
        caller.forbids_fields = forbids_fields
        bqm = compilation.bqm.relabel_variables(dict(enumerate(labels)), inplace=False)

        def relabel(answer: dimod.SampleSet) -> dimod.SampleSet:
            vectors = {"sample": read_samples(answer, labels, dimod.BINARY)} | answer.data_vectors
            return sampleset_of(vectors, range(size), answer.info, dimod.BINARY)

        return dimod.SampleSet.from_future(caller.sample(bqm), relabel)


def _projected_starts(
    compilation: Compilation, parameters: Mapping[str, Any], labels: list[Hashable]
) -> dict[str, Any]:
    starts: dict[str, Any] = {}
    for name in STARTS:
        if parameters.get(name) is None:
            continue
        try:
            rows = compilation.project(parameters[name]).record.sample
        except ValueError as error:
            raise ValueError(f"{name}: {error}") from None
        if name == "initial_state" and not len(rows):
            raise ValueError("initial_state has no row, as best_known has if no state was found")
        if name == "initial_state":
            starts[name] = dict(zip(labels, rows[0].tolist(), strict=True))
        elif len(rows):
            starts[name] = dimod.SampleSet.from_samples((rows, labels), dimod.BINARY, 0)
    return starts
