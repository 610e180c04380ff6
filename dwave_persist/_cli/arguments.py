"""The commands' arguments."""

import csv
import time
from argparse import ArgumentParser, ArgumentTypeError, Namespace
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import NoReturn

from dwave_persist import __version__
from dwave_persist._cli import commands
from dwave_persist._cli.output import PROGRAM
from dwave_persist._cli.report import Report
from dwave_persist._ext.stages import RULES
from dwave_persist._fit.hardware import TOPOLOGIES
from dwave_persist._readers import FORMATS


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: error: {message}\n")


def parse(arguments: Sequence[str] | None) -> Namespace:
    parser = _Parser(prog=PROGRAM, description="Shrink quadratic models exactly.")
    parser.add_argument("--version", action="version", version=__version__)
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND")

    def add_command(command: Callable[[Namespace], Report]) -> ArgumentParser:
        text = command.__doc__
        sub = subparsers.add_parser(
            command.__name__, help=text, description=text, allow_abbrev=False
        )
        sub.set_defaults(command=command)
        sub.add_argument("--json", action="store_true", help="print one JSON object")
        return sub

    reduce, solve, clique = map(add_command, (commands.reduce, commands.solve, commands.clique))
    fit, expand, paper = map(add_command, (commands.fit, commands.expand, commands.paper))
    format_help = f"one of {', '.join(sorted(FORMATS))}; default: by header or extension"
    for sub in reduce, solve, clique, fit:
        sub.add_argument("file", type=Path, metavar="FILE")
        sub.add_argument("--format", choices=FORMATS, metavar="FORMAT", help=format_help)
        sub.add_argument(
            "--columns",
            type=_columns,
            default=(),
            metavar="U,V[,W]",
            help="a table's ends and weight, by title or by place from 1",
        )
        sub.add_argument("--time-limit", type=float, metavar="SECONDS")
    relax_help = "give long constraints multipliers, for a noisy sampler"
    fit.add_argument("--topology", choices=TOPOLOGIES, default="pegasus", help="default: pegasus")
    for sub in reduce, solve, fit:
        sub.add_argument("--relax", action="store_true", help=relax_help)
        sub.add_argument("--maximize", action="store_true", help="maximise a model's objective")
        sub.add_argument("--effort", type=float, default=1.0, help="default: 1; may be inf")
    for sub in reduce, solve:
        sub.add_argument("--rules", type=_names, help=f"with commas, from {','.join(RULES)}")
        sub.add_argument("--strict", action="store_true", help="keep every optimum")
        sub.add_argument("--keep-structure", action="store_true", help="add no couplings")
    for sub in reduce, solve, clique, fit, paper:
        sub.add_argument("--seed", type=_seed, help="for what is random; reduction is not")
    for sub in solve, clique:
        sub.add_argument("--num-reads", type=int, default=20, help="of annealing; default: 20")

    output_help = (
        "write NAME.bqm, or COO text if NAME ends in .coo, and for expand NAME.reduction, or "
        "NAME.compilation if there are constraints"
    )
    reduce.add_argument("-o", "--output", type=Path, metavar="NAME", help=output_help)
    constraints_help = "recover the constraints from a QUBO's penalties"
    solve.add_argument("--constraints", action="store_true", help=constraints_help)
    run_for_help = "search on for so long, or until a proof; --time-limit is only a cap"
    solve.add_argument("--run-for", type=float, metavar="SECONDS", help=run_for_help)
    solve.add_argument("--max-size", type=int, help="anneal so many variables at a time")
    solve.add_argument("--max-calls", type=int, help="with --max-size; default: 100")
    clique.add_argument("--max-size", type=int, help="variables in a piece; default: 45")
    expand.add_argument("reduction", type=Path, metavar="REDUCTION", help="from reduce -o")
    expand.add_argument("samples", type=Path, nargs="?", metavar="SAMPLES", help="JSON or rows")
    expand.add_argument("--polish", action="store_true", help="repair a compilation's samples")
    for sub in solve, clique, expand:
        sub.add_argument("--table", type=Path, metavar="FILE", help="write the samples as CSV")
        sub.add_argument("-o", "--output", type=Path, help="write the samples as dimod's JSON")
    paper.add_argument("-o", "--output", type=Path, default=Path("paper-results"), metavar="FOLDER")
    paper.add_argument("--points", type=int, default=16, help="on each curve; default: 16")
    paper.add_argument("--graphs", type=Path, metavar="FOLDER", help="the original G and U graphs")
    return parser.parse_args(arguments, Namespace(started=time.perf_counter()))


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _columns(text: str) -> list[str]:
    names = [name.strip() for name in next(csv.reader([text]), [])]
    if len(names) not in (2, 3) or len(set(names)) < len(names):
        raise ArgumentTypeError(f"expected two or three different columns, not {text!r}")
    return names


def _seed(text: str) -> int:
    if not text.isdecimal() or int(text) >= 2**31:
        raise ArgumentTypeError(f"expected a whole number from 0 to {2**31 - 1}, not {text!r}")
    return int(text)
