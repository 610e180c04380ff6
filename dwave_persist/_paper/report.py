"""Runs the experiments and renders them: a CSV file for each, and a picture for each figure."""

import csv
import io
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path

from matplotlib.figure import Figure

from dwave_persist._paper import experiments
from dwave_persist._paper.experiments import Row

_STYLES = {"strong": "s-", "weak": "o--", "all_rules": "^:"}


def render_all(seed: int, points: int, originals: Path | None) -> Iterator[tuple[str, bytes]]:
    """The name and contents of each file, as it is ready."""
    runs: dict[str, Callable[[], Iterable[Row]]] = {
        "table_1": experiments.table_1,
        "table_2": experiments.table_2,
        "table_3": partial(experiments.table_3, seed, originals),
        "figure_2": partial(experiments.figure_2, seed, points),
        "figure_3": partial(experiments.figure_3, seed, points),
        "figure_4": partial(experiments.figure_4, seed, points),
    }
    for name, run in runs.items():
        rows = list(run())
        yield f"{name}.csv", _csv(rows)
        if name.startswith("figure"):
            picture = io.BytesIO()
            (_savings if name == "figure_4" else _persistencies)(rows).savefig(picture, dpi=100)
            yield f"{name}.png", picture.getvalue()


def _csv(rows: list[Row]) -> bytes:
    text = io.StringIO()
    writer = csv.DictWriter(text, list(rows[0]), lineterminator="\n")
    writer.writeheader()
    writer.writerows(rows)
    return text.getvalue().encode()


def _persistencies(rows: list[Row]) -> Figure:
    figure = Figure(figsize=(9, 3.6), layout="constrained")
    titles = list(dict.fromkeys(row["panel"] for row in rows))
    for place, title in enumerate(titles, 1):
        axes = figure.add_subplot(1, len(titles), place)
        panel = [row for row in rows if row["panel"] == title]
        for method, style in _STYLES.items():
            values = [row[method] for row in panel]
            label = method.replace("_", " ")
            axes.plot([row["p"] for row in panel], values, style, label=label, fillstyle="none")
        axes.set(
            title=title, xlabel="probability p", ylabel="variables removed (%)", ylim=(-4, 104)
        )
        axes.legend()
    return figure


def _savings(rows: list[Row]) -> Figure:
    figure = Figure(figsize=(6, 3.6), layout="constrained")
    axes = figure.add_subplot()
    for pruning, style in ("persistency", "o--"), ("all_pruning", "^:"):
        savings = [100 - 100 * row[pruning] / row["plain"] for row in rows]
        axes.plot([row["edges"] for row in rows], savings, style, label=pruning.replace("_", " "))
    axes.set(title="Random graphs of 500 vertices", xlabel="expected edges", ylim=(-4, 104))
    axes.set_ylabel("calls saved on plain splitting (%)")
    axes.legend()
    return figure
