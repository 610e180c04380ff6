"""What an LP file says where solvers do not look: in comments, and after 'End'."""

import math
import re

from dwave_persist._readers.fields import NUMBER, Line
from dwave_persist._readers.formats.lp.headings import SECTIONS, Heading, heading_at
from dwave_persist._readers.program import Program
from dwave_persist._readers.source import SEVERAL_MODELS

_GLPK_CONSTANT = re.compile(rf"\\\* *constant term *= *({NUMBER.pattern}) *\*\\")
_COMPARISON = re.compile(r"[<>]=? *[-+]?\d")


def read_constant(program: Program, end: Heading) -> None:
    """GLPK keeps the objective's constant in a comment."""
    source, text = program.source, program.source.unix_text()
    match = _GLPK_CONSTANT.search(text)
    line = Line(text.count("\n", 0, match.start()) + 1 if match else 0, [])
    if match is None or line.number > end.line or math.isinf(float(match[1])):
        program.warn_of_constant(r"\\")
    elif program.has_constant():
        source.warn(line, "this comment is ignored, since the objective has a constant")
    else:
        program.objective.add(float(match[1]))
        source.note(f"constant from the comment in line {line.number}")


def check_rest(program: Program, end: Heading) -> None:
    """Text after 'End' can be left out only if the model surely ends there."""
    source, first, line = program.source, heading_at(end.following), Line(end.following.line, [])
    rest = [raw.partition("\\")[0].strip() for raw in source.raw_lines()[end.line :]]
    sections = {SECTIONS.get(raw.lower()) for raw in rest if raw}
    sections |= {first.section} if first else set()
    if "end" in sections and sections & {"minimize", "maximize"}:
        raise source.error(line, SEVERAL_MODELS)
    if end.words[0] in program.places or ("end" in sections and (len(sections) > 1 or not first)):
        raise source.error(line, "text follows 'End', and may be part of the model")
    if sections - {"end", None} or any(map(_COMPARISON.search, rest)):
        source.warn(line, "what follows 'End' is ignored")
    else:
        source.note("text after 'End' ignored")
