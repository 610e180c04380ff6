from collections.abc import Callable

class Meter:
    @property
    def timed_out(self) -> bool: ...
    def __init__(
        self, seconds: float = ..., report: Callable[[int], object] | None = None
    ) -> None: ...
