"""Small helpers for messages."""

import sys
import traceback
from collections.abc import Mapping
from html import escape
from typing import Any


def plural(count: int, noun: str, nouns: str = "") -> str:
    return f"{count} {noun if count == 1 else nouns or noun + 's'}"


def html_table(title: str, facts: Mapping[str, object]) -> str:
    """For a notebook. All of it is escaped, so that a label stays text."""
    lines = (
        f"<tr><th>{escape(name)}</th><td>{escape(str(value))}</td></tr>"
        for name, value in facts.items()
    )
    return f"<table><caption>{escape(title)}</caption>{''.join(lines)}</table>"


def summary_table(title: str, summary: Mapping[str, Any]) -> str:
    """The sizes and the bound of a reduction or a compilation."""
    before, after = summary["before"], summary["after"]
    sizes = {"variables": "num_variables", "couplings": "num_interactions"}
    facts = {name: f"{before[key]} \u2192 {after[key]}" for name, key in sizes.items()}
    facts |= {"lower bound": summary["lower_bound"], "tolerance": summary["tolerance"]}
    if summary.get("relaxed"):
        facts["relaxed"] = ", ".join(map(str, summary["relaxed"]))
    return html_table(title, facts)


def callers_level() -> int:
    """The ``stacklevel`` at which a warning points to the user's own line."""
    frames = (frame for frame, _ in traceback.walk_stack(sys._getframe(1)))
    packages = (frame.f_globals.get("__name__", "").partition(".")[0] for frame in frames)
    return next((k for k, name in enumerate(packages, 1) if name != "dwave_persist"), 1)
