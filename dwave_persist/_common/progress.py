"""The progress bar."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager


@contextmanager
def progress_bar(
    shown: bool, description: str, total: int, unit: str
) -> Iterator[Callable[..., object]]:
    """Yield a function that takes the count so far and perhaps a note, and draws them if shown."""
    if not shown:
        yield lambda count, note="": None
        return
    from tqdm.auto import tqdm  # slow to import, and seldom wanted

    with tqdm(desc=description, total=total, unit=unit, miniters=0) as bar:

        def draw(count: int, note: str = "") -> None:
            bar.set_postfix_str(note, refresh=False)
            bar.update(count - bar.n)

        yield draw
