"""The result of ``check_fit``."""

from collections.abc import Hashable
from typing import Any

import dimod
import numpy as np
from dimod.typing import SamplesLike

from dwave_persist._common.wording import html_table
from dwave_persist._fit.hardware import Hardware, positions
from dwave_persist._pipeline.advice import MOSTLY
from dwave_persist._pipeline.noise import drowned_share, qpu_scale
from dwave_persist._pipeline.prepared import Prepared


class Fit:
    """Whether a model fits a QPU, with the embedding and the way back.

    Get one from :func:`check_fit`; the constructor is not public.

    Attributes:
        fits: Whether an embedding was found. A model that is solved fits, on no qubits.
        bqm: The model for the QPU, or ``None`` if it would be too large even to build.
        embedding: Its chains, for ``FixedEmbeddingComposite``, or ``None`` if it does not fit.
    """

    def __init__(
        self,
        prepared: Prepared | None,
        hardware: Hardware,
        embedding: dict[Hashable, tuple[Any, ...]] | None,
        reason: str | None,
        advice: list[str],
    ) -> None:
        self.fits = embedding is not None
        self.bqm = prepared.bqm if prepared else None
        self.embedding = embedding
        self._prepared, self._hardware = prepared, hardware
        self._reason, self._advice = reason, advice

    def __repr__(self) -> str:
        if self.embedding is None:
            return f"<Fit: the model does not fit, since {self._reason}>"
        qubits = sum(map(len, self.embedding.values()))
        return f"<Fit of {len(self.embedding)} variables on {qubits} qubits>"

    def _repr_html_(self) -> str:
        facts = {name.replace("_", " "): value for name, value in self.summary().items()}
        shown = {k: "; ".join(map(str, v)) if isinstance(v, list) else v for k, v in facts.items()}
        return html_table("Fit", {name: v for name, v in shown.items() if v not in (None, "")})

    def expand(self, samples: SamplesLike, *, polish: bool = False) -> dimod.SampleSet:
        """Turn samples of :attr:`bqm` into samples of the input, as :meth:`Compilation.expand`."""
        if self._prepared is None:
            raise ValueError(f"there is no model to expand from, since {self._reason}")
        return self._prepared.expand(samples, polish)

    def summary(self) -> dict[str, Any]:
        """The sizes, and what to do about them.

        Returns:
            ``fits``, and if not the ``reason``; ``num_variables`` of :attr:`bqm`; ``num_qubits``
            and ``longest_chain``, or ``None`` without an embedding; ``drowned_share``, the share of
            the objective's terms that would be below a QPU's noise; the constraints that were
            ``relaxed``; and a list ``advice``.
        """
        prepared, share, advice = self._prepared, None, list(self._advice)
        lengths = (
            None if self.embedding is None else np.array([*map(len, self.embedding.values())], int)
        )
        if prepared is not None:
            traits, share = prepared.known_traits(), 0.0
            if len(prepared.model.linear):
                scale = qpu_scale(prepared.model, lengths, self._hardware.properties)
                share = drowned_share(traits.objective, scale)
            if self.fits and share > MOSTLY:
                advice += traits.advice_on_noise()
        return {
            "fits": self.fits,
            "reason": self._reason,
            "num_variables": prepared and len(prepared.model.linear),
            "num_qubits": None if lengths is None else int(lengths.sum()),
            "longest_chain": None if lengths is None else int(lengths.max(initial=0)),
            "drowned_share": share,
            "relaxed": list(prepared.run.get("relaxed", []) if prepared else []),
            "advice": advice,
        }

    def draw(self, ax: Any = None) -> Any:
        """Show the chains on the target, each in a colour, and return the matplotlib axes."""
        if self.embedding is None:
            raise ValueError(f"there is no embedding to draw, since {self._reason}")
        try:
            from matplotlib import colormaps, pyplot
            from matplotlib.collections import LineCollection
        except ImportError as error:
            raise ImportError(
                "drawing needs matplotlib, which the extra 'plot' installs"
            ) from error
        ax = ax or pyplot.subplots(figsize=(6, 6))[1]
        graph, chains = self._hardware.graph, list(self.embedding.values())
        place = positions(self._hardware, [qubit for chain in chains for qubit in chain])
        ax.scatter(*np.reshape([*place.values()], (-1, 2)).T, s=2, color="0.85")
        for k, chain in enumerate(chains):
            colour = colormaps["hsv"](k * 0.618 % 1)  # neighbours in the list get distant hues
            lines = [(place[u], place[v]) for u, v in graph.subgraph(chain).edges]
            ax.add_collection(LineCollection(lines, colors=[colour], linewidths=1.5))
            ax.scatter(*np.transpose([place[qubit] for qubit in chain]), s=8, color=colour)
        ax.set(aspect="equal", title=f"{len(chains)} variables on {sum(map(len, chains))} qubits")
        ax.set_axis_off()
        return ax
