"""Assigns 24 people to four rooms of six, so that few colleagues are parted."""

import dimod
import networkx as nx
from dwave.samplers import SimulatedAnnealingSampler

from dwave_persist import ConstraintComposite

colleagues, rooms = nx.random_regular_graph(3, 24, seed=0), range(4)
sits = {(person, room): dimod.Binary((person, room)) for person in colleagues for room in rooms}

cqm = dimod.ConstrainedQuadraticModel()
together = dimod.quicksum(
    sits[u, room] * sits[v, room] for u, v in colleagues.edges for room in rooms
)
cqm.set_objective(len(colleagues.edges) - together)
for person in colleagues:
    cqm.add_discrete([(person, room) for room in rooms], label=f"{person} has one room")
for room in rooms:
    cqm.add_constraint(
        dimod.quicksum(sits[person, room] for person in colleagues) <= 6,
        label=f"room {room} holds six",
    )

sampleset = ConstraintComposite(SimulatedAnnealingSampler()).sample_cqm(cqm, num_reads=20)
best, info = sampleset.filter(lambda row: row.is_feasible).first, sampleset.info["constraints"]

print(f"{len(cqm.variables)} variables and {len(cqm.constraints)} constraints", end=" ")
print(f"became {info['after']['num_variables']} binary variables")
print(f"pairs parted: {best.energy:g}, and no plan parts fewer than {info['lower_bound']:g}")
print(f"before the call: {info['best_classical']}; the sampler's own best: {info['best_raw']}")
