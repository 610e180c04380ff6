"""The LP format of CPLEX, with what Gurobi and other writers add to it.

dimod's reader is not used, since it drops or misreads some parts in silence.
"""

import re

from dwave_persist._ext.text.lp_scanner import Scanner
from dwave_persist._readers.building import Format, Problem
from dwave_persist._readers.errors import MAX_VARIABLES, FileError
from dwave_persist._readers.formats.lp.expressions import INFINITE
from dwave_persist._readers.formats.lp.headings import KEYWORDS
from dwave_persist._readers.formats.lp.sections import SectionReader
from dwave_persist._readers.formats.lp.spellings import may_hide_names, odd_names, without_fortran
from dwave_persist._readers.program import Program
from dwave_persist._readers.source import Remarks, Source

_START = re.compile(
    r"(?:\s|\\.*\n)*+(?:(?:min|max)(?:imi[sz]e|imum)?\b|subject to[ \t]*\n)", re.IGNORECASE
)
_END = re.compile(r"^[ \t]*end[ \t]*(\\.*)?$", re.IGNORECASE | re.MULTILINE)


def read(source: Source) -> Problem:
    return _read_program(source).to_model()


def _read_program(source: Source) -> Program:
    """By the format's rules first, since the search for odd spellings is slow."""
    data = source.data
    if not data.isascii() or b"\r" in data or b"\0" in data or b"\x1a" in data:
        data = source.unix_text().replace("\xa0", " ").encode()
    refusal = None
    if not may_hide_names(source):
        try:
            program = SectionReader(source, Scanner(data)).read_file()
        except FileError as error:
            refusal = error
        else:
            has_d = "d" in program.places or "D" in program.places  # as the format reads 1.0D+1
            if not has_d or without_fortran(data, frozenset()) == data:
                return program
    source.remarks = Remarks()
    names = frozenset(name.encode() for name in odd_names(source))
    plain = without_fortran(data, names)
    if refusal and not names and plain == data:
        raise refusal
    return SectionReader(source, Scanner(plain, names)).read_file()


def is_declared(source: Source) -> bool:
    if not _START.match(source.head):
        return False
    return source.is_opening or bool(_END.search(source.unix_text()))


def measure(opening: Source, data: bytes) -> tuple[int, int]:
    return Scanner(data).measure({*KEYWORDS, *INFINITE, "free"}, MAX_VARIABLES)


FORMAT = Format(read, (".lp",), is_declared, measure=measure)
