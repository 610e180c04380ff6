"""What each command does. A docstring here is the command's help."""

import sys
from argparse import Namespace
from importlib.util import find_spec

import dimod
import networkx as nx
from dwave.samplers import SimulatedAnnealingSampler

from dwave_persist._cli import binary, constrained
from dwave_persist._cli.job import annealing_parameters, read_file, read_job, work_options
from dwave_persist._cli.objective import Reporting, plain_number
from dwave_persist._cli.output import (
    check_outputs,
    check_sample_outputs,
    save_samples,
    warn,
    write_files,
)
from dwave_persist._cli.report import Report, verdict
from dwave_persist._common.options import check_count
from dwave_persist._common.wording import plural
from dwave_persist._constraints import compilation as compilations
from dwave_persist._constraints.storage.file import CONTAINER
from dwave_persist._fit import check_fit
from dwave_persist._readers import SampleFile, read_sample_file
from dwave_persist._reduction import reduction as reductions
from dwave_persist.composites import VertexSplitCliqueComposite

_Stored = reductions.Reduction | compilations.Compilation


def reduce(options: Namespace) -> Report:
    """Show what each step removes. A graph means max-cut."""
    if options.output:  # which files are written depends on the model, but not their folder
        check_outputs([options.output.with_name(f"{options.output.name}.bqm")], [])
    job = read_job(options)
    is_constrained = isinstance(job.model, dimod.ConstrainedQuadraticModel)
    if options.relax and not is_constrained:
        raise ValueError("--relax needs a model with constraints here; solve and fit find them too")
    return (constrained if is_constrained else binary).reduce(options, job)


def solve(options: Namespace) -> Report:
    """Reduce, then sample what is left by simulated annealing. A graph means max-cut."""
    check_sample_outputs(options, [options.file])
    job = read_job(options)
    is_constrained = options.constraints or options.relax or options.run_for is not None
    is_constrained |= isinstance(job.model, dimod.ConstrainedQuadraticModel)
    return (constrained if is_constrained else binary).solve(options, job)


def fit(options: Namespace) -> Report:
    """Say whether a model fits a QPU without defects, and what to change if not."""
    job = read_job(options)
    given = {name: value for name, value in work_options(options).items() if value is not None}
    try:
        result = check_fit(
            job.model, options.topology, relax=options.relax, seed=options.seed or 0, **given
        )
    except ImportError as error:
        raise ValueError(str(error)) from None
    data = result.summary()
    data["relaxed"] = list(map(str, data["relaxed"]))
    lines = [job.description, *(f"relaxed: {label}" for label in data["relaxed"])]
    if data["drowned_share"] is not None:
        lines.append(f"of the objective's terms, {data['drowned_share']:.0%} are below the noise")
    lines += [f"advice: {line}" for line in data["advice"]]
    last = f"does not fit: {data['reason']}"
    if result.fits:
        sizes = plural(data["num_variables"], "variable"), plural(data["num_qubits"], "qubit")
        last = f"fits: {' on '.join(sizes)}, in chains of up to {data['longest_chain']}"
    return Report(job.facts() | data, [*lines, last])


def clique(options: Namespace) -> Report:
    """Find a maximum clique of a graph, with simulated annealing on the pieces."""
    check_sample_outputs(options, [options.file])
    reading = read_file(options, graphs_only=True)
    graph, format = reading.problem, reading.format
    if not isinstance(graph, nx.Graph):
        raise ValueError(f"{options.file}: a {format} file holds a model, not a graph; use solve")
    splitter = VertexSplitCliqueComposite(
        SimulatedAnnealingSampler(),
        max_size=options.max_size,
        time_limit=options.time_limit,
        progress=sys.stderr.isatty(),
    )
    sampleset = splitter.sample_clique(graph, weight="weight", **annealing_parameters(options))
    info = sampleset.info["vertex_split"]
    is_weighted = bool(nx.get_node_attributes(graph, "weight"))
    members = [v for v, value in sampleset.first.sample.items() if value]
    data = {
        "format": format,
        "read": reading.describe(f"the {'heaviest' if is_weighted else 'largest'} clique"),
        "value": plain_number(info["weight"]),
        "proved_optimal": info["proved_optimal"],
        "clique": members,
        "vertex_split": info,
    }
    save_samples(options, sampleset, Reporting("clique", -1))
    lines = [
        data["read"],
        f"calls to the sampler: {info['num_calls']}"
        + ("" if info["complete"] else ", stopped early"),
        f"vertices: {' '.join(map(str, members))}",
        verdict("clique", data),
    ]
    return Report(data, lines)


def expand(options: Namespace) -> Report:
    """Turn another solver's samples of a reduced model into samples of the original."""
    check_sample_outputs(options, [options.reduction, options.samples])
    stored, objective = _load(options)
    sampleset, file = _expanded(options, stored)
    if isinstance(stored, reductions.Reduction):
        data = binary.describe_expansion(sampleset, objective)
    else:
        data = constrained.describe_expansion(stored, sampleset, objective)
    data["read"] = "read no samples, since no variable is left"
    if file is not None:
        warn(file.remarks.warnings)
        notes = f" ({'; '.join(file.remarks.notes)})" if file.remarks.notes else ""
        counts = f"{plural(len(sampleset), 'sample')} of {plural(file.size, 'variable')}"
        data["read"] = f"read as {file.format}: {counts}{notes}, for the {objective.name}"
    save_samples(options, sampleset, objective)
    is_saved = options.output or options.table
    lines = [f"{label} {value}" for label, value in data["sample"].items() if not is_saved]
    last = f"{objective.name} {data['value']}, the best of {len(sampleset)}"
    if data["value"] is None:
        last = constrained.infeasible_line(data)
        advice = "try more samples" if options.polish else "--polish repairs samples where it can"
        constrained.warn_of_infeasibility(data, advice)
    return Report(data, [*lines, data["read"], last])


def _load(options: Namespace) -> tuple[_Stored, Reporting]:
    data = options.reduction.read_bytes()
    is_compilation = data.startswith(CONTAINER.magic)
    load = compilations.load_with_objective if is_compilation else reductions.load_with_objective
    try:
        stored, objective = load(data)
    except ValueError as error:
        raise ValueError(f"{options.reduction}: {error}") from None
    if options.polish and not is_compilation:
        raise ValueError("--polish is for a compilation file, and this is a reduction file")
    return stored, Reporting(**objective or {})


def _expanded(options: Namespace, stored: _Stored) -> tuple[dimod.SampleSet, SampleFile | None]:
    if not stored.bqm.num_variables:
        return stored.expand({}), None
    if not options.samples:
        raise ValueError(f"{stored.bqm.num_variables} variables are left, so SAMPLES is needed")
    if isinstance(stored, compilations.Compilation):
        sampleset, file = constrained.read_and_expand(options, stored)
    else:
        file = read_sample_file(options.samples, stored.bqm)
        try:
            sampleset = stored.expand(file.samples)
        except ValueError as error:
            raise ValueError(f"{options.samples}: {error}") from None
    if not len(sampleset):
        raise ValueError(f"{options.samples}: there are no samples in it")
    return sampleset, file


def paper(options: Namespace) -> Report:
    """Write Tables 1 to 3 and Figures 2 to 4 of Hahn and Djidjev 2017."""
    if find_spec("matplotlib") is None:
        raise ValueError("the figures need matplotlib, which the extra 'plot' installs")
    from dwave_persist._paper.report import render_all

    check_count("--points", options.points, 2)
    options.output.mkdir(parents=True, exist_ok=True)
    files = []
    for name, content in render_all(options.seed or 0, options.points, options.graphs):
        write_files({options.output / name: content})
        files.append(str(options.output / name))
    return Report({"files": files}, [f"wrote {file}" for file in files])
