"""Tells the headings of an LP file from variables that are spelled like one, such as ``gen``."""

from typing import NamedTuple

from dwave_persist._ext.text.lp_scanner import LABEL, NUMBER, SENSE, SIGN, SYMBOL, WORD, Scanner

_SPELLINGS = {
    "minimize": "min, minimize, minimise, minimum",
    "maximize": "max, maximize, maximise, maximum",
    "rows": "subject to, such that, st, s.t., st., "
    "lazy constraints, user cuts, delayed rows, model cuts",
    "bounds": "bound, bounds",
    "binaries": "bin, binary, binaries",
    "integers": "gen, general, generals, integer, integers",
    "semi": "semi, semis",
    "sos": "sos",
    "unsupported": "general constraints, general constraint, gencons, pwlobj, pwl, scenario",
    "end": "end",
}
SECTIONS = {word: name for name, words in _SPELLINGS.items() for word in words.split(", ")}
_WITH_A_LEVEL = ("lazy constraints", "user cuts")  # as in Gurobi's "Lazy Constraints 2"
KEYWORDS = {word for spelling in SECTIONS for word in spelling.split()}


class Heading(NamedTuple):
    section: str
    words: list[str]
    line: int
    column: int
    following: Scanner  # on the first token after it

    def is_alone(self) -> bool:
        return self.following.starts_line

    def is_operand(self) -> bool:
        """Whether its line goes on as it would after a variable."""
        if self.is_alone() or len(self.words) > 1:
            return False
        return self.following.kind in (SIGN, SENSE, SYMBOL) or self.following.text.lower() == "free"


def heading_at(token: Scanner) -> Heading | None:
    """The heading that the current token would start, by its spelling alone."""
    if token.kind != WORD or token.text.lower() not in KEYWORDS:
        return None
    words, following = [token.text], token.following()
    if following.kind in (WORD, LABEL) and not following.starts_line:
        if f"{token.text} {following.text}".lower() in SECTIONS:
            words, following = [*words, following.text], following.following()
    elif following.text == "-" and token.text.lower() == "semi":
        last = following.following()
        if last.text.lower() in ("continuous", "integer"):
            return Heading(
                "semi", ["semi", "-", last.text], token.line, token.column, last.following()
            )
    spelling = " ".join(words).lower()
    has_number = spelling in _WITH_A_LEVEL and following.kind == NUMBER
    if has_number and not following.starts_line and following.following().starts_line:
        words, following = [*words, following.text], following.following()
    section = SECTIONS.get(spelling)
    return Heading(section, words, token.line, token.column, following) if section else None
