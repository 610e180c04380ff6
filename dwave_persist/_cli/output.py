"""Writes warnings, and files whole or not at all."""

import errno
import json
import os
import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import dimod
import numpy as np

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


def sampleset_bytes(sampleset: dimod.SampleSet) -> bytes:
    return json.dumps(sampleset.to_serializable(pack_samples=False)).encode()


def coo_bytes(bqm: dimod.BinaryQuadraticModel) -> bytes:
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
