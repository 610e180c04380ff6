"""Finds the names and numbers that writers emit, though the format would cut them up."""

import re
from collections import Counter
from collections.abc import Iterator

from dwave_persist._readers.fields import NUMBER, Line
from dwave_persist._readers.formats.lp.headings import SECTIONS
from dwave_persist._readers.source import Source

# PuLP and Gurobi write any name as it is, and always a blank after a coefficient.
_SPACED_WRITER = re.compile(
    r"\\\* .* \*\\\nM(?:in|ax)imize\n|(?:\\.*\n)*\\ LP format - for model browsing"
)
_LETTER = r"[^\s+\-*^<>=:\[\]\\]"  # of a name
_GLUED = re.compile(rf"\s((?>{NUMBER.pattern})(?P<rest>(?![/;]){_LETTER}+))(?!\S)", re.ASCII)
_CUT_UP = re.compile(r"(?=.*\w)(?![+-])(?:\.?\d|/|[^<>=]*[-+*^:])[^<>=]*(?<![:;])")
_FORTRAN = re.compile(rf"(?<!{_LETTER})([\d.]++)([dD])([+-]?\d++)(?!{_LETTER})", re.ASCII)
_LIKE_AN_EXPONENT = re.compile(rf"(?<!{_LETTER})[\d.]*+([dD]\d*+)(?!{_LETTER}| *:)")
_NOT_A_LIST = re.compile(r"[<>=]|:(?!\S)|(?<!\S)[+-]")
_LISTS = ("binaries", "integers")
_COMMENT = re.compile(r"\\.*")


def may_hide_names(source: Source) -> bool:
    """Whether a word such as ``2nd`` may be a name, even if the file reads without it."""
    text = source.unix_text()
    return bool(_SPACED_WRITER.match(text) and _GLUED.search(_COMMENT.sub("", text)))


def odd_names(source: Source) -> frozenset[str]:
    """Such as ``2nd`` and ``a-b``. They show where nothing but a name can stand."""
    is_spaced = bool(_SPACED_WRITER.match(source.unix_text()))
    text = _COMMENT.sub("", source.unix_text())
    counts, names, doubts = Counter(text.split()), set(), {}
    for section, line in _lines(text):
        is_list = section in _LISTS
        for before, word in zip(["", *line.fields], line.fields, strict=False):
            if NUMBER.fullmatch(word):
                if is_list:
                    problem = f"a variable called {word[:40]!r} cannot be told from the number"
                    raise source.error(line, f"{problem}; rename it, or save the model as MPS")
            elif glued := _GLUED.fullmatch(f" {word}"):
                if is_list or (is_spaced and (section == "bounds" or NUMBER.fullmatch(before))):
                    names.add(word)
                elif is_spaced:
                    doubts[word] = line, glued["rest"]
            elif is_list and counts[word] > 1 and _CUT_UP.fullmatch(word):
                names.add(word)
    doubts = {word: doubt for word, doubt in doubts.items() if word not in names}
    names |= {word for word, (_, rest) in doubts.items() if rest not in counts}
    for word, (line, rest) in list(doubts.items())[:1]:
        reading = "a name, not as a multiple of" if word in names else "a multiple of"
        source.warn(
            line, f"{word!r} is read as {reading} {rest!r}; avoid a digit at the start of a name"
        )
    return frozenset(names)


def _lines(text: str) -> Iterator[tuple[str, Line]]:
    """Each with its section, as far as the layout shows it. No list holds a sense or a label."""
    section = ""
    for number, raw in enumerate(text.split("\n"), 1):
        words = raw.split()
        if _NOT_A_LIST.search(raw):
            yield "" if section in _LISTS else section, Line(number, words)
        elif words:
            section = SECTIONS.get(" ".join(words).lower(), section)
            first = SECTIONS.get(words[0].lower(), "")
            if first in _LISTS and not raw[0].isspace() and words[-1].lower() != "free":
                section = first
            yield section, Line(number, words)


def without_fortran(data: bytes, names: frozenset[bytes]) -> bytes:
    """``1.0D+1`` is 10, unless the file has a variable called D."""
    others = _COMMENT.sub("", _FORTRAN.sub("", data.decode()))
    variables = set(_LIKE_AN_EXPONENT.findall(others))

    def plain(match: re.Match[str]) -> str:
        digits, letter, exponent = match.groups()
        is_signed = exponent[0] in "+-"
        variable = letter if is_signed else letter + exponent
        if variable in variables or match[0].encode() in names or not (is_signed or "." in digits):
            return match[0]
        return f"{digits}e{exponent}"

    return _FORTRAN.sub(plain, data.decode()).encode()
