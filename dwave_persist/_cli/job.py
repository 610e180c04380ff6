"""A file that has been read, and what the options ask of the samplers."""

import sys
from argparse import Namespace
from typing import Any, NamedTuple

import dimod
import numpy as np
from dwave.samplers import SimulatedAnnealingSampler
from numpy.typing import NDArray

from dwave_persist._cli.objective import Reporting, to_minimise
from dwave_persist._cli.output import warn
from dwave_persist._common.options import check_count
from dwave_persist._readers import Reading, read_problem
from dwave_persist.composites import DecompositionComposite
from dwave_persist.composites._decomposition import DEFAULT_MAX_CALLS


class Job(NamedTuple):
    reading: Reading
    model: Any  # binary or constrained, and to be minimised
    objective: Reporting
    description: str

    def facts(self) -> dict[str, Any]:
        return {"format": self.reading.format, "read": self.description}

    def unused(self) -> tuple[NDArray[np.int64], int] | None:
        """For a report: the variables that were set aside, and a value for them."""
        labels = self.reading.remarks.unused
        return (labels, int(self.model.vartype is dimod.SPIN)) if len(labels) else None


def read_file(options: Namespace, graphs_only: bool = False) -> Reading:
    # Output files name every variable, and these options may keep one that nothing couples.
    needs = (getattr(options, name, None) for name in ("output", "table", "strict"))
    reading = read_problem(
        options.file,
        options.format,
        graphs_only=graphs_only,
        columns=options.columns,
        keeps_unused=any(needs) or getattr(options, "rules", None) is not None,
    )
    warn(reading.remarks.warnings)
    return reading


def read_job(options: Namespace) -> Job:
    reading = read_file(options)
    return Job(reading, *to_minimise(reading, options.maximize))


def work_options(options: Namespace) -> dict[str, Any]:
    return {
        "effort": options.effort,
        "time_limit": options.time_limit,
        "progress": sys.stderr.isatty(),
    }


def annealing_parameters(options: Namespace) -> dict[str, Any]:
    return {"num_reads": check_count("--num-reads", options.num_reads, 1), "seed": options.seed}


def wants_windows(options: Namespace) -> bool:
    return options.max_size is not None or options.max_calls is not None


def window_sampler(options: Namespace) -> DecompositionComposite:
    return DecompositionComposite(
        SimulatedAnnealingSampler(),
        max_size=options.max_size,
        max_calls=DEFAULT_MAX_CALLS if options.max_calls is None else options.max_calls,
        seed=options.seed,
        **work_options(options),
    )


def refuse_reducer_options(options: Namespace, rival: str) -> None:
    if options.rules is not None or options.strict or options.keep_structure:
        raise ValueError(f"--rules, --strict and --keep-structure do not go with {rival}")
