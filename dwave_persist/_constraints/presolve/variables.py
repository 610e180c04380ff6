"""Steps that remove variables, or terms of the objective."""

from dataclasses import replace

from dwave_persist._constraints.limits import DEFAULT_BOUND
from dwave_persist._model.groups import Groups
from dwave_persist._model.integer import Model
from dwave_persist._pipeline.work import Work


def substitute_pairs(model: Model, work: Work) -> int:
    """An equality x + y = k or x - y = k makes one of the two."""
    equalities = []
    for row in model.rows:
        if len(row.terms) == 2 and row.low == row.high:
            (i, first), (j, second) = row.terms.items()
            if abs(first) == abs(second) == 1:
                equalities.append((i, first * row.high, -first * second, j))
    return model.restrict([0] * len(model.upper), model.upper, equalities)


def drop_dominated_values(model: Model, work: Work) -> int:
    """A variable that never gains by rising need go no higher than a row may ask."""
    size = len(model.upper)
    from_below, from_above = [0] * size, [0] * size  # how far from each bound a row may ask
    for row in model.rows:
        least, most = row.extremes(model.upper)
        shortfall, excess = row.low - least, most - row.high
        for i, weight in row.terms.items():
            up, down = (shortfall, excess) if weight > 0 else (excess, shortfall)
            if up > from_below[i] * abs(weight):
                from_below[i] = -(-up // abs(weight))
            if down > from_above[i] * abs(weight):
                from_above[i] = -(-down // abs(weight))
    lower, upper = [0] * size, list(model.upper)
    for i, (least, most) in enumerate(zip(*model.objective.slopes(model.upper), strict=True)):
        if least >= 0 and from_below[i] < upper[i]:
            upper[i] = from_below[i]
        elif most <= 0 and from_above[i] < upper[i] < DEFAULT_BOUND:  # which stands for no bound
            lower[i] = upper[i] - from_above[i]
    return model.restrict(lower, upper)


def drop_excluded_products(model: Model, work: Work) -> int:
    """A reward for two variables that exclude each other only weakens the bound."""
    objective = model.objective
    if not objective.quadratic:
        return 0
    groups = Groups(model, fewest=2)
    kept = {
        key: bias
        for key, bias in objective.quadratic.items()
        if bias > 0 or not groups.exclude(*key)
    }
    model.objective = replace(objective, quadratic=kept)
    return len(objective.quadratic) - len(kept)
