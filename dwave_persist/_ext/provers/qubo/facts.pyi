from dwave_persist._ext.provers.qubo.model import Qubo

class Facts:
    def __init__(self, qubo: Qubo) -> None: ...
