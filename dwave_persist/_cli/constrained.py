"""The commands for a model with constraints, stated or hidden in penalties."""

import time
from argparse import Namespace
from typing import Any

import dimod
import numpy as np

from dwave_persist._cli.annealer import TimedAnnealer
from dwave_persist._cli.job import (
    Job,
    annealing_parameters,
    refuse_reducer_options,
    wants_windows,
    window_sampler,
    work_options,
)
from dwave_persist._cli.objective import Reporting
from dwave_persist._cli.output import check_outputs, model_paths, save_model, save_samples, warn
from dwave_persist._cli.report import (
    Report,
    best_sample,
    bound_line,
    calls_line,
    plain_sample,
    size_lines,
    verdict,
)
from dwave_persist._common.options import check_time_limit
from dwave_persist._common.wording import plural
from dwave_persist._constraints.compilation import Compilation, input_of
from dwave_persist._constraints.compile import prepare_cqm
from dwave_persist._constraints.limits import DEFAULT_BOUND
from dwave_persist._pipeline.finishing import finish
from dwave_persist._pipeline.work import check_compile_options
from dwave_persist._readers import SampleFile, read_sample_file
from dwave_persist.composites import ConstraintComposite

_MOST_NAMES = 10  # of constraints, on one line


def reduce(options: Namespace, job: Job) -> Report:
    refuse_reducer_options(options, "constraints")
    paths = model_paths(options.output, ".compilation")
    check_outputs(paths, [options.file])
    settings = check_compile_options(relax=options.relax, **work_options(options))
    prepared, objective = prepare_cqm(job.model, settings), job.objective
    compilation = Compilation(prepared, objective._asdict())
    data, lines = _describe(job, prepared.summary())
    data |= {"value": None, "proved_optimal": False}
    if not compilation.bqm.num_variables:
        sampleset, outcome = finish(prepared, None, polish=False)
        best = _best_feasible(sampleset, objective, _softness(job.model))
        data |= {key: best[key] for key in ("value", "feasible", "violated")}
        data["proved_optimal"] = outcome["proved_optimal"]
        lines.append(_verdict(objective, data))
    if paths:
        data["files"] = list(map(str, paths))
        lines.append(save_model(paths, compilation.bqm, compilation.to_file().read()))
    return Report(data, lines)


def solve(options: Namespace, job: Job) -> Report:
    refuse_reducer_options(options, "constraints")
    spent, objective = time.perf_counter() - options.started, job.objective
    limits = [limit for limit in (options.run_for, options.time_limit) if limit is not None]
    seconds = max(min(map(check_time_limit, limits)) - spent, 0) if limits else None
    child = window_sampler(options) if wants_windows(options) else TimedAnnealer(seconds)
    sampler = ConstraintComposite(child, relax=options.relax, **work_options(options))
    parameters = annealing_parameters(options)
    if options.run_for is not None:
        parameters["time_limit"] = seconds
    sampleset = sampler._run(job.model, parameters, cap=seconds)
    if isinstance(job.model, dimod.ConstrainedQuadraticModel):
        best = _best_feasible(sampleset, objective, _softness(job.model))
    else:
        best = best_sample(sampleset, objective) | {"feasible": True, "violated": []}
    summary = sampleset.info["constraints"]
    data, lines = _describe(job, summary)
    gap = None if summary["gap"] is None else objective.gap(summary["gap"])
    data |= best | {"proved_optimal": summary["proved_optimal"], "gap": gap}
    if "decomposition" in sampleset.info:
        data["decomposition"] = sampleset.info["decomposition"]
        lines.append(calls_line(data["decomposition"]))
    save_samples(options, sampleset, objective)
    if data["feasible"]:
        lines += [f"the answer is feasible, and was found by: {summary['found_by']}"]
        lines += ["HiGHS takes it for optimal"] * bool(summary["optimal_within_tolerance"])
        lines += [f"gap to the bound: {gap}"]
    elif summary["conflict"]:
        summary["conflict"] = list(map(str, summary["conflict"]))
        warn_of_infeasibility(
            data, f"HiGHS finds that these conflict: {_names(summary['conflict'])}"
        )
    else:
        warn_of_infeasibility(data, "more --effort or --num-reads may find one, if there is any")
    return Report(data, [*lines, _verdict(objective, data)], job.unused())


def read_and_expand(
    options: Namespace, compilation: Compilation
) -> tuple[dimod.SampleSet, SampleFile]:
    """The samples may also be the input's, as ``solve`` writes them."""
    source = input_of(compilation)
    file = read_sample_file(options.samples, compilation.bqm, list(source.variables))
    try:
        if file.is_of_input and not options.polish:
            return source.sampleset(source.read_values(file.samples), file.samples), file
        samples = compilation.project(file.samples) if file.is_of_input else file.samples
        return compilation.expand(samples, polish=options.polish), file
    except ValueError as error:
        raise ValueError(f"{options.samples}: {error}") from None


def describe_expansion(
    compilation: Compilation, sampleset: dimod.SampleSet, objective: Reporting
) -> dict[str, Any]:
    is_soft = [one.weight is not None for one in input_of(compilation).constraints]
    samples = zip(sampleset.record.energy, sampleset.record.is_feasible, strict=True)
    values = [objective.value(energy) if is_feasible else None for energy, is_feasible in samples]
    return _best_feasible(sampleset, objective, is_soft) | {"values": values}


def warn_of_infeasibility(data: dict[str, Any], advice: str) -> None:
    warn([f"no sample is feasible: the nearest breaks {_names(data['violated'])}; {advice}"])


def _softness(cqm: dimod.ConstrainedQuadraticModel) -> list[bool]:
    return [one.lhs.is_soft() for one in cqm.constraints.values()]


def _best_feasible(
    sampleset: dimod.SampleSet, objective: Reporting, is_soft: list[bool]
) -> dict[str, Any]:
    """The best feasible sample, or else the one that breaks the fewest hard constraints."""
    record, labels = sampleset.record, sampleset.info["constraint_labels"]
    is_broken = ~record.is_satisfied & ~np.array(is_soft, bool)
    best = np.lexsort((record.energy, is_broken.sum(axis=1)))[0]
    for i in np.flatnonzero(np.abs(record.sample[best].astype(float)) >= DEFAULT_BOUND):
        raise ValueError(  # the widest bound that dimod can hold stands in for none
            f"the variable {sampleset.variables[i]!r} has no bound, and nothing holds it back; "
            "the model may be unbounded"
        )
    violated = [str(labels[r]) for r in np.flatnonzero(is_broken[best])]
    return {
        "value": None if violated else objective.value(record.energy[best]),
        "sample": plain_sample(dict(zip(sampleset.variables, record.sample[best], strict=True))),
        "feasible": not violated,
        "violated": violated,
    }


def _names(labels: list[str]) -> str:
    more = f" and {len(labels) - _MOST_NAMES} more" if len(labels) > _MOST_NAMES else ""
    return ", ".join(labels[:_MOST_NAMES]) + more


def _verdict(objective: Reporting, data: dict[str, Any]) -> str:
    return verdict(objective.name, data) if data["feasible"] else infeasible_line(data)


def infeasible_line(data: dict[str, Any]) -> str:
    count = plural(len(data["violated"]), "constraint")
    return f"no result: the answer is infeasible, and breaks {count}: {_names(data['violated'])}"


def _describe(job: Job, summary: dict[str, Any]) -> tuple[dict[str, Any], list[str]]:
    summary["before"]["num_variables"] += len(job.reading.remarks.unused)
    bound = job.objective.value(summary["lower_bound"])
    lines = [job.description, *size_lines(summary)]
    if "recovered" in summary:
        found = [f"{kind} {count}" for kind, count in summary["recovered"].items() if count]
        lines.append(f"constraints recovered: {', '.join(found) or 'none'}")
    if "reals" in summary:
        fates = (f"{n} {fate.replace('_', ' ')}" for fate, n in summary["reals"].items() if n)
        lines.append(f"real variables: {', '.join(fates)}")
    summary["relaxed"] = list(map(str, summary["relaxed"]))
    lines += [f"relaxed: {_names(summary['relaxed'])}"] * bool(summary["relaxed"])
    lines.append(f"{'':20}{'removed':>10}{'changes':>10}{'seconds':>10}")
    for name, step in summary["steps"].items():
        lines.append(f"{name:20}{step['removed']:>10}{step['changes']:>10}{step['seconds']:>10.3f}")
    if summary["after"]["num_variables"] or not summary["is_exact"]:
        lines.append(bound_line(job.objective, bound))
    return job.facts() | {"bound": bound, "constraints": summary}, lines
