from collections.abc import Container

END: int
WORD: int
LABEL: int
NUMBER: int
SIGN: int
SENSE: int
SYMBOL: int

class Scanner:
    kind: int
    number: float
    line: int
    starts_line: bool
    text: str
    column: int
    def __init__(self, data: bytes, names: frozenset[bytes] = ...) -> None: ...
    def following(self) -> Scanner: ...
    def measure(self, keywords: Container[str], most: int) -> tuple[int, int]: ...
    def advance(self) -> int: ...
