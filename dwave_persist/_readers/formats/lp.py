"""The LP format, through dimod, for binary variables without constraints."""

import re

import dimod

from dwave_persist._readers.building import Format, build_model
from dwave_persist._readers.fields import Line
from dwave_persist._readers.source import SEVERAL_MODELS, Source

_COMMENT = re.compile(r"\\.*")
_SENSE = re.compile(r"\s*(min|max)(?:imi[sz]e|imum)?\b", re.IGNORECASE)
_END = re.compile(r"^[ \t]*end[ \t]*$", re.IGNORECASE | re.MULTILINE)
_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f]")
_UNREADABLE_NAME = re.compile(r"\w+\[[\w,]+\]|\b(?:inf(?!inity\b)|nan)\w+", re.IGNORECASE)
_ADVICE = "load it with dimod.lp.load, and convert it with dimod.cqm_to_bqm"


def read(source: Source) -> dimod.BinaryQuadraticModel:
    text = _COMMENT.sub("", "\n".join(source.raw_lines()))
    sense, end = _SENSE.match(text), _END.search(text)
    if sense is None:
        raise source.error(None, "expected 'Minimize' or 'Maximize' first")
    if end is None:
        raise source.error(None, "there is no line 'End'; is it truncated?")
    if rest := text[end.end() :].strip():
        raise source.error(None, SEVERAL_MODELS if _SENSE.match(rest) else "text follows 'End'")
    if control := _CONTROL.search(text):  # dimod's parser never returns from a NUL
        line = Line(text.count("\n", 0, control.start()) + 1, [])
        raise source.error(line, f"it holds the control character {control[0]!r}")
    try:
        cqm = dimod.lp.loads(text + "\n")
    except (ValueError, RuntimeError, TypeError, IndexError) as error:
        name = _UNREADABLE_NAME.search(text)
        cause = f"it takes no name like {name[0]}; rename the variables" if name else error
        raise source.error(None, f"dimod cannot read it as an LP file ({cause})") from None
    if cqm.constraints:
        raise source.error(None, f"it has constraints, so it is no QUBO; {_ADVICE}")
    for v in cqm.variables:
        if cqm.vartype(v) is dimod.REAL or (cqm.lower_bound(v), cqm.upper_bound(v)) != (0, 1):
            raise source.error(None, f"the variable {v} is not binary and free; {_ADVICE}")
    source.check_size(len(cqm.variables), cqm.objective.num_interactions)
    terms = [*((v, v, b) for v, b in cqm.objective.iter_linear()), *cqm.objective.iter_quadratic()]
    bqm = build_model(cqm.variables, terms, "BINARY")
    bqm.offset = cqm.objective.offset
    source.remarks.sense = "minimize"
    if sense[1].lower() == "max":  # dimod has negated it
        source.remarks.sense = "maximize"
        bqm.scale(-1)
    return bqm


def is_declared(source: Source) -> bool:
    has_sense = bool(_SENSE.match(_COMMENT.sub("", source.head)))
    return has_sense and bool(_END.search(source.text.replace("\r", "\n")))


FORMAT = Format(read, (".lp",), is_declared)
