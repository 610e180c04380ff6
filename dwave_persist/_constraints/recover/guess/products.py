"""Guesses the variables that stand for a product, as in ``dimod.make_quadratic``.

The penalty P (x y - 2 x z - 2 y z + 3 z) is P r (r - 1) / 2, with r = x + y - 2 z.
"""

import numpy as np

from dwave_persist._constraints.recover.float_qubo import FloatQubo
from dwave_persist._constraints.recover.square import Square

# As shares of the heaviest coupling of z. The objective blurs the ideal values 1, 0 and 1/2.
_LEAST_SECOND, _MOST_THIRD, _BETWEEN_FACTORS = 0.7, 0.6, (0.2, 0.8)
_LEAST_SHARE = 0.5  # of the squared couplings of z, for those to its factors


def product_rows(qubo: FloatQubo) -> list[Square]:
    """Those whose z is no factor of another product. The rest show once these are taken off."""
    biases, others = qubo.couplings.data, qubo.couplings.indices
    heavy = np.flatnonzero(np.abs(biases) > _MOST_THIRD * qubo.heaviest[qubo.owners])
    counts = np.bincount(qubo.owners[heavy], minlength=len(qubo.linear))
    ends = heavy[counts[qubo.owners[heavy]] == 2].reshape(-1, 2)
    products, factors, sizes = qubo.owners[ends[:, 0]], others[ends], np.abs(biases[ends])
    signs = -np.sign(biases[ends]).astype(np.int64)
    shares = signs.prod(axis=1) * qubo.between(*factors.T) / qubo.heaviest[products]
    strengths = sizes.min(axis=1, initial=np.inf) / 4
    # The sum at which the linear bias of z puts the penalty's least, counted in true literals.
    centres = qubo.linear[products] / (4 * strengths) - 1 + (signs < 0).sum(axis=1)
    fits = (4 * strengths >= _LEAST_SECOND * qubo.heaviest[products]) & (np.abs(centres) < 1)
    fits &= (_BETWEEN_FACTORS[0] <= shares) & (shares <= _BETWEEN_FACTORS[1])
    all_squares = np.bincount(qubo.owners, biases**2, len(qubo.linear))[products]
    fits &= (sizes**2).sum(axis=1) >= _LEAST_SHARE * all_squares

    squares = []
    for k in np.flatnonzero(fits).tolist():
        terms = dict(zip(factors[k].tolist(), signs[k].tolist(), strict=True))
        # With a centre below 0, z is the negation of a product of negations.
        low = -int((signs[k] < 0).sum() + (centres[k] < 0))
        squares.append(Square(terms | {int(products[k]): -2}, low, low + 1, float(strengths[k])))
    return squares
