from dwave_persist._ext.provers.prover import Prover
from dwave_persist._ext.provers.search.driver import BoundDriver

class FixByBound(Prover):
    def __init__(self, driver: BoundDriver) -> None: ...

class SearchByBound(Prover):
    def __init__(self, driver: BoundDriver) -> None: ...
