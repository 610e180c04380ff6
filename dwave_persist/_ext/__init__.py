"""The compiled kernels. They work on flat arrays and know nothing of dimod or labels.

``core`` is one source, included by ``core64.pyx`` and ``core128.pyx`` with two definitions of
``weight_t``. Each of its files says at its top which others it needs. Models cross as arrays, so
that the build is tied to no version of dimod.

``graph.pxi`` holds the model as a signed graph on spins. There are three ways to change it. Each
writes the log that ``replay.pyx`` reads backwards, and marks the spins it touches in the work list.

- ``merge`` makes two literals equal, and ``fix`` makes one true.
- ``replace_region`` adds the terms that stand for a region, whose spins ``eliminate`` then removes.
- ``fix_loosely`` fixes many spins faster, by leaving them in their neighbours' lists. The rule must
  call ``unlink_since`` before any other change, and before its run ends.

A change may be refused, for ``keep_structure`` or because float64 could not hold its result. A rule
must then go on as if it had found nothing.

``stages.py`` is the table of *stages*, from cheap to costly. A stage is one use of a rule,
with its public name, its budget and the components that it takes. ``scheduler.pxi`` always runs the
first stage that has work and credit. Credit is counted in *steps*, about one for each visit to an
edge, so results do not depend on the machine. A ``Meter`` counts them, lends budgets, and sees to
the clock and Ctrl-C. To see what each stage spent and removed:

.. code-block:: python

    import logging

    logging.basicConfig()
    logging.getLogger("dwave_persist").setLevel(logging.DEBUG)

In ``flow``, ``network.pxi`` holds a flow that can be continued and undone. ``forest_flow.pxi``
finds nearly every maximum flow, at half the usual work, and checks its own result. ``max_flow.pxi``
finishes the rest by push-relabel, and ``two_sided_flow.pxi`` serves the probes.

A model of 10,000 variables or more whose components fall into two groups, each with over a quarter
of the variables, is reduced on two threads. Probes run on one, since each builds on those before
it.

``clique`` is the splitter: a stack of bitset subgraphs, which pauses whenever a piece is ready
for the child. ``colour_order.pxi`` rules out most branches on their parent's matrix, before they
reach that stack.

``text`` scans LP files and counts labels for the readers.

``rows`` has the kernels of compiling: propagation, probing, backtracking and local
search on integer rows.
"""

from importlib.util import find_spec
from pathlib import Path

if find_spec(f"{__name__}.meter") is None:
    raise ImportError(
        f"dwave_persist was imported from its sources in {Path(__file__).parents[2]}, which are "
        "not compiled for this Python. Python prefers the current folder to an installed package. "
        "After `pip install .`, start Python in another folder; to work in this one, run "
        "`pip install --editable .` or `make build`."
    )
