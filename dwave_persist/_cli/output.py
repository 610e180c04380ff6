"""Writes warnings, and files whole or not at all."""

import csv
import errno
import io
import json
import os
import sys
from argparse import Namespace
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import dimod
import numpy as np

from dwave_persist._cli.objective import Reporting, plain_number
from dwave_persist._readers.samples import as_title

PROGRAM = "dwave-persist"
_MOST_WARNINGS = 5


def check_outputs(outputs: Iterable[Path | None], inputs: Iterable[Path | None]) -> None:
    """Fail before the work rather than after it."""
    sources = [path for path in inputs if path and path.exists()]
    for path in filter(None, outputs):
        if path.is_dir():
            raise OSError(errno.EISDIR, "is a folder", path)
        if not path.parent.is_dir():
            raise OSError(errno.ENOENT, "no such folder", path.parent)
        if path.exists() and any(map(path.samefile, sources)):
            raise ValueError(f"{path}: the output would replace an input")


def check_sample_outputs(options: Namespace, inputs: Iterable[Path | None]) -> None:
    output, table = options.output, options.table
    check_outputs([output, table], inputs)
    if output and table and output.resolve() == table.resolve():
        raise ValueError(f"{output}: -o and --table name the same file")
    if output and output.suffix.lower() in (".csv", ".tsv"):
        warn([f"-o writes JSON, whatever the name; for a table, pass --table {output}"])


def model_paths(name: Path | None, suffix: str) -> list[Path]:
    """Of the reduced model, and of the file with this suffix that expands its samples."""
    if name is None:
        return []
    given = name.suffix.lower()
    stem = name.with_suffix("") if given in (".bqm", ".coo", suffix) else name
    return [name if given in (".bqm", ".coo") else Path(f"{stem}.bqm"), Path(f"{stem}{suffix}")]


def save_model(paths: Sequence[Path], bqm: dimod.BinaryQuadraticModel, way_back: bytes) -> str:
    """Returns a line that says so."""
    model = _coo_bytes(bqm) if paths[0].suffix.lower() == ".coo" else bqm.to_file().read()
    write_files(dict(zip(paths, (model, way_back), strict=True)))
    return f"wrote {paths[0]} and {paths[1]}"


def save_samples(options: Namespace, sampleset: dimod.SampleSet, objective: Reporting) -> None:
    contents = {}
    if options.output:
        contents[options.output] = json.dumps(
            sampleset.to_serializable(pack_samples=False)
        ).encode()
    if options.table:
        contents[options.table] = _table_bytes(sampleset, objective)
    write_files(contents)


def write_files(contents: Mapping[Path, bytes]) -> None:
    """No file is replaced until all are written."""
    drafts = {path: path.with_name(f".{path.name}.{os.getpid()}.part") for path in contents}
    try:
        for path, draft in drafts.items():
            try:
                with draft.open("wb") as file:
                    file.write(contents[path])
                    file.flush()
                    os.fsync(file.fileno())
            except OSError as error:
                raise OSError(error.errno, error.strerror, path) from None
        for path, draft in drafts.items():
            draft.replace(path)
    finally:
        for draft in drafts.values():
            draft.unlink(missing_ok=True)


def _table_bytes(sampleset: dimod.SampleSet, objective: Reporting) -> bytes:
    record, titles = sampleset.record, list(map(as_title, sampleset.variables))
    if len(set(titles)) < len(titles):
        raise ValueError("two variables would have the same title in a table; use -o")
    columns: dict[str, list[Any]] = {
        "value": list(map(objective.value, record.energy)),
        "energy": list(map(plain_number, record.energy)),
        "num_occurrences": record.num_occurrences.tolist(),
    }
    if "is_feasible" in sampleset.data_vectors:
        columns["is_feasible"] = record.is_feasible.tolist()
        for row in np.flatnonzero(~record.is_feasible):
            columns["value"][row] = None
    for name in columns:
        while name in titles:  # a variable keeps its name
            name += "_"
        titles.append(name)
    file = io.StringIO()
    csv.writer(file, quoting=csv.QUOTE_ALL).writerow(titles)
    rows = zip(record.sample.tolist(), *columns.values(), strict=True)
    csv.writer(file).writerows([*map(plain_number, values), *rest] for values, *rest in rows)
    # Excel takes a file without this mark for a local code page.
    return file.getvalue().encode("utf-8" if file.getvalue().isascii() else "utf-8-sig")


def _coo_bytes(bqm: dimod.BinaryQuadraticModel) -> bytes:
    """dimod's own writer keeps six decimals, and its reader takes no exponents."""
    for v in bqm.variables:
        if not isinstance(v, int) or v < 0:
            raise ValueError(f"COO text cannot hold the label {v!r}; write a .bqm file")
    terms = [*((v, v, bias) for v, bias in bqm.iter_linear()), *bqm.iter_quadratic()]
    lines = [f"{u} {v} {np.format_float_positional(bias, trim='0')}" for u, v, bias in terms]
    return "\n".join([f"# vartype={bqm.vartype.name}", *lines, ""]).encode()


def warn(messages: Sequence[str]) -> None:
    for message in messages[:_MOST_WARNINGS]:
        print(f"{PROGRAM}: warning: {' '.join(message.splitlines())}", file=sys.stderr)
    if len(messages) > _MOST_WARNINGS:
        print(f"{PROGRAM}: warning: and {len(messages) - _MOST_WARNINGS} more", file=sys.stderr)
