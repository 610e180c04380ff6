from collections.abc import Callable

class Meter:
    def __init__(
        self, seconds: float = ..., report: Callable[[int], object] | None = None
    ) -> None: ...
