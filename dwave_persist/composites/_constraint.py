"""The composite that samples a constrained model on a sampler for binary ones."""

from collections.abc import Callable, Hashable, Mapping
from functools import partial
from typing import Any, Protocol

import dimod
from dimod.typing import SamplesLike
from dimod.variables import Variables

from dwave_persist._common.options import check_bqm
from dwave_persist._common.samples import read_samples, sampleset_of
from dwave_persist._constraints.compilation import outcome_of
from dwave_persist._constraints.compile import check_compile_options, compile_with
from dwave_persist.composites._chain import SingleChildComposite, complete_graph_of
from dwave_persist.composites._child import ChildCaller
from dwave_persist.composites._embedding import finds_embeddings
from dwave_persist.composites._inspector import input_labels, relabel_chains
from dwave_persist.composites._meaning import warn_of_changed_meaning
from dwave_persist.composites._parameters import in_own_vartypes, naming
from dwave_persist.composites._windows import STARTS

_CIRCUMSTANCE = "ConstraintComposite gave its child a compiled model of {size} binary variables."

# From the child's answer, if it was called, and whether to polish, to the result and its verdict.
_Outcome = Callable[[dimod.SampleSet | None, bool], tuple[dimod.SampleSet, dict[str, Any]]]


class _Compiled(Protocol):
    bqm: dimod.BinaryQuadraticModel

    def project(self, samples: SamplesLike) -> dimod.SampleSet: ...

    def summary(self) -> dict[str, Any]: ...


class ConstraintComposite(SingleChildComposite):
    """Samples a constrained model on any sampler for binary quadratic models.

    It compiles the model as :func:`compile_cqm` does, has the child sample the result, and expands
    the samples. Given a binary model, it first recovers the constraints from its penalties.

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
        """Recover the constraints from a model's penalties, and sample it with smaller ones.

        The answer is that of ``bqm``: a penalty that is too weak to be proved stays as it is. A
        model in which nothing is found goes to the child as :func:`reduce_bqm` leaves it.

        Args:
            bqm: The model. It is not changed.
            **child_parameters: Passed to the child. Write ``initial_state`` and ``initial_states``
                for the variables of ``bqm``.

        Returns:
            Rows over all variables of ``bqm``, slack included, at its energies, with ``from_child``
            beside the child's data vectors. The summary and the verdict are in
            ``info["constraints"]``. A model that is solved outright never reaches the child, and
            gives one row.

        Raises:
            ValueError: If a bias is not finite, or the child is bound to one graph that is not
                complete or is too small. The child has then not been called.
        """
        # SciPy takes longer to import than all else, and only this method needs it.
        from dwave_persist._constraints.recover.recover import recover

        check_bqm(bqm)
        nodes = self._check(child_parameters, "bqm")
        # Without polishing the classical state is no row, so a better one would be wasted.
        options = self._options if self._polish else self._options._replace(skipped=["last_search"])
        recovery = recover(bqm, options, finds_embeddings(self.child))
        parameters = _with_own_vartypes(child_parameters, bqm.variables, lambda v: bqm.vartype)
        return self._sample(recovery, recovery.outcome, nodes, parameters)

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
        nodes = self._check(child_parameters, "cqm")
        compilation = compile_with(
            cqm, self._options._replace(short_chains=finds_embeddings(self.child))
        )
        parameters = _with_own_vartypes(child_parameters, cqm.variables, cqm.vartype)
        return self._sample(compilation, partial(outcome_of, compilation), nodes, parameters)

    def _check(self, parameters: Mapping[str, Any], name: str) -> list[Hashable] | None:
        """Refuse what cannot work. Returns the nodes of the child's graph, if it has one."""
        self._warn_of_own_options(ConstraintComposite, parameters, stacklevel=4)
        nodes = complete_graph_of(self.child, "compiled model")
        if parameters.get("fixed_variables"):
            raise ValueError(
                "fixed_variables would name the compiled model's variables; fix them in the input "
                f"first, with {name}.fix_variables"
            )
        warn_of_changed_meaning(self.child, parameters, relabels=True, stacklevel=4)
        return nodes

    def _sample(
        self,
        compiled: _Compiled,
        outcome: _Outcome,
        nodes: list[Hashable] | None,
        parameters: Mapping[str, Any],
    ) -> dimod.SampleSet:
        summary = compiled.summary()

        def finish(answer: dimod.SampleSet | None) -> dimod.SampleSet:
            result, verdict = outcome(answer, self._polish)
            result.info["constraints"] = summary | verdict
            if "embedding_context" in result.info:
                names = input_labels(compiled.bqm, lambda rows: outcome(rows, False)[0])
                sent = compiled.bqm.variables if nodes is None else nodes
                relabel_chains(result, dict(zip(sent, names, strict=False)))
            return self._in_order(result)

        if not compiled.bqm.num_variables:
            return finish(None)
        return dimod.SampleSet.from_future(self._call(compiled, nodes, parameters), finish)

    def _call(
        self, compiled: _Compiled, nodes: list[Hashable] | None, parameters: Mapping[str, Any]
    ) -> dimod.SampleSet:
        """The child's answer, under the labels of the compiled model."""
        own, vartype = list(compiled.bqm.variables), compiled.bqm.vartype
        forbids_fields = bool(parameters.get("fast_anneal"))  # then one more spin carries them
        spare = Variables([*own, *range(len(own) + 1)] if nodes is None else nodes)
        if len(own) + forbids_fields > len(spare):
            raise ValueError(
                f"the compiled model needs {len(own) + forbids_fields} variables, and the child's "
                f"graph has {len(spare)}; put DecompositionComposite between them"
            )
        labels = list(spare)[: len(own)]
        passed = {name: value for name, value in parameters.items() if name not in STARTS}
        passed |= _projected_starts(compiled, parameters, labels)
        caller = ChildCaller(self.child, passed, spare, None, _CIRCUMSTANCE)
        caller.forbids_fields = forbids_fields
        bqm = compiled.bqm.relabel_variables(dict(zip(own, labels, strict=True)), inplace=False)

        def relabel(answer: dimod.SampleSet) -> dimod.SampleSet:
            vectors = {"sample": read_samples(answer, labels, vartype)} | answer.data_vectors
            return sampleset_of(vectors, own, answer.info, vartype)

        return dimod.SampleSet.from_future(caller.sample(bqm), relabel)


def _with_own_vartypes(
    parameters: Mapping[str, Any],
    variables: Variables,
    vartype_of: Callable[[Hashable], dimod.Vartype],
) -> dict[str, Any]:
    converted = dict(parameters)
    for name in STARTS:
        if parameters.get(name) is not None:
            with naming(name):
                converted[name] = in_own_vartypes(parameters[name], variables, vartype_of)
    return converted


def _projected_starts(
    compiled: _Compiled, parameters: Mapping[str, Any], labels: list[Hashable]
) -> dict[str, Any]:
    starts: dict[str, Any] = {}
    for name in STARTS:
        if parameters.get(name) is None:
            continue
        with naming(name):
            rows = compiled.project(parameters[name]).record.sample
        if name == "initial_state" and not len(rows):
            raise ValueError("initial_state has no row, as best_known has if no state was found")
        if name == "initial_state":
            starts[name] = dict(zip(labels, rows[0].tolist(), strict=True))
        elif len(rows):
            starts[name] = dimod.SampleSet.from_samples((rows, labels), compiled.bqm.vartype, 0)
    return starts
