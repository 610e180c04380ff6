"""Prepares a model as the composite would, and looks for an embedding of the result."""

import time
from typing import Any

import dimod

from dwave_persist._array_model import ArrayModel
from dwave_persist._common.options import check_count
from dwave_persist._constraints.limits import TooLongError
from dwave_persist._constraints.prepare import prepare
from dwave_persist._fit.embedding import NoEmbeddingError, embed
from dwave_persist._fit.fit import Fit
from dwave_persist._fit.hardware import Hardware, optional_module, read_hardware
from dwave_persist._pipeline.advice import DECOMPOSE, RELAX
from dwave_persist._pipeline.prepared import Prepared
from dwave_persist._pipeline.target import Target
from dwave_persist._pipeline.work import CompileOptions, check_compile_options
from dwave_persist._reducer import ReducerOptions
from dwave_persist._reduction.reduce import prepare_reduction

_AMPLE_EFFORT = 10
_PROMISING = 0.1  # the share of the variables that must have gone for more effort to be advised


def check_fit(
    model: Any,
    target: Any,
    *,
    relax: bool = False,
    effort: float = 1.0,
    time_limit: float | None = 60,
    seed: int = 0,
    progress: bool = False,
) -> Fit:
    """Find out whether a model fits a QPU, without calling one.

    The model is prepared as by :class:`ConstraintComposite`, and embedded by minorminer. A binary
    model on the target's own qubits and couplers is only reduced, and stays on them.

    Args:
        model: Any model that :class:`ConstraintComposite` takes. It is not changed.
        target: A structured sampler, a networkx graph, or ``"pegasus"`` or ``"zephyr"`` for the
            graph of an Advantage or an Advantage2 without defects.
        relax: As for :func:`compile_cqm`.
        effort: As for :func:`compile_cqm`.
        time_limit: Seconds for preparing, which gets half of them at most, and embedding. On
            a large model, minorminer may end its round after that.
        seed: For the embedding.
        progress: Whether to show a progress bar while preparing.

    Raises:
        ImportError: If minorminer is not installed.

    Examples:
        >>> import dimod
        >>> from dwave_persist import check_fit
        >>> check_fit(dimod.generators.ran_r(1, 300, seed=0), "pegasus").fits
        False
    """
    options = check_compile_options(effort, time_limit, progress, relax)
    deadline, seed = time.perf_counter() + options.seconds, check_count("seed", seed, 0)
    optional_module("minorminer")
    hardware = read_hardware(target)
    options = options._replace(seconds=options.seconds / 2, target=Target(embeds=True))
    try:
        prepared = _prepare(model, hardware, options)
    except TooLongError as error:
        return Fit(None, hardware, None, str(error), [RELAX] * (not relax))
    try:
        embedding = embed(prepared.model, hardware, deadline, seed)
    except NoEmbeddingError as error:
        advice = prepared.known_traits().advice() + error.advice
        return Fit(
            prepared, hardware, None, str(error), advice + _on_size(prepared, options.effort)
        )
    return Fit(prepared, hardware, embedding, None, [])


def _on_size(prepared: Prepared, effort: float) -> list[str]:
    """The advice that goes for any model that is too large."""
    removed = sum(step["removed"] for step in prepared.run["steps"].values())
    if effort < _AMPLE_EFFORT and removed > _PROMISING * len(prepared.source.variables):
        return [f"try effort={_AMPLE_EFFORT}, which may remove more variables", DECOMPOSE]
    return [DECOMPOSE]


def _prepare(model: Any, hardware: Hardware, options: CompileOptions) -> Prepared:
    is_native = isinstance(model, dimod.BinaryQuadraticModel) and hardware.holds(
        ArrayModel.from_bqm(model)
    )
    if not is_native:
        return prepare(model, options)
    reducing = ReducerOptions(effort=options.effort, keep_structure=True, seconds=options.seconds)
    return prepare_reduction(model, reducing._replace(progress=options.progress))
