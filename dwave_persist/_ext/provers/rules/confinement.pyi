from dwave_persist._ext.provers.prover import Prover
from dwave_persist._ext.provers.qubo.facts import Facts

class Confinement(Prover):
    def __init__(self, facts: Facts) -> None: ...
