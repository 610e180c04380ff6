from dwave_persist._ext.provers.qubo.model import Qubo

class LocalSearch:
    def __init__(self, qubo: Qubo) -> None: ...
