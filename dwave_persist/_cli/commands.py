"""What each command does. A docstring here is the command's help."""

import sys
from argparse import Namespace
from importlib.util import find_spec
from pathlib import Path
from typing import Any, NamedTuple

import dimod
import networkx as nx
from dwave.samplers import SimulatedAnnealingSampler

from dwave_persist._cli.objective import (
    Objective,
    plain_number,
    to_minimise,
    with_sorted_labels,
)
from dwave_persist._cli.output import check_outputs, coo_bytes, sampleset_bytes, warn, write_files
from dwave_persist._common.options import check_count
from dwave_persist._readers import Reading, read_problem, read_sample_file
from dwave_persist._readers.building import plural
from dwave_persist._reduction.reduce import check_options, reduce_with
from dwave_persist._reduction.reduction import load_with_objective
from dwave_persist.composites import (
    DecompositionComposite,
    PersistencyReductionComposite,
    VertexSplitCliqueComposite,
)
from dwave_persist.composites._decomposition import DEFAULT_MAX_CALLS


class Report(NamedTuple):
    data: dict[str, Any]
    lines: list[str]


def reduce(options: Namespace) -> Report:
    """Show what each rule removes. A graph means max-cut."""
    paths = _reduction_paths(options.output) if options.output else ()
    check_outputs(paths, [options.file])
    reading = _read(options)
    bqm, objective, description = to_minimise(reading, options.maximize)
    settings = check_options(**_reduction_options(options))
    result = reduce_with(with_sorted_labels(bqm), settings, objective=objective._asdict())
    reduction, summary = result.reduction, result.summary()
    data, lines = _describe_reduction(reading.format, description, summary, objective)

    data |= {"value": None, "proved_optimal": result.is_solved}
    if not reduction.bqm.num_variables:
        data["value"] = objective.value(reduction.expand({}).first.energy)
        lines.append(_verdict(objective.name, data))
    if paths:
        is_coo = paths[0].suffix.lower() == ".coo"
        model = coo_bytes(reduction.bqm) if is_coo else reduction.bqm.to_file().read()
        write_files(dict(zip(paths, (model, reduction.to_file().read()), strict=True)))
        data["files"] = list(map(str, paths))
        lines.append(f"wrote {paths[0]} and {paths[1]}")
    return Report(data, lines)


def solve(options: Namespace) -> Report:
    """Reduce, then sample what is left by simulated annealing. A graph means max-cut."""
    check_outputs([options.output], [options.file])
    reading = _read(options)
    bqm, objective, description = to_minimise(reading, options.maximize)
    if options.max_size is not None or options.max_calls is not None:
        return _decompose(options, bqm, objective, {"format": reading.format, "read": description})
    sampler = PersistencyReductionComposite(
        SimulatedAnnealingSampler(), **_reduction_options(options)
    )
    sampleset = sampler.sample(bqm, **_annealing_parameters(options))
    summary = sampleset.info["persistency"]
    data, lines = _describe_reduction(reading.format, description, summary, objective)
    data |= _best_sample(sampleset, objective)
    data["proved_optimal"] = summary["proved_optimal"]
    data["gap"] = plain_number(abs(objective.scale) * (summary["gap"] or 0))
    lines.append(f"gap to the bound: {data['gap']}")
    _save(sampleset, options.output)
    return Report(data, [*lines, _verdict(objective.name, data)])


def _decompose(
    options: Namespace, bqm: dimod.BinaryQuadraticModel, objective: Objective, data: dict[str, Any]
) -> Report:
    if options.rules is not None or options.strict or options.keep_structure:
        raise ValueError("--rules, --strict and --keep-structure do not go with --max-size")
    sampler = DecompositionComposite(
        SimulatedAnnealingSampler(),
        max_size=options.max_size,
        max_calls=DEFAULT_MAX_CALLS if options.max_calls is None else options.max_calls,
        effort=options.effort,
        time_limit=options.time_limit,
        seed=options.seed,
        progress=sys.stderr.isatty(),
    )
    sampleset = sampler.sample(bqm, **_annealing_parameters(options))
    info = sampleset.info["decomposition"]
    data |= _best_sample(sampleset, objective) | {
        "bound": objective.value(info["lower_bound"]),
        "gap": plain_number(abs(objective.scale) * (info["gap"] or 0)),
        "proved_optimal": info["proved_optimal"],
        "decomposition": info,
    }
    _save(sampleset, options.output)
    calls = (
        f"calls to the sampler: {info['num_calls']}, for windows of up to {info['largest_window']}"
    )
    lines = [data["read"], calls, f"gap to the bound: {data['gap']}"]
    return Report(data, [*lines, _verdict(objective.name, data)])


def clique(options: Namespace) -> Report:
    """Find a maximum clique of a graph, with simulated annealing on the pieces."""
    check_outputs([options.output], [options.file])
    reading = _read(options, graphs_only=True)
    graph, format = reading.problem, reading.format
    if not isinstance(graph, nx.Graph):
        raise ValueError(f"{options.file}: a {format} file holds a model, not a graph; use solve")
    splitter = VertexSplitCliqueComposite(
        SimulatedAnnealingSampler(),
        max_size=options.max_size,
        time_limit=options.time_limit,
        progress=sys.stderr.isatty(),
    )
    sampleset = splitter.sample_clique(graph, weight="weight", **_annealing_parameters(options))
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
    _save(sampleset, options.output)
    lines = [
        data["read"],
        f"calls to the sampler: {info['num_calls']}"
        + ("" if info["complete"] else ", stopped early"),
        f"vertices: {' '.join(map(str, members))}",
        _verdict("clique", data),
    ]
    return Report(data, lines)


def expand(options: Namespace) -> Report:
    """Turn another solver's samples of a reduced model into samples of the original."""
    check_outputs([options.output], [options.reduction, options.samples])
    try:
        reduction, stored_objective = load_with_objective(options.reduction.read_bytes())
    except ValueError as error:
        raise ValueError(f"{options.reduction}: {error}") from None
    variables = list(reduction.bqm.variables)
    if variables and not options.samples:
        raise ValueError(f"{len(variables)} variables are left, so SAMPLES is needed")
    samples: Any = {}
    description = "read no samples, since no variable is left"
    if variables:
        samples, format, remarks = read_sample_file(options.samples, reduction.bqm)
        warn(remarks.warnings)
    try:
        sampleset = reduction.expand(samples)
    except ValueError as error:
        raise ValueError(f"{options.samples}: {error}") from None
    if not len(sampleset):
        raise ValueError(f"{options.samples}: there are no samples in it")
    objective = Objective(**stored_objective or {})
    data = _best_sample(sampleset, objective)
    data["values"] = list(map(objective.value, sampleset.record.energy))
    if variables:
        notes = f" ({'; '.join(remarks.notes)})" if remarks.notes else ""
        counts = f"{plural(len(sampleset), 'sample')} of {plural(len(variables), 'variable')}"
        description = f"read as {format}: {counts}{notes}, for the {objective.name}"
    data["read"] = description
    _save(sampleset, options.output)
    lines = [f"{label} {value}" for label, value in data["sample"].items() if not options.output]
    verdict = f"{objective.name} {data['value']}, the best of {len(sampleset)}"
    return Report(data, [*lines, description, verdict])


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


def _read(options: Namespace, graphs_only: bool = False) -> Reading:
    reading = read_problem(
        options.file, options.format, graphs_only=graphs_only, columns=options.columns
    )
    warn(reading.remarks.warnings)
    return reading


def _reduction_paths(name: Path) -> tuple[Path, Path]:
    suffix = name.suffix.lower()
    stem = name.with_suffix("") if suffix in (".bqm", ".coo", ".reduction") else name
    return name if suffix in (".bqm", ".coo") else Path(f"{stem}.bqm"), Path(f"{stem}.reduction")


def _reduction_options(options: Namespace) -> dict[str, Any]:
    names = ("strict", "rules", "effort", "keep_structure", "time_limit")
    return {name: getattr(options, name) for name in names} | {"progress": sys.stderr.isatty()}


def _annealing_parameters(options: Namespace) -> dict[str, Any]:
    return {"num_reads": check_count("--num-reads", options.num_reads, 1), "seed": options.seed}


def _describe_reduction(
    format: str, description: str, summary: dict[str, Any], objective: Objective
) -> Report:
    before, after = summary["before"], summary["after"]
    bound = objective.value(summary["lower_bound"])
    lines = [description, f"{'':14}{'before':>10}{'after':>10}"]
    for title, key in ("variables", "num_variables"), ("couplings", "num_interactions"):
        lines.append(f"{title:14}{before[key]:>10}{after[key]:>10}")
    lines.append(f"{'':14}{'removed':>10}{'seconds':>10}")
    for name, rule in summary["rules"].items():
        lines.append(f"{name:14}{rule['removed']:>10}{rule['seconds']:>10.3f}")
    if after["num_variables"]:
        lines.append(
            f"no {objective.name} is {'below' if objective.scale > 0 else 'above'} {bound}"
        )
    if summary["budget_exhausted"]:
        lines.append(f"more {'time' if summary['timed_out'] else '--effort'} might remove more")
    return Report(
        {"format": format, "read": description, "bound": bound, "persistency": summary}, lines
    )


def _best_sample(sampleset: dimod.SampleSet, objective: Objective) -> dict[str, Any]:
    best = sampleset.first
    sample = {str(v): int(value) for v, value in best.sample.items()}
    return {"value": objective.value(best.energy), "sample": sample}


def _verdict(name: str, data: dict[str, Any]) -> str:
    return f"{name} {data['value']}, {'' if data['proved_optimal'] else 'not '}proved optimal"


def _save(sampleset: dimod.SampleSet, path: Path | None) -> None:
    if path:
        write_files({path: sampleset_bytes(sampleset)})
