"""A polynomial goes on as a QUBO, and is polished and judged as it was written."""

from dataclasses import dataclass
from fractions import Fraction

import dimod
import numpy as np

from dwave_persist._constraints.kinds.quadratise import quadratise
from dwave_persist._constraints.recover.recover import prepare_bqm
from dwave_persist._ext.meter import Meter
from dwave_persist._ext.polynomial import anneal_polynomial
from dwave_persist._model.polynomial_input import PolynomialInput
from dwave_persist._pipeline.maps import Samples
from dwave_persist._pipeline.prepared import Prepared
from dwave_persist._pipeline.steps import Step
from dwave_persist._pipeline.verdict import EnergyCertificate
from dwave_persist._pipeline.work import MOST_EFFORT, CompileOptions

_POLISHING_SWEEPS, _POLISHING_HEAT = 300, 0.3  # cool enough to keep what the sampler found
_SWEEPS, _STARTS = 3000, 8  # of the search before the call
_FULL_SIZE = 5000  # variables in all terms; a larger polynomial gets fewer sweeps


def prepare_poly(poly: dimod.BinaryPolynomial, options: CompileOptions) -> Prepared:
    source = PolynomialInput.from_poly(poly)
    terms, way = quadratise(source)
    bqm = dimod.BQM(way.size + len(way.definitions), dimod.BINARY)
    bqm.add_linear_from((*key, float(bias)) for key, bias in terms.items() if len(key) == 1)
    bqm.add_quadratic_from((*key, float(b)) for key, b in terms.items() if len(key) == 2 and b)
    bqm.offset = float(terms.get((), 0))
    error = sum((abs(Fraction(float(bias)) - bias) for bias in terms.values()), Fraction(0))
    skipped = [*options.skipped, *[Step.LAST_SEARCH] * bool(way.definitions)]
    inner = prepare_bqm(bqm, options._replace(skipped=skipped))
    assert isinstance(inner.certificate, EnergyCertificate)
    prepared = inner.behind(source, way)
    prepared.bound, prepared.tolerance = inner.bound - error, inner.tolerance + 2 * error
    prepared.certificate = inner.certificate._replace(
        source=source, bound=prepared.bound, level=inner.certificate.level + error
    )
    prepared.run["before"] = source.describe()
    if way.definitions and len(prepared.model.linear):
        prepared.searches = [search := PolynomialSearch(source)]
        share = min(options.effort, MOST_EFFORT) * min(_FULL_SIZE / len(source.flat_terms[1]), 1)
        meter, starts = Meter(options.after(inner.run["seconds"]).seconds), prepared.best
        prepared.offer(search.annealed(starts.repeat(_STARTS, 0), share * _SWEEPS, 1, 0, meter))
    return prepared


@dataclass(frozen=True)
class PolynomialSearch:
    """Here one flip does what takes several in the QUBO, where it has to cross penalties."""

    source: PolynomialInput

    def improved(self, samples: Samples, meter: Meter, seed: int = 0) -> Samples:
        return self.annealed(samples, _POLISHING_SWEEPS, _POLISHING_HEAT, seed + 1, meter)

    def annealed(
        self, samples: Samples, sweeps: float, heat: float, seed: int, meter: Meter
    ) -> Samples:
        states, are_spins = np.array(samples, np.int8, order="C"), self.source.vartype is dimod.SPIN
        anneal_polynomial(
            *self.source.flat_terms, are_spins, states, int(sweeps), heat, seed, meter
        )
        return states
