"""Reads the sections of an LP file."""

import math
import re
from collections.abc import Callable
from functools import partial

from dwave_persist._ext.text.lp_scanner import END, LABEL, NUMBER, SENSE, WORD, Scanner
from dwave_persist._readers.fields import Line
from dwave_persist._readers.formats.lp.asides import check_rest, read_constant
from dwave_persist._readers.formats.lp.expressions import INFINITE, ExpressionReader
from dwave_persist._readers.formats.lp.headings import Heading, heading_at
from dwave_persist._readers.program import NONE, ListedTerms, Program, Statement
from dwave_persist._readers.source import Source

_REVERSED = {"<=": ">=", ">=": "<=", "=": "="}
# Legal names, but a real variable of such a name was almost surely meant as arithmetic.
_ARITHMETIC = re.compile(r"inf|infinity|nan|.*/[\d.]*|[(),;].*|.*[,;]", re.IGNORECASE)
_STRAY = re.compile(r"ints?|free|variables?|vars?|[#%].*", re.IGNORECASE)  # in a list of names
_NO_SIGN = "; terms need a sign between them, and a product is written [ x * y ]"


class SectionReader(ExpressionReader):
    def __init__(self, source: Source, token: Scanner) -> None:
        super().__init__(source, token)
        self.doubtful: Heading | None = None  # it could have been the objective's last variable
        self.capped = NONE  # the variable of the last bound, if that was only an upper one

    def read_file(self) -> Program:
        self._read_objective()
        readers: dict[str, Callable[[Heading], None]] = {
            "rows": partial(self._read_each, self._read_row),
            "bounds": partial(self._read_each, self._read_bound),
            "sos": partial(self._read_each, self._read_set),
            "binaries": self._read_names,
            "integers": self._read_names,
            "semi": self._read_names,
        }
        while (heading := self._read_heading()).section != "end":
            if heading.section not in readers:
                problem = f"the section {' '.join(heading.words)!r} cannot be read"
                if heading.section != "unsupported":
                    problem = "this is a second objective"
                raise self.source.error(Line(heading.line, []), problem)
            readers[heading.section](heading)
        if self.token.kind != END:
            check_rest(self.program, heading)
        self._check_names()
        read_constant(self.program, heading)
        return self.program

    def _read_heading(self) -> Heading:
        heading = heading_at(self.token)
        if heading is None:
            raise self.expected("'End' or another section")
        for _ in heading.words:
            self.token.advance()
        return heading

    def _read_objective(self) -> None:
        token, heading = self.token, heading_at(self.token)
        self.source.remarks.sense = "minimize"
        if heading is not None and heading.section == "rows":  # dimod leaves an empty one out
            return
        if heading is None or heading.section not in ("minimize", "maximize"):
            if token.kind == LABEL or token.text == "/":
                raise self.error("this may be lp_solve's own format, which differs; save it as MPS")
            raise self.expected("'Minimize' or 'Maximize' first")
        if heading.section == "maximize":
            self.source.remarks.sense = "maximize"
        token.advance()
        if token.text.lower() == "multi" and token.following().following().text == "objectives":
            raise self.error("it has several objectives; combine them into one")
        if token.kind == LABEL:
            token.advance()
        self.program.objective = self.read_sum(self._ends_objective)
        if heading_at(token) is None:
            hint = "; is 'Subject To' missing?" if token.kind in (LABEL, SENSE) else _NO_SIGN
            raise self.expected("+, - or a section", hint)

    def _ends_objective(self) -> bool:
        """Where either a variable or a heading may come: at the start, and after a number."""
        heading = heading_at(self.token)
        if heading is None or heading.is_operand():
            return False
        if len(heading.words) > 1:
            return True
        if self.token.starts_line:
            # After a variable, the objective would go on with a sign, or end with a heading.
            self.doubtful = heading if heading_at(heading.following) else None
            return True
        # Within a line, a variable could not be followed by another.
        return heading.following.kind == WORD and heading_at(heading.following) is None

    def _read_each(self, read_one: Callable[[], None], _: Heading) -> None:
        while self.token.kind != END:
            heading = heading_at(self.token)
            if heading is not None and not heading.is_operand():
                return
            read_one()

    def _read_row(self) -> None:
        token, line = self.token, self.line()
        label, condition = f"line {line.number}", None
        if token.kind == LABEL:
            label = token.text
            token.advance()
        terms, low, high = self._read_comparison()
        if self.takes("->"):
            if [bias for bias, _, _ in terms] != [1] or low != high or low not in (0, 1):
                raise self.error("expected an indicator such as 'b = 1' before '->'")
            if terms.firsts[0] == NONE or terms.seconds[0] != NONE:
                raise self.error("an indicator is one variable")
            condition = terms.firsts[0], int(low)
            terms, low, high = self._read_comparison()
        if token.text == "<" and token.following().text == "->":
            raise self.error("an equivalence cannot be read; write it as two indicators")
        if not (token.starts_line or token.kind == LABEL or heading_at(token)):
            raise self.expected("the end of the line", "; the right side is one number")
        self.program.rows.append(Statement(label, line, terms, low, high, condition))

    def _read_comparison(self) -> tuple[ListedTerms, float, float]:
        """``sum <= number``, or ``number <= sum <= number``."""
        token, limits = self.token, {}
        if self._is_at_left_limit():
            limit = self.read_limit()
            limits[_REVERSED[self.read_sense()]] = limit
        terms = self.read_sum()
        if token.kind != SENSE:
            raise self.expected("+, -, <=, >= or =", "" if token.starts_line else _NO_SIGN)
        sense = self.read_sense()
        if limits and {*limits, sense} != {"<=", ">="}:
            raise self.error("a range is written 'low <= sum <= high'")
        limits[sense] = self.read_limit()
        if sense == "=":
            return terms, limits[sense], limits[sense]
        return terms, limits.get(">=", -math.inf), limits.get("<=", math.inf)

    def _is_at_left_limit(self) -> bool:
        """Whether a number and a sense come next, and then more than a number on that line."""
        token = self.token
        for is_left in True, False:
            token = token.following() if token.text in ("+", "-") else token
            if token.kind != NUMBER and token.text.lower() not in INFINITE:
                return not is_left
            token = token.following()
            if is_left and token.kind != SENSE:
                return False
            token = token.following() if is_left else token
        return not token.starts_line

    def _read_bound(self) -> None:
        token, line, limits = self.token, self.line(), []
        if token.kind == LABEL:
            raise self.error("a bound has no name; does this line belong under 'Subject To'?")
        if token.kind != WORD or (
            token.text.lower() in INFINITE and token.text not in self.program.places
        ):
            limit = self.read_limit()
            if token.kind == WORD:
                hint = "; a bound has no coefficient, and a name cannot start with a digit"
                raise self.expected("<=, >= or =", hint)
            limits.append((_REVERSED[self.read_sense()], limit))
        i = self.read_variable()
        if not limits and token.text.lower() == "free":
            limits = [(">=", -math.inf), ("<=", self._upper_of_free(i))]
            token.advance()
        elif not limits or token.kind == SENSE:
            limits.append((self.read_sense(), self.read_limit()))
        if len(limits) == 2 and {sense for sense, _ in limits} != {"<=", ">="}:
            raise self.error("two bounds are written 'low <= x <= high'")
        sides = dict(limits)
        low, high = (sides.get(sense, sides.get("=")) for sense in (">=", "<="))
        self.program.bound(line, i, low, high)
        self.capped = i if low is None else NONE

    def _upper_of_free(self, i: int) -> float:
        """CBC writes ``x <= 3`` and then ``x Free`` for a variable with no lower bound."""
        if i != self.capped or self.token.text != "Free":
            return math.inf
        if not self.source.head.startswith("\\Problem name:"):
            self.source.warn(self.line(), "the upper bound above is kept, as CBC means it")
        return self.program.upper[i]

    def _read_set(self) -> None:
        """``name: S1 :: x:1 y:2``, where the name may be left out."""
        token, line, members = self.token, self.line(), []
        label = f"line {line.number}"
        if token.kind == LABEL and token.following().text != ":":
            label = token.text
            token.advance()
        if token.kind != LABEL or token.text.upper() != "S1" or token.following().text != ":":
            raise self.expected("'S1 ::'", "; only SOS sets of type 1 can be read")
        token.advance()
        token.advance()
        while token.kind == LABEL and token.following().kind != LABEL:
            if token.following().text == ":":
                break
            members.append(self.program.variable(token.text))
            token.advance()
            self.read_limit()  # the weights only order the members
        self.program.exclusive_sets.append((label, line, members))

    def _read_names(self, own: Heading) -> None:
        token, kinds = self.token, self.program.kinds
        is_indented = token.column > own.column
        while token.kind != END:
            if (heading := heading_at(token)) and self._ends_names(own, heading, is_indented):
                return
            if own.section == "semi":
                raise self.error(f"the variable {token.text!r} is semi-continuous, or semi-integer")
            if token.text not in self.program.places and (heading or _STRAY.fullmatch(token.text)):
                problem = f"{token.text!r} is read as a variable, though nothing else names it"
                self.source.warn(self.line(), problem)
            i = self.read_variable()
            if kinds[i] != "BINARY":
                kinds[i] = "BINARY" if own.section == "binaries" else "INTEGER"

    def _ends_names(self, own: Heading, heading: Heading, is_indented: bool) -> bool:
        """In a list of names, only the layout and the names so far can tell."""
        if len(heading.words) > 1 or heading.following.kind == END:
            return True
        place = self.program.places.get(heading.words[0])
        if not self.token.starts_line:
            return place is None and heading.line == own.line
        is_deeper = heading.column > own.column
        if place is None:
            if is_deeper and own.is_alone() and not heading.is_alone():
                raise self._doubt(heading)
            return True
        if is_deeper:
            return False
        is_followed_deeper = heading.is_alone() and heading.following.column > own.column
        if is_indented or is_followed_deeper or self.program.kinds[place] != "REAL":
            return True
        raise self._doubt(heading)

    def _doubt(self, heading: Heading) -> ValueError:
        problem = f"{heading.words[0]!r} could be a heading or a variable"
        advice = "indent the names and not the headings, or rename the variable"
        return self.source.ambiguity(Line(heading.line, []), f"{problem}; {advice}")

    def _check_names(self) -> None:
        program = self.program
        if self.doubtful is not None and self.doubtful.words[0] in program.places:
            raise self._doubt(self.doubtful)
        for name, kind in zip(map(str, program.places), program.kinds, strict=True):
            if kind == "REAL" and _ARITHMETIC.fullmatch(name):
                before = self.source.unix_text().partition(name)[0]
                raise self.source.error(
                    Line(before.count("\n") + 1, []),
                    f"{name!r} would be the name of a real variable; a term is a plain, finite "
                    "number and then a name, as in 0.5 x",
                )
