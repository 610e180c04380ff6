"""Multipliers beside proved penalties and dimod's, on the stand-in for a QPU."""

import argparse
import math
import statistics
import time
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import constrained_models
import dimod
import numpy as np
import recovery
from common import index_rows, print_row
from dwave.system import FixedEmbeddingComposite
from stand_in import StandInQPU

from dwave_persist import Fit, check_fit, compile_cqm
from dwave_persist._array_model import ArrayModel
from dwave_persist._constraints.prepare import prepare
from dwave_persist._fit.embedding import NoEmbeddingError, embed
from dwave_persist._fit.hardware import read_hardware
from dwave_persist._pipeline.target import Target
from dwave_persist._pipeline.work import CompileOptions
from dwave_persist._readers import read_problem

READS = 100
SECONDS = 30  # for each embedding
QPU = StandInQPU()


def feasible_energies(sampleset: dimod.SampleSet) -> np.ndarray:
    record = sampleset.record
    return np.where(getattr(record, "is_feasible", True), record.energy, math.inf)


def sampled(fit: Fit, seed: int) -> dict[str, float]:
    """Its qubits, its best raw energy, and the median after polishing."""
    if not fit.fits:
        return {"qubits": math.nan, "raw": math.nan, "polished": math.nan}
    samples: Any = {}
    if len(fit.bqm):
        samples = FixedEmbeddingComposite(QPU, fit.embedding).sample(
            fit.bqm, num_reads=READS, seed=seed
        )
    return {
        "qubits": fit.summary()["num_qubits"],
        "raw": feasible_energies(fit.expand(samples)).min(),
        "polished": np.median(feasible_energies(fit.expand(samples, polish=True))),
    }


def by_dimod(cqm: dimod.CQM, seed: int) -> float:
    """The best raw energy of ``cqm_to_bqm``'s model."""
    bqm, invert = dimod.cqm_to_bqm(cqm)
    model, hardware = ArrayModel.from_bqm(bqm), read_hardware(QPU)
    try:
        chains = embed(model, hardware, time.perf_counter() + SECONDS, seed)
    except NoEmbeddingError:
        return math.nan
    samples = FixedEmbeddingComposite(QPU, chains).sample(bqm, num_reads=READS, seed=seed)
    inverted = dimod.SampleSet.from_samples_cqm([invert(one) for one in samples.samples()], cqm)
    return feasible_energies(inverted).min()


def one_model(cqm: dimod.CQM, seed: int, with_peers: bool) -> dict[str, float]:
    compilation, start = compile_cqm(cqm, relax=True), time.perf_counter()
    fit = check_fit(cqm, QPU, relax=True, time_limit=SECONDS, seed=seed)
    embedding = time.perf_counter() - start - compilation.summary()["seconds"]
    line = sampled(fit, seed)
    plain = compile_cqm(cqm)
    random = dimod.RandomSampler().sample(plain.bqm, num_reads=READS, seed=seed)
    line["random"] = np.median(feasible_energies(plain.expand(random, polish=True)))
    line["classical"] = compilation.best_known.first.energy
    if with_peers:
        proved = sampled(check_fit(cqm, QPU, time_limit=SECONDS, seed=seed), seed)
        line |= {f"pr. {name}": value for name, value in proved.items()}
        line["dimod raw"] = by_dimod(cqm, seed)
    energies = {name: value for name, value in line.items() if "qubits" not in name}
    best = min(compile_cqm(cqm, effort=10).best_known.first.energy, np.nanmin([*energies.values()]))
    line |= {name: 100 * (value - best) / abs(best) for name, value in energies.items()}
    return line | {
        "tuning s": compilation.summary()["steps"]["relax"]["seconds"],
        "embed s": embedding,
    }


def families(names: list[str], first_seed: int, with_peers: bool) -> None:
    print("Medians of three seeds. Gaps are in percent; inf is no feasible sample, nan no fit.")
    for k, name in enumerate(names):
        family, size = name.split(":")
        build, seeds = getattr(constrained_models, family), range(first_seed, first_seed + 3)
        lines = [one_model(build(int(size), seed), seed, with_peers) for seed in seeds]
        if not k:
            print_row("", *lines[0])
        print_row(
            name, *(float(statistics.median(line[key] for line in lines)) for key in lines[0])
        )


def others(models: Iterator[tuple[str, Any]]) -> None:
    print("The models that relax=True changes: energies with it, and with proved penalties.")
    print_row("", "qubits", "raw", "polished", "pr. qubits", "pr. raw", "pr. polished")
    for name, model in models:
        if prepare(model, CompileOptions(target=Target(embeds=True), relax=True)).run["relaxed"]:
            fits = (
                check_fit(model, QPU, relax=relax, time_limit=SECONDS) for relax in (True, False)
            )
            print_row(name, *(f"{x:.6g}" for fit in fits for x in sampled(fit, 0).values()))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    default = ["selection:60", "knapsacks:60", "bisection:60", "selection:150", "knapsacks:150"]
    parser.add_argument("families", nargs="*", default=default, help="each with its size")
    parser.add_argument("--seed", type=int, default=0, help="the first of three")
    parser.add_argument("--alone", action="store_true", help="without the other penalties")
    parser.add_argument("--penalties", action="store_true", help="the families of recovery.py")
    parser.add_argument("--folder", type=Path, help="of constrained models, with index.tsv")
    options = parser.parse_args()
    warnings.simplefilter("ignore")
    if options.folder:
        paths = (options.folder / row["file"] for row in index_rows(options.folder))
        others((path.stem, read_problem(path, "cqm").problem) for path in paths)
    elif options.penalties:
        others((name, build().bqm) for name, build in recovery.FAMILIES.items())
    else:
        families(options.families, options.seed, not options.alone)


if __name__ == "__main__":
    main()
