"""The compiled kernels. They work on flat arrays and know nothing of dimod or labels."""

from importlib.util import find_spec
from pathlib import Path

if find_spec(f"{__name__}.meter") is None:
    raise ImportError(
        f"dwave_persist was imported from its sources in {Path(__file__).parents[2]}, which are "
        "not compiled for this Python. Python prefers the current folder to an installed package. "
        "After `pip install .`, start Python in another folder; to work in this one, run "
        "`pip install --editable .` or `make build`."
    )
