"""Schedules four jobs on three machines, with the constraints turned into penalties."""

import itertools

import dimod
from dwave.samplers import SimulatedAnnealingSampler

from dwave_persist import PersistencyReductionComposite

# Each job's operations in order, as (machine, hours).
JOBS = {
    "chair": [("saw", 2), ("lathe", 3), ("paint", 1)],
    "table": [("saw", 3), ("paint", 2), ("lathe", 1)],
    "shelf": [("lathe", 1), ("saw", 2), ("paint", 3)],
    "stool": [("paint", 1), ("lathe", 2), ("saw", 1)],
}
HOURS = range(13)
PENALTY = 30

# The variable (job, step, hour) is 1 if that operation starts at that hour.
bqm = dimod.BQM("BINARY")
operations = {(job, step): task for job, tasks in JOBS.items() for step, task in enumerate(tasks)}
for operation in operations:  # starts exactly once
    bqm.add_linear_equality_constraint([((*operation, t), 1) for t in HOURS], PENALTY, -1)
for first, second in itertools.combinations(operations, 2):
    (machine, hours), (other_machine, other_hours) = operations[first], operations[second]
    must_follow = second == (first[0], first[1] + 1)
    for s, t in itertools.product(HOURS, HOURS):
        overlap = machine == other_machine and s - other_hours < t < s + hours
        if overlap or (must_follow and t < s + hours):
            bqm.add_quadratic((*first, s), (*second, t), PENALTY)
penalties = bqm.copy()
bqm.add_linear_from(((job, 2, t), t) for job in JOBS for t in HOURS)  # jobs should end early

sampler = PersistencyReductionComposite(SimulatedAnnealingSampler(), effort=10)
sampleset = sampler.sample(bqm, num_reads=100)
summary, best = sampleset.info["persistency"], sampleset.first

left = summary["after"]["num_variables"]
print(f"{len(bqm)} variables, {left} left; energy {best.energy}, bound {summary['lower_bound']}")
for job in JOBS:
    starts = [(operations[v[:2]][0], v[2]) for v in bqm.variables if v[0] == job and best.sample[v]]
    print(f"{job}:", ", ".join(f"{machine} at {hour}" for machine, hour in starts))
print("feasible:", penalties.energy(best.sample) == 0)
