"""Cuts an LP file into tokens. What they mean is for the reader to say."""

from cpython.conversion cimport PyOS_string_to_double
from cpython.exc cimport PyErr_CheckSignals
from cpython.unicode cimport PyUnicode_DecodeUTF8
from libc.string cimport strchr

from dwave_persist._ext.text.distinct cimport DistinctWords


cdef enum:
    _END
    _WORD
    _LABEL  # a word and its colon
    _NUMBER
    _SIGN  # a run of them, whose product is the number
    _SENSE
    _SYMBOL

END, WORD, LABEL, NUMBER, SIGN, SENSE, SYMBOL = _END, _WORD, _LABEL, _NUMBER, _SIGN, _SENSE, _SYMBOL

cdef bint[256] ENDS_A_WORD = [byte <= 32 or byte in b"+-*^<>=:[]\\" for byte in range(256)]


cdef inline bint is_digit(unsigned char byte) noexcept:
    return c"0" <= byte <= c"9"


cdef inline bint is_one_of(unsigned char byte, const char* choices) noexcept:
    return byte and strchr(choices, byte) != NULL


cdef class Scanner:
    """Stands on one token at a time. The text is UTF-8, and its lines end in a line feed.

    Each of the ``names`` is a word, though the format would cut it up.
    The scans rely on the zero byte that follows the data of every ``bytes`` object.
    """

    cdef bytes data
    cdef frozenset names
    cdef const unsigned char* bytes_at
    cdef Py_ssize_t start, stop, line_start
    cdef Py_ssize_t place  # where the search for the next token starts
    cdef readonly int kind
    cdef readonly double number
    cdef readonly Py_ssize_t line
    cdef readonly bint starts_line

    def __init__(self, bytes data not None, frozenset names not None=frozenset()):
        self.data, self.names = data, names
        self.bytes_at = data
        self.line = 1
        self.advance()
        self.starts_line = True

    @property
    def text(self):
        cdef const char* first = <const char*>self.bytes_at + self.start
        return PyUnicode_DecodeUTF8(first, self.stop - self.start, "replace")

    @property
    def column(self):
        return self.start - self.line_start

    def following(self):
        """A scanner that stands on the next token."""
        cdef Scanner other = Scanner.__new__(Scanner)
        other.data, other.bytes_at, other.place = self.data, self.bytes_at, self.place
        other.line, other.line_start, other.names = self.line, self.line_start, self.names
        other.advance()
        return other

    def measure(self, keywords, Py_ssize_t most):
        """Scan on, and count the distinct names, up to one more than ``most``, and the signs."""
        cdef DistinctWords words = DistinctWords(most)
        cdef Py_ssize_t signs = 0
        while self.kind != _END and words.count <= most:
            if self.kind == _WORD:
                if is_digit(self.bytes_at[self.stop - 1]) or self.text.lower() not in keywords:
                    words.add(self.bytes_at + self.start, self.stop - self.start)
            elif self.kind == _SIGN:
                signs += 1
                if not signs % 65536:
                    PyErr_CheckSignals()
            self.advance()
        return words.count, signs

    cpdef int advance(self) except -1:
        """Move to the next token, and return its kind."""
        cdef const unsigned char* text = self.bytes_at
        cdef bint is_first = not self.place
        self.starts_line = self.skip_blanks() or is_first
        self.start = self.place
        cdef unsigned char byte = text[self.place], after = text[self.place + 1] if byte else 0
        if self.place == len(self.data):
            self.kind, self.starts_line = _END, True
        elif self.names and self.scan_name():
            self.take_colon(self.place)
        elif self.starts_line and self.scan_free_label():
            return self.kind
        elif is_digit(byte) or (byte == c"." and is_digit(after)):
            self.scan_number()
        elif byte == c"-" and after == c">":
            self.kind, self.place = _SYMBOL, self.place + 2
        elif byte == c"+" or byte == c"-":
            self.scan_signs()
        elif is_one_of(byte, b"<>="):
            self.kind = _SENSE
            while is_one_of(text[self.place], b"<>="):
                self.place += 1
        elif ENDS_A_WORD[byte] or byte == c"/" or (byte == c"," and is_digit(after)):
            self.kind, self.place = _SYMBOL, self.place + 1
        else:
            self.kind, self.place = _WORD, self.end_of_word(self.place)
            self.take_colon(self.place)
        if self.kind != _LABEL:
            self.stop = self.place
        return self.kind

    cdef bint skip_blanks(self) noexcept:
        """Comments are blank too. Returns whether a line ended."""
        cdef const unsigned char* text = self.bytes_at
        cdef Py_ssize_t line = self.line, size = len(self.data)
        cdef unsigned char byte
        while True:
            byte = text[self.place]
            if byte == c"\\":
                while self.place < size and text[self.place] != c"\n":
                    self.place += 1
                continue
            if byte == c"\n":
                self.line += 1
                self.line_start = self.place + 1
            elif byte == c";" and is_one_of(text[self.place + 1], b"\r\n"):
                pass  # a habit from other languages
            elif byte != c" " and byte != c"\t" and byte != c"\r":
                return self.line > line
            self.place += 1

    cdef Py_ssize_t end_of_word(self, Py_ssize_t place) noexcept:
        """An index in brackets, as in ``x[a-b,2]``, is part of its word."""
        cdef const unsigned char* text = self.bytes_at
        cdef Py_ssize_t end, depth
        while True:
            while not ENDS_A_WORD[text[place]]:
                place += 1
            if text[place] != c"[":
                return place
            end, depth = place + 1, 1
            while depth and text[end] > c" " and not is_one_of(text[end], b"*^\\"):
                depth += (text[end] == c"[") - (text[end] == c"]")
                end += 1
            if depth:
                return place
            place = end

    cdef bint scan_name(self) except -1:
        """One of the names may fill the room between two blanks, or end as any word does."""
        cdef Py_ssize_t end = self.place
        if not end or self.bytes_at[end - 1] <= c" ":
            while self.bytes_at[end] > c" ":
                end += 1
        if self.data[self.place:end] not in self.names:
            end = self.end_of_word(self.place)
        if end == self.place or self.data[self.place:end] not in self.names:
            return False
        self.kind, self.place = _WORD, end
        return True

    cdef bint scan_free_label(self) noexcept:
        """At the start of a line, a label may start with a digit or hold a hyphen."""
        cdef Py_ssize_t end = self.end_of_word(self.place)
        if end == self.place:
            return False
        while self.bytes_at[end] == c"-":
            end = self.end_of_word(end + 1)
        return self.take_colon(end)

    cdef bint take_colon(self, Py_ssize_t end) noexcept:
        """Make a label of the text up to ``end``, if a colon follows."""
        cdef Py_ssize_t place = end
        while self.bytes_at[place] == c" " or self.bytes_at[place] == c"\t":
            place += 1
        if self.bytes_at[place] != c":":
            return False
        self.kind, self.stop, self.place = _LABEL, end, place + 1
        return True

    cdef int scan_number(self) except -1:
        cdef const char* first = <const char*>self.bytes_at + self.place
        cdef char* end
        self.kind, self.number = _NUMBER, PyOS_string_to_double(first, &end, NULL)
        self.place += end - first
        return 0

    cdef void scan_signs(self) noexcept:
        cdef Py_ssize_t place = self.place
        self.kind, self.number = _SIGN, 1
        while is_one_of(self.bytes_at[place], b"+- "):
            if self.bytes_at[place] == c"-":
                self.number = -self.number
            place += 1
            if self.bytes_at[place - 1] != c" ":
                self.place = place
