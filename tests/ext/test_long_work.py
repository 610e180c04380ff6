"""Limits, interruption, threads and memory. The work here would take minutes if left alone."""

import math
import os
import signal
import subprocess
import sys
import threading

import networkx as nx
import pytest

from dwave_persist import VertexSplitCliqueComposite, reduce_bqm
from tests.models import spin_glass
from tests.samplers import exact_clique_child

needs_plain_linux = pytest.mark.skipif(
    sys.platform != "linux" or "asan" in os.environ.get("LD_PRELOAD", ""),
    reason="reads /proc, and a sanitizer has its own allocator",
)


@pytest.fixture(scope="module", params=["connected", "in halves"])
def endless(request):
    graph = nx.random_regular_graph(12, 8000, seed=0)
    if request.param == "in halves":
        graph = nx.disjoint_union(graph, graph)
    return spin_glass(graph)


@pytest.fixture
def ctrl_c():
    """The timer is a Python thread, so it only fires if the work has released the GIL."""
    timer = threading.Timer(0.5, signal.raise_signal, [signal.SIGINT])
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield timer
    timer.cancel()
    signal.signal(signal.SIGINT, previous)


def test_ctrl_c_stops_a_reduction(endless, ctrl_c):
    with pytest.raises(KeyboardInterrupt):
        ctrl_c.start()
        reduce_bqm(endless, effort=math.inf)


def test_ctrl_c_stops_a_clique_search_and_keeps_the_best(ctrl_c):
    graph = nx.gnp_random_graph(400, 0.9, seed=0)
    with pytest.raises(KeyboardInterrupt) as caught:
        ctrl_c.start()
        VertexSplitCliqueComposite(exact_clique_child(), max_size=5).sample_clique(graph)
    assert not caught.value.sampleset.info["vertex_split"]["complete"]
    assert caught.value.sampleset.first.energy < -20


def test_time_limit_keeps_what_was_proved(endless):
    bqm = endless.copy()
    bqm.add_linear("easy", 1)
    reduction = reduce_bqm(bqm, effort=math.inf, time_limit=1)
    assert reduction.summary()["timed_out"] and reduction.fixed["easy"] == -1
    sample = dict.fromkeys(reduction.bqm.variables, 1)
    assert reduction.expand(sample).first.energy == reduction.bqm.energy(sample)


def test_no_time_removes_only_the_fixed_variables(endless):
    reduction = reduce_bqm(endless, time_limit=0, fixed_variables={0: 1})
    assert reduction.bqm.num_variables == endless.num_variables - 1


def run_python(code):
    preamble = """
import math, os, resource, dimod
from dwave_persist import reduce_bqm
def pages(field):
    with open("/proc/self/statm") as file:
        return int(file.read().split()[field]) * os.sysconf("SC_PAGE_SIZE")
"""
    command = [sys.executable, "-c", preamble + code]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@needs_plain_linux
def test_running_out_of_memory_is_a_memory_error():
    code = """
bqm = dimod.generators.ran_r(9, 25, seed=0)
resource.setrlimit(resource.RLIMIT_AS, (pages(0) + 30_000_000, resource.RLIM_INFINITY))
try:
    reduce_bqm(bqm, rules=["elimination"], effort=math.inf)
except MemoryError:
    print(len(reduce_bqm(dimod.generators.ran_r(9, 5)).bqm))
"""
    assert run_python(code) == "0\n"


@needs_plain_linux
def test_ten_thousand_reductions_do_not_grow_the_process():
    code = """
models = [dimod.generators.gnp_random_bqm(22, k / 10, "SPIN", random_state=k) for k in range(1, 11)]
for rounds in 100, 1000:
    before = pages(1)
    for bqm in models * rounds:
        reduce_bqm(bqm).summary()
print(pages(1) - before)
"""
    assert int(run_python(code)) < 500_000
