"""The commands for a model without constraints."""

from argparse import Namespace
from typing import Any

import dimod

from dwave_persist._cli.annealer import TimedAnnealer
from dwave_persist._cli.job import (
    Job,
    annealing_parameters,
    refuse_reducer_options,
    wants_windows,
    window_sampler,
    work_options,
)
from dwave_persist._cli.objective import Reporting, with_sorted_labels
from dwave_persist._cli.output import check_outputs, model_paths, save_model, save_samples
from dwave_persist._cli.report import (
    Report,
    best_sample,
    bound_line,
    calls_line,
    size_lines,
    verdict,
)
from dwave_persist._reduction.reduce import check_options, prepare_reduction
from dwave_persist._reduction.reduction import reduction_of
from dwave_persist.composites import PersistencyReductionComposite


def reduce(options: Namespace, job: Job) -> Report:
    paths = model_paths(options.output, ".reduction")
    check_outputs(paths, [options.file])
    settings, objective = check_options(**_reduction_options(options)), job.objective
    prepared = prepare_reduction(with_sorted_labels(job.model), settings)
    reduction = reduction_of(prepared, objective._asdict())
    data, lines = _describe(job, prepared.summary())
    data |= {"value": None, "proved_optimal": False}
    if not reduction.bqm.num_variables:
        data["value"] = objective.value((solution := prepared.expand({})).first.energy)
        data["proved_optimal"] = prepared.judge(solution)["proved_optimal"]
        lines.append(verdict(objective.name, data))
    if paths:
        data["files"] = list(map(str, paths))
        lines.append(save_model(paths, reduction.bqm, reduction.to_file().read()))
    return Report(data, lines)


def solve(options: Namespace, job: Job) -> Report:
    if wants_windows(options):
        refuse_reducer_options(options, "--max-size")
        sampleset = window_sampler(options).sample(job.model, **annealing_parameters(options))
        info = sampleset.info["decomposition"]
        bound = job.objective.value(info["lower_bound"])
        data = job.facts() | {"bound": bound, "decomposition": info}
        lines = [job.description, calls_line(info)]
    else:
        settings, limit = _reduction_options(options), options.time_limit
        settings["time_limit"] = limit and limit / 2  # the annealer may take the other half
        sampler = PersistencyReductionComposite(TimedAnnealer(limit), polish=True, **settings)
        sampleset = sampler.sample(job.model, **annealing_parameters(options))
        info = sampleset.info["persistency"]
        data, lines = _describe(job, info)
    data |= best_sample(sampleset, job.objective)
    data |= {"proved_optimal": info["proved_optimal"], "gap": job.objective.gap(info["gap"] or 0)}
    save_samples(options, sampleset, job.objective)
    lines += [f"gap to the bound: {data['gap']}", verdict(job.objective.name, data)]
    return Report(data, lines, job.unused())


def describe_expansion(sampleset: dimod.SampleSet, objective: Reporting) -> dict[str, Any]:
    values = list(map(objective.value, sampleset.record.energy))
    return best_sample(sampleset, objective) | {"values": values}


def _reduction_options(options: Namespace) -> dict[str, Any]:
    names = ("strict", "rules", "keep_structure")
    return {name: getattr(options, name) for name in names} | work_options(options)


def _describe(job: Job, summary: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    if unused := len(job.reading.remarks.unused):  # as if the reducer had seen them
        summary["before"]["num_variables"] += unused
        summary["rules"]["roof_duality"]["removed"] += unused
    bound = job.objective.value(summary["lower_bound"])
    lines = [job.description, *size_lines(summary), f"{'':14}{'removed':>10}{'seconds':>10}"]
    for name, rule in summary["rules"].items():
        lines.append(f"{name:14}{rule['removed']:>10}{rule['seconds']:>10.3f}")
    if summary["after"]["num_variables"]:
        lines.append(bound_line(job.objective, bound))
    if summary["budget_exhausted"]:
        lines.append(f"more {'time' if summary['timed_out'] else '--effort'} might remove more")
    return job.facts() | {"bound": bound, "persistency": summary}, lines
