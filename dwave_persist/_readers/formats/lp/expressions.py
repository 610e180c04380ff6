"""Reads the sums and numbers of an LP file."""

import math
from collections.abc import Callable

from dwave_persist._ext.text.lp_scanner import END, NUMBER, SENSE, SIGN, SYMBOL, WORD, Scanner
from dwave_persist._readers.errors import FileError
from dwave_persist._readers.fields import Line
from dwave_persist._readers.program import ListedTerms, Program, as_limit
from dwave_persist._readers.source import Source

INFINITE = ("inf", "infinity")
_NOT_IN_NAMES = "; a name cannot hold + - * ^ or :"
_SENSES = {"<": "<=", "=<": "<=", ">": ">=", "=>": ">=", "==": "="}


class ExpressionReader:
    """Each method starts on the first token of what it reads, and ends on the one after it."""

    def __init__(self, source: Source, token: Scanner) -> None:
        self.source, self.token, self.program = source, token, Program(source)

    def line(self) -> Line:
        return Line(self.token.line, [])

    def error(self, problem: str) -> FileError:
        return self.source.error(self.line(), problem)

    def expected(self, what: str, hint: str = "") -> FileError:
        if self.token.kind == END:
            return self.error(f"the file ends where {what} should follow; is it truncated?")
        if self.token.text.startswith(","):
            hint = "; numbers need a decimal point, and no commas"
        elif self.token.kind == NUMBER and hint and not self.token.starts_line:
            hint += "; a name cannot start with a digit"
        return self.error(f"expected {what}, found {self.token.text[:40]!r}{hint}")

    def takes(self, symbol: str) -> bool:
        is_there = self.token.kind == SYMBOL and self.token.text == symbol
        if is_there:
            self.token.advance()
        return is_there

    def read_variable(self) -> int:
        token = self.token
        if token.kind != WORD:
            raise self.expected("a variable", _NOT_IN_NAMES)
        place = self.program.variable(token.text)
        token.advance()
        return place

    def read_sense(self) -> str:
        sense = _SENSES.get(self.token.text, self.token.text)
        if self.token.kind != SENSE or sense not in ("<=", ">=", "="):
            raise self.expected("<=, >= or =")
        self.token.advance()
        return sense

    def read_limit(self) -> float:
        """A bound or a right side, which may be infinite."""
        token, sign = self.token, self._read_sign()
        if token.kind != NUMBER and not (token.kind == WORD and token.text.lower() in INFINITE):
            raise self.expected("a number", "; variables belong on the left side")
        number = token.number if token.kind == NUMBER else math.inf
        token.advance()
        return as_limit(sign * number)

    def read_sum(self, ends_here: Callable[[], bool] | None = None) -> ListedTerms:
        """Only the objective has ``ends_here``, which says if the current word is a heading."""
        token, terms = self.token, ListedTerms()
        if token.kind not in (WORD, NUMBER, SIGN, SYMBOL):
            return terms
        if token.kind == WORD and ends_here and ends_here():
            return terms
        while True:
            bias = self._read_sign()
            if token.kind == NUMBER:
                bias *= self._read_number()
                is_factor = self.takes("*") or (
                    token.kind == WORD and not (ends_here and ends_here())
                )
                if is_factor:
                    terms.add(bias, self.read_variable())
                else:
                    terms.add(bias)
            elif self.takes("["):
                self._read_products(terms, bias, is_objective=ends_here is not None)
            else:
                terms.add(bias, self.read_variable())
            if token.kind != SIGN:
                break
        if token.kind == SYMBOL and token.text in "*^":
            raise self.error("a product or a square must stand in brackets, as in [ 2 x * y ]")
        return terms

    def _read_sign(self) -> float:
        token, sign = self.token, 1.0
        while token.kind == SIGN:
            sign *= token.number
            token.advance()
        return sign

    def _read_number(self) -> float:
        number = self.token.number
        if number == math.inf:
            raise self.error(f"{self.token.text[:40]!r} is not a finite number")
        self.token.advance()
        return number

    def _read_products(self, terms: ListedTerms, sign: float, is_objective: bool) -> None:
        """From after the opening bracket. The objective's products are written doubled."""
        token, variable = self.token, self.read_variable
        factor = sign / 2 if is_objective else sign
        has_more = token.text != "]"
        while has_more:
            bias = factor * self._read_sign()
            if token.kind == NUMBER:
                bias *= self._read_number()
            first, operator = variable(), token.text
            if operator == "*":
                token.advance()
                terms.add(bias, first, variable())
            elif operator == "^":
                token.advance()
                self._read_two("the exponent 2")
                terms.add(bias, first, first)
            else:
                raise self.expected(
                    "* or ^", "; brackets hold only products and squares" + _NOT_IN_NAMES
                )
            has_more = token.kind == SIGN
        if not self.takes("]"):
            raise self.expected("+, - or ]", "; a product has two variables")
        if is_objective and not self.takes("/"):
            raise self.expected("'/ 2' after the objective's brackets", "; double what they hold")
        if is_objective:
            self._read_two("'/ 2' after the objective's brackets")
        elif token.text == "/":
            raise self.error("only the objective's brackets are divided by 2, not a constraint's")

    def _read_two(self, what: str) -> None:
        if self.token.kind != NUMBER or self.token.number != 2:
            raise self.expected(what)
        self.token.advance()
