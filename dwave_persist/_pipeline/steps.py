"""The one table of the steps that a model and its samples take, in the order in which they run."""

from enum import Enum, StrEnum, auto


class Phase(Enum):
    READ = auto()
    RECOVER = auto()
    # A tier of presolve runs only when those before it have nothing left to do.
    CHEAP_PRESOLVE = auto()
    COSTLY_PRESOLVE = auto()
    SEARCH = auto()
    LAST_PRESOLVE = auto()
    PENALTIES = auto()
    ENCODE = auto()
    AFTER_THE_CHILD = auto()


class Step(StrEnum):
    """A step is equal to its name, under which the summary lists it.

    Attributes:
        budget: Its counted work at an effort of 1, in the unit that its line gives. A step without
            one runs to its end.
    """

    phase: Phase
    budget: float

    def __new__(cls, name: str, phase: Phase, budget: float = 0) -> "Step":
        step = str.__new__(cls, name)
        step._value_, step.phase, step.budget = name, phase, budget
        return step

    READ = "read", Phase.READ

    FIRST_REDUCER = "first_reducer", Phase.RECOVER
    FIRST_SEARCH = "first_search", Phase.RECOVER, 5000  # steps for each term
    GUESS = "guess", Phase.RECOVER, 500_000  # terms of the largest model that it takes
    SPLIT = "split", Phase.RECOVER
    PROOF = "proof", Phase.RECOVER
    COMPILE = "compile", Phase.RECOVER
    CHOICE = "choice", Phase.RECOVER
    LAST_SEARCH = "last_search", Phase.RECOVER, 25_000  # steps for each term
    SOLVED = "solved", Phase.RECOVER

    PROPAGATION = "propagation", Phase.CHEAP_PRESOLVE
    REACHABLE_SUMS = "reachable_sums", Phase.CHEAP_PRESOLVE
    PARALLEL_ROWS = "parallel_rows", Phase.CHEAP_PRESOLVE
    SUBSTITUTION = "substitution", Phase.CHEAP_PRESOLVE
    DOMINATED_VALUES = "dominated_values", Phase.CHEAP_PRESOLVE
    TIGHTENING = "tightening", Phase.CHEAP_PRESOLVE
    IMPLIED_ROWS = "implied_rows", Phase.COSTLY_PRESOLVE
    EXCLUDED_PRODUCTS = "excluded_products", Phase.COSTLY_PRESOLVE
    PROBING = "probing", Phase.COSTLY_PRESOLVE, 300  # steps for each term

    BOUND = "bound", Phase.SEARCH, 2000  # iterations of the simplex method
    CLIQUES = "cliques", Phase.SEARCH, 4  # rounds, which grow with the root of the effort
    LOCAL_SEARCH = "local_search", Phase.SEARCH, 2000  # steps for each term
    REDUCED_COSTS = "reduced_costs", Phase.SEARCH
    BRANCHING = "branching", Phase.SEARCH, 1e6  # steps
    HIGHS = "highs", Phase.SEARCH, 110  # checks of its interrupt
    BACKTRACKING = "backtracking", Phase.SEARCH, 0.25  # of the local search's

    SMALL_WEIGHTS = "small_weights", Phase.LAST_PRESOLVE, 5000  # passes over a table

    GAP_PRICES = "gap_prices", Phase.PENALTIES
    TABLE_PRICES = "table_prices", Phase.PENALTIES
    REPAIR_PRICES = "repair_prices", Phase.PENALTIES
    CARDINALITY_PRICES = "cardinality_prices", Phase.PENALTIES
    GROUP_PRICES = "group_prices", Phase.PENALTIES
    RECENTRING = "recentring", Phase.PENALTIES
    MARGIN = "margin", Phase.PENALTIES
    SLACK = "slack", Phase.PENALTIES

    RELAX = "relax", Phase.PENALTIES, 14  # rounds of tuning

    ENCODE = "encode", Phase.ENCODE
    DOMAIN_WALLS = "domain_walls", Phase.ENCODE
    REDUCER = "reducer", Phase.ENCODE, 300_000  # terms that get the full effort

    RECOMBINE = "recombine", Phase.AFTER_THE_CHILD, 256  # moves
    NEIGHBOURHOODS = "neighbourhoods", Phase.AFTER_THE_CHILD, 120  # checks of HiGHS's interrupt


def steps_in(*phases: Phase) -> list[Step]:
    return [step for step in Step if step.phase in phases]
