from dwave_persist._ext.provers.bounds.bound import Bound
from dwave_persist._ext.provers.search.local_search import LocalSearch

class BoundDriver:
    def __init__(self, bound: Bound, search: LocalSearch, effort: float) -> None: ...
