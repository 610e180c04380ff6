from collections.abc import Callable

class Meter:
    @property
    def work(self) -> int: ...
    def __init__(
        self, seconds: float = ..., report: Callable[[int], object] | None = None
    ) -> None: ...
