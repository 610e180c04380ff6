"""One run of the decomposition: from the input's reduction to the result's samples and summary."""

import time

import dimod
import numpy as np
from numpy.typing import NDArray

from dwave_persist._array_model import ArrayModel
from dwave_persist._common.progress import progress_bar
from dwave_persist._common.rounding import float_below
from dwave_persist._common.samples import build_sampleset, read_samples
from dwave_persist._decomposition.landscape import Landscape
from dwave_persist._decomposition.record import Record
from dwave_persist._decomposition.search import Sender, WindowSearch, WindowSettings, WindowTally
from dwave_persist._decomposition.start import Start, improve_start
from dwave_persist._pipeline.pool import Pool
from dwave_persist._pipeline.prepared import Prepared


class Run:
    def __init__(
        self, original: ArrayModel, reduced: Prepared, start: Start, settings: WindowSettings
    ) -> None:
        self._original, self._reduced = original, reduced
        self._start, self._settings = start, settings
        self.model = reduced.model
        best = start.samples[:1], original.variables
        self._state = read_samples(best, self.model.variables, self.model.vartype)[0]
        self._start_energy = float(original.energies(start.samples[:1])[0])
        self._tally = WindowTally()
        goal = max(float_below(reduced.bound), settings.target_energy)
        self._record = Record(self.model, self._state, settings.max_rows, goal, self._is_over)

    def improve(self, sender: Sender, rng: np.random.Generator, progress: bool) -> None:
        """Run the search. A given state is judged first, since the reduction can worsen it."""
        if not len(self._state) or (self._start.is_given and self._is_over()):
            return
        settings, record, tally = self._settings, self._record, self._tally
        with progress_bar(progress, "called", int(settings.max_calls), " calls") as draw:
            landscape = Landscape(self.model, self._state)
            effort = 0 if self._start.is_given else settings.effort
            improve_start(landscape, effort, settings.deadline, rng)
            record.start_afresh()

            def report() -> None:
                draw(tally.num_calls, f"energy {record.energy:.10g}")

            if time.perf_counter() < settings.deadline:
                WindowSearch(landscape, record, settings, sender, tally, rng, report).run()

    def result(self) -> dimod.SampleSet:
        sampleset = self._best_samples(self._record.states(), self._settings.max_rows)
        energy = float(sampleset.record.energy[0])
        gain = self._start_energy - energy
        by_child = min(self._tally.gain_by_child, gain)
        sampleset.info["decomposition"] = {
            **self._tally.to_info(),
            "largest_window": self._tally.largest_window,
            "gain_by_child": by_child,
            "gain_by_reduction": gain - by_child,
            "energies": self._energies(energy),
            "lower_bound": float_below(self._reduced.bound),
            **self._reduced.judge(sampleset),
        }
        return sampleset

    def _best_samples(self, states: NDArray[np.int8], count: int) -> dimod.SampleSet:
        """The best distinct ones of these states of the reduced model, and of the start's."""
        found = self._reduced.expand((states, self.model.variables)).record
        start_energies = self._original.energies(self._start.samples)
        is_wanted = self._start.is_given | (start_energies < found.energy.min())
        samples = np.vstack((found.sample, self._start.samples[is_wanted]))
        energies = np.append(found.energy, start_energies[is_wanted])
        pool = Pool(self._reduced.source, samples, energies)
        return build_sampleset(self._original, pool.leading(count).samples)

    def _is_over(self) -> bool:
        best = self._best_samples(self._state[np.newaxis], 1)
        is_at_target = best.record.energy[0] <= self._settings.target_energy
        return bool(is_at_target or self._reduced.judge(best)["proved_optimal"])

    def _energies(self, final: float) -> list[float]:
        """The energy after each call. The last call and unanswered ones get the final energy."""
        known = self._record.after_each_call[: max(self._tally.num_calls - 1, 0)]
        energies = [max(final, min(energy, self._start_energy)) for energy in known]
        return energies + [final] * (self._tally.num_calls - len(known))
