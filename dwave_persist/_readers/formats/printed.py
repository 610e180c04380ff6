"""A QUBO as Python prints it: a dict of pairs, SciPy's sparse matrix, or dimod's model.

The text is matched piece by piece, and nothing in it is run.
"""

import ast
import math
import re
import warnings
from collections.abc import Hashable, Iterable
from functools import cache

import dimod

from dwave_persist._ext.text.distinct import count_labels
from dwave_persist._readers.building import Format, Term, build_model, in_use, with_settings
from dwave_persist._readers.edge_table import EDGE_LIST_EXTENSIONS
from dwave_persist._readers.errors import MAX_VARIABLES, FileError
from dwave_persist._readers.fields import NUMBER, Line
from dwave_persist._readers.formats.coo import stated_vartypes
from dwave_persist._readers.source import Source

_GAP = r"(?:\s|#.*)*+"
_NUMPY = r"(?:np|numpy)\.\w+\("
_STRING = r"""'(?:[^'\\\n]|\\.)*+'|"(?:[^"\\\n]|\\.)*+\""""
_ATOM = rf"(?:{_NUMPY}(?:-?\d+|{_STRING})\)|-?\d+|{_STRING})"
_LABEL = rf"({_ATOM}|\(\s*{_ATOM}(?:\s*,\s*{_ATOM})*+\s*,?\s*\))"
_PAIR = rf"\(\s*{_LABEL}\s*,\s*{_LABEL}\s*\)"
_VALUE = rf"({_NUMPY}[^()\s]*\)|[^\s,(){{}}\[\]#]+)"

_DICT_ENTRY = re.compile(rf'{_GAP}"?{_PAIR}"?\s*:\s*{_VALUE}{_GAP}(?:,|(?=\}}))')
_LINEAR_ENTRY = re.compile(rf"{_GAP}{_LABEL}\s*:\s*{_VALUE}{_GAP}(?:,|(?=\}}))")
_LINE_ENTRY = re.compile(
    rf'{_GAP}[("]?{_PAIR}"?[ \t]*[:,;=]?[ \t]*{_VALUE}\)?[ \t,;]*(?:#.*)?$', re.MULTILINE
)
_DICT_START = re.compile(
    rf"{_GAP}(?:\w+\s*=\s*)?(?P<model>(?:BinaryQuadraticModel|\w*BQM)\()?(?P<tuple>\(\s*)?"
    r"(?P<call>defaultdict\([^,]*,\s*|Counter\(|OrderedDict\()?\{"
)
_ITEMS_START = re.compile(rf"{_GAP}(?:\w+\s*=\s*)?(?P<call>\w+\()?\[(?=\s*\(\s*\()")
_ITEM = re.compile(rf"{_GAP}\(\s*{_PAIR}\s*,\s*{_VALUE}\s*\){_GAP}(?:,|(?=\]))")
_SCIPY_START = re.compile(
    rf"{_GAP}<[^<>]*sparse[^<>]*with (\d{{1,18}}) stored elements[^<>]*"
    r"shape \((\d{1,18}), (\d{1,18})\)>\s*(?:Coords\s+Values)?"
)
_WRAPPED = re.compile(rf"{_NUMPY}({_STRING}|[^()]*)\)|({_STRING})")


class _Text:
    def __init__(self, source: Source) -> None:
        self.source, self.text, self.place = source, source.unix_text(), 0
        self.label = cache(self._label)

    def error(self, problem: str) -> FileError:
        return self.source.error(Line(self.text.count("\n", 0, self.place) + 1, []), problem)

    def take(self, pattern: re.Pattern[str]) -> re.Match[str] | None:
        match = pattern.match(self.text, self.place)
        self.place = match.end() if match else self.place
        return match

    def expect(self, pattern: str, what: str) -> re.Match[str]:
        self.take(re.compile(_GAP))
        if match := self.take(re.compile(pattern)):
            return match
        found = self.text[self.place : self.place + 40].partition("\n")[0]
        if not found or found.startswith((":", "...")):
            raise self.error("entries are left out here; was it truncated, or shortened in print?")
        raise self.error(f"expected {what}, found {found!r}")

    def _label(self, text: str) -> Hashable:
        try:
            with warnings.catch_warnings(action="ignore"):  # of unknown escapes
                return ast.literal_eval(_WRAPPED.sub(r"\1\2", text))
        except (ValueError, SyntaxError):
            raise self.error(f"{text[:40]!r} is no label") from None

    def number(self, text: str) -> float:
        plain = _WRAPPED.sub(r"\1", text) if text.endswith(")") else text
        if not (NUMBER.fullmatch(plain) and math.isfinite(float(plain))):
            raise self.error(f"{text[:40]!r} is not a finite number")
        return float(plain)

    def entries(self, pattern: re.Pattern[str], in_dict: bool) -> list[Term]:
        terms, keys = [], set()
        while match := self.take(pattern):
            *names, value = match.groups()
            key = self.label(names[0]), self.label(names[-1])
            if in_dict and key in keys:  # Python would keep the last, and the writer may mean both
                raise self.error(f"the key {', '.join(names)} is listed twice")
            keys.add(key)
            terms.append((*key, self.number(value)))
        return terms

    def model(
        self, terms: list[Term], variables: Iterable[Hashable] = ()
    ) -> dimod.BinaryQuadraticModel:
        vartype, *_ = *stated_vartypes(self.source), "BINARY"
        return build_model(variables, terms, vartype.upper())


def read(source: Source) -> dimod.BinaryQuadraticModel:
    text = _Text(source)
    if start := text.take(_ITEMS_START):
        bqm = text.model(text.entries(_ITEM, in_dict=False))
        text.expect(r"\]\s*\)" if start["call"] else r"\]", "an item such as ((0, 1), 4.0)")
    elif (start := text.take(_DICT_START)) is None:
        bqm = _read_lines(text)
    elif start["model"]:
        bqm = _read_model(text)
    else:
        bqm = text.model(text.entries(_DICT_ENTRY, in_dict=True))
        text.expect(r"\}\s*\)" if start["call"] else r"\}", "a QUBO's entry, as in (0, 1): 4.0")
        if start["tuple"]:  # from to_qubo
            bqm.offset = text.number(text.expect(rf",\s*{_VALUE}\s*\)", "the offset")[1])
    text.expect(r"\Z", "the end, or an entry such as (0, 1) 4.0")
    return bqm if bqm.offset else with_settings(source, bqm)


def _read_lines(text: _Text) -> dimod.BinaryQuadraticModel:
    source, header = text.source, text.take(_SCIPY_START)
    if header is None:
        return text.model(text.entries(_LINE_ENTRY, in_dict=False))
    count, size, columns = map(int, header.groups())
    source.check_size(size, count)
    if size != columns:
        raise text.error("the matrix is not square")
    terms = text.entries(_LINE_ENTRY, in_dict=False)
    text.expect(r"\Z", "an entry such as (0, 1) 4.0")
    if len(terms) != count:
        raise text.error(f"{len(terms)} of {count} entries are printed; is it truncated?")
    if not all(type(v) is int and 0 <= v < size for term in terms for v in term[:2]):
        raise text.error("an index is outside the matrix's shape")
    return text.model(terms, in_use(source, range(size), terms))


def _read_model(text: _Text) -> dimod.BinaryQuadraticModel:
    linear = text.entries(_LINEAR_ENTRY, in_dict=True)
    text.expect(r"\},\s*\{", "a linear bias, as in 0: 4.0")
    quadratic = text.entries(_DICT_ENTRY, in_dict=True)
    end = text.expect(rf"\}},\s*{_VALUE},\s*['\"](SPIN|BINARY)['\"]\)", "a coupling, or the offset")
    if any(u == v for u, v, _ in quadratic):
        raise text.error("a coupling joins a variable to itself")
    return build_model((), linear + quadratic, end[2], text.number(end[1]))


def starts_with_a_pair(source: Source) -> bool:
    """A pair and a number. networkx prints a grid's edge as two pairs."""
    entry = _LINE_ENTRY.match(re.sub(r"(?<=\d),(?=\d+$)", ".", source.head, flags=re.MULTILINE))
    return entry is not None and bool(NUMBER.fullmatch(_WRAPPED.sub(r"\1", entry[3])))


def is_declared(source: Source) -> bool:
    if start := _DICT_START.match(source.head):
        return bool(start["model"] or start["tuple"] or _DICT_ENTRY.match(source.head, start.end()))
    if _SCIPY_START.match(source.head) or _ITEMS_START.match(source.head):
        return True
    is_graph = source.graphs_only or source.has_extension(EDGE_LIST_EXTENSIONS)
    return starts_with_a_pair(source) and not is_graph


def measure(opening: Source, data: bytes) -> tuple[int, int]:
    """With a line for each bracket, the labels are the first two words of each line."""
    if re.search(rf"\(\(|{_NUMPY}", opening.head):
        return 0, 0
    lines = data.replace(b"\n", b" ").replace(b"(", b"\n")
    return count_labels(lines, lines.find(b"\n"), len(lines), b" ,)", [0, 1], MAX_VARIABLES)


FORMAT = Format(read, (), is_declared, measure=measure)
