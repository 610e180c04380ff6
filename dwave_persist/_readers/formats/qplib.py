"""QPLIB's format, for binary variables without constraints."""

import re

import dimod

from dwave_persist._readers.building import Format, build_model
from dwave_persist._readers.errors import MAX_ENTRIES, MAX_VARIABLES
from dwave_persist._readers.fields import Line
from dwave_persist._readers.source import SEVERAL_MODELS, Source

_KIND = re.compile(r"[LDCQ][CBMIG][NBLDCQ]", re.IGNORECASE)
_HEADER = re.compile(
    rf"^[ \t]*{_KIND.pattern}\b.*\s+(?:[!#%].*\s+)*m(?:in|ax)imi[sz]e\b",
    re.IGNORECASE | re.MULTILINE,
)


class _Lines:
    """Hands out the lines in turn. Whatever follows a line's values is a comment."""

    def __init__(self, source: Source) -> None:
        self.source = source
        numbered = enumerate(source.raw_lines(), 1)
        self.lines = [Line(n, raw.split()) for n, raw in numbered if raw.strip()[:1] not in "!#%"]
        self.done = 0

    def take(self, count: int, width: int, what: str) -> list[Line]:
        lines = self.lines[self.done : self.done + count]
        self.done += count
        if len(lines) < count:
            last = self.lines[-1] if self.lines else None
            raise self.source.error(last, f"the file ends before its {what}; is it truncated?")
        lines = [Line(line.number, line.fields[:width]) for line in lines]
        for line in lines:
            self.source.expect(line, what, width)
        return lines

    def count(self, most: int, what: str) -> int:
        return self.source.integer(self.take(1, 1, what)[0], 0, 0, most, what)

    def number(self, what: str) -> float:
        (line,) = self.take(1, 1, what)
        return self.source.numbers([(line, line.fields[0])])[0]


def read(source: Source) -> dimod.BinaryQuadraticModel:
    lines = _Lines(source)
    _, kind_line, sense_line = lines.take(3, 1, "name, type and sense")
    kind, sense = kind_line.fields[0].upper(), sense_line.fields[0].lower()
    if not _KIND.fullmatch(kind) or sense[:6] not in ("minimi", "maximi"):
        raise source.error(kind_line, "expected a type such as QBN, and then minimize or maximize")
    if kind[1] != "B" or kind[2] not in "NB":
        problem = f"the type {kind} has constraints, or variables that are not binary"
        raise source.error(kind_line, f"{problem}; dimod.cqm_to_bqm makes a QUBO of such a model")
    if len(_HEADER.findall(source.text.replace("\r", "\n"))) > 1:
        raise source.error(None, SEVERAL_MODELS)
    size = lines.count(MAX_VARIABLES, "number of variables")
    count = 0 if kind[0] == "L" else lines.count(MAX_ENTRIES, "number of quadratic terms")
    quadratic = source.entries(lines.take(count, 3, "quadratic terms"), 1, size)
    default = lines.number("default linear coefficient")
    given = lines.take(lines.count(size, "number of linear terms"), 2, "linear terms")
    values = source.numbers([(line, line.fields[1]) for line in given])
    places = [source.integer(line, 0, 1, size, "index") for line in given]
    offset = lines.number("objective constant")
    lines.take(1, 1, "value for infinity")

    linear = dict.fromkeys(range(1, size + 1), default) | dict(zip(places, values, strict=True))
    # The objective is x'Qx / 2 + b'x + c, where Q has only the entries that are listed.
    terms = [*((v, v, b) for v, b in linear.items()), *((i, j, q / 2) for i, j, q in quadratic)]
    bqm = build_model(linear, terms, "BINARY")
    bqm.offset = offset
    source.remarks.sense = "maximize" if sense.startswith("max") else "minimize"
    return bqm


FORMAT = Format(read, (".qplib",), lambda source: bool(_HEADER.search(source.head[:2000])))
