"""The progress bar."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(
    shown: bool, description: str, total: int, unit: str
) -> Iterator[Callable[[int], object]]:
    """Yield a function that takes the count so far, and draws it on standard error if shown."""
    if not shown:
        yield lambda count: None
        return
    from tqdm.auto import tqdm  # slow to import, and seldom wanted

    with tqdm(desc=description, total=total, unit=unit, miniters=0) as bar:
        yield lambda count: bar.update(count - bar.n)
