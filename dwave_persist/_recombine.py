"""The public way to recombine samples that came from anywhere."""

import time

import dimod
import numpy as np
from dimod.typing import SamplesLike
from numpy.typing import NDArray

from dwave_persist._common.options import check_bqm, check_count
from dwave_persist._common.samples import columns_of, read_samples, with_a_sample
from dwave_persist._pipeline.pool import Pool
from dwave_persist._pipeline.work import MOST_EFFORT, check_compile_options
from dwave_persist._reducer import ReducerOptions
from dwave_persist._reduction.reduce import prepare_reduction


def recombine(
    bqm: dimod.BinaryQuadraticModel,
    samples: SamplesLike,
    *,
    effort: float = 1.0,
    time_limit: float | None = None,
    seed: int | None = 0,
    progress: bool = False,
) -> dimod.SampleSet:
    """Make one sample from many, which is never worse than their best and often far better.

    Samples are each good in different places. Where several agree, blocks of variables are
    contracted, and the small model that is left is reduced and annealed.

    Args:
        bqm: The model. It is not changed.
        samples: Anything that :func:`dimod.as_samples` takes, of either vartype. Their stored
            energies, and variables that the model lacks, are ignored.
        effort: Scales a budget of counted work, so results repeat at any speed.
        time_limit: Seconds after which the best sample so far is returned.
        seed: For the random choices. ``None`` draws one.
        progress: Whether to show a progress bar.

    Returns:
        A sample set of one sample, in the vartype and at the energy of ``bqm``.

    Raises:
        ValueError: If there is no sample, a variable is missing, or a value is outside the vartype.

    Examples:
        >>> import dimod
        >>> from dwave_persist import recombine
        >>> bqm = dimod.BQM({"a": 1, "b": 1}, {}, 0, "BINARY")
        >>> print(recombine(bqm, [{"a": 0, "b": 1}, {"a": 1, "b": 0}]).first.energy)
        0.0
    """
    start = time.perf_counter()
    check_bqm(bqm)
    options = check_compile_options(effort, time_limit, progress)
    seed = None if seed is None else check_count("seed", seed, 0)
    values = _read(samples if bqm.num_variables else with_a_sample(samples), bqm)
    if not len(values):
        raise ValueError("there are no samples to recombine")
    reducing = ReducerOptions(
        effort=min(options.effort, MOST_EFFORT) / 5, seconds=options.seconds / 4
    )
    prepared = prepare_reduction(bqm, reducing)
    pool = Pool.of(prepared.source, values)
    best = prepared.recombined(pool, options.after(time.perf_counter() - start), seed)
    return prepared.source.sampleset(best.samples)


def _read(samples: SamplesLike, bqm: dimod.BinaryQuadraticModel) -> NDArray[np.int8]:
    """Samples that name no vartype have the model's, unless all their values are of the other."""
    if getattr(samples, "vartype", None) in (dimod.SPIN, dimod.BINARY):
        return read_samples(samples, bqm.variables, bqm.vartype)
    values, low = columns_of(samples, bqm.variables), min(bqm.vartype.value)
    if ((values == 1) | (values == -1 - low)).all():
        return np.where(values == 1, np.int8(1), np.int8(low))
    return read_samples((values, bqm.variables), bqm.variables, bqm.vartype)
