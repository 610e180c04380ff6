from dwave_persist._ext.provers.qubo.facts import Facts

class Bound:
    disturbed_share: float
    @property
    def num_disturbed(self) -> int: ...
    def __init__(self, facts: Facts) -> None: ...
