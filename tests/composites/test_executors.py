import multiprocessing
import os
import threading
from concurrent.futures import CancelledError, Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial

import networkx as nx
import pytest
from distributed import Client, LocalCluster

from dwave_persist import VertexSplitCliqueComposite
from tests.samplers import OnDemand, Scripted, best_independent_set, exact_clique_child

GRAPH = nx.gnp_random_graph(50, 0.6, seed=0)
CLIQUE_NUMBER = nx.max_weight_clique(GRAPH, None)[1]


def die_once(folder, test_process, bqm):
    """Kills the worker that makes the tenth call."""
    with (folder / "calls").open("a") as calls:
        calls.write(".")
    if (folder / "calls").stat().st_size >= 10 and os.getpid() != test_process:
        try:
            (folder / "killed").touch(exist_ok=False)
            os._exit(1)
        except FileExistsError:
            pass
    return best_independent_set(bqm)


def solve(executor, child=None, pruning=(), **options):
    splitter = VertexSplitCliqueComposite(
        child or Scripted(best_independent_set),
        max_size=14,
        pruning=pruning,
        executor=executor,
        **options,
    )
    return splitter.sample_clique(GRAPH).info["vertex_split"]


@pytest.fixture
def processes():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.fixture
def dask(tmp_path):
    cluster = LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},  # its HTTP server runs regardless
        local_directory=tmp_path,
    )
    with cluster, Client(cluster) as client:
        yield client.get_executor()


@pytest.mark.parametrize("pruning", [[], ["persistency", "folding"], ["coloring"], None], ids=str)
def test_threads_count_every_call(pruning):
    child = exact_clique_child()
    with ThreadPoolExecutor(2) as pool:
        info = solve(pool, child, pruning)
    assert info["complete"] and info["weight"] == info["upper_bound"] == CLIQUE_NUMBER
    assert info["num_calls"] == len(child.calls) == info["qpu_access_time"] / 10


@pytest.mark.parametrize("max_calls", [0, 3, 30])
def test_max_calls_holds_across_workers(max_calls):
    child = exact_clique_child()
    with ThreadPoolExecutor(2) as pool:
        info = solve(pool, child, max_calls=max_calls)
    assert len(child.calls) == info["num_calls"] == max_calls
    assert not info["complete"] and info["upper_bound"] >= CLIQUE_NUMBER


def test_a_task_that_waited_past_the_time_limit_makes_no_call():
    child, gate = exact_clique_child(), threading.Event()

    class Unstoppable(ThreadPoolExecutor):
        def submit(self, *arguments):
            super().submit(lambda: gate.wait() and arguments[0](*arguments[1:]))
            return Future()

    with Unstoppable(1) as pool:
        info = solve(pool, child, time_limit=0.2)
        gate.set()
    assert child.calls == [] and not info["complete"] and info["upper_bound"] >= CLIQUE_NUMBER


def test_error_in_a_worker_carries_the_best_so_far():
    with ThreadPoolExecutor(2) as pool, pytest.raises(ZeroDivisionError) as caught:
        solve(pool, Scripted(lambda bqm: 1 / 0))
    assert caught.value.sampleset.info["vertex_split"]["upper_bound"] >= CLIQUE_NUMBER


@pytest.mark.filterwarnings("error:the executor failed")
def test_process_pool(processes):
    info = solve(processes)
    assert info["complete"] and info["weight"] == CLIQUE_NUMBER


def test_process_pool_with_a_worker_killed(processes, tmp_path):
    with pytest.warns(UserWarning, match="BrokenProcessPool"):
        info = solve(processes, Scripted(partial(die_once, tmp_path, os.getpid())))
    assert info["complete"] and info["weight"] == CLIQUE_NUMBER


@pytest.mark.filterwarnings("error:the executor failed")
def test_dask_with_a_worker_killed(dask, tmp_path):
    info = solve(dask, Scripted(partial(die_once, tmp_path, os.getpid())))
    assert (tmp_path / "killed").exists()
    assert info["complete"] and info["weight"] == CLIQUE_NUMBER


def test_a_cancelled_task_ends_the_search():
    class Cancelling(ThreadPoolExecutor):
        def submit(self, *arguments):
            future = Future()
            future.cancel()  # before it ran, so that `wait` never returns it
            return future

    with pytest.raises(CancelledError) as caught:
        solve(Cancelling())
    assert not caught.value.sampleset.info["vertex_split"]["complete"]


def test_no_two_tasks_are_equal():
    """Dask runs equal calls once, and hands both callers that result."""
    tokens = []

    class Noting(ThreadPoolExecutor):
        def submit(self, function, task):
            tokens.append(task.token)
            return super().submit(function, task)

    with Noting(1) as pool:
        solve(pool, max_calls=5), solve(pool, max_calls=5)
    assert len(set(tokens)) == len(tokens) > 2


def test_a_child_that_does_not_pickle_keeps_its_calls_and_max_pending(processes):
    child = OnDemand(lambda bqm: best_independent_set(bqm))  # a lambda does not pickle
    with pytest.warns(UserWarning, match="the executor failed"):
        info = solve(processes, child, max_calls=16, max_pending=3)
    assert (info["num_calls"], len(child.peaks), max(child.peaks)) == (16, 16, 3)


class LoadsOnlyHere(Scripted):
    """Like a child whose module the workers lack."""

    def __reduce__(self):
        return load_in, (os.getpid(),)


def load_in(process):
    if os.getpid() != process:
        raise ImportError("no such module here")
    return LoadsOnlyHere(best_independent_set)


def test_a_child_that_the_workers_cannot_load_keeps_its_calls(processes, dask):
    for executor in processes, dask:
        with pytest.warns(UserWarning, match="the executor failed"):
            info = solve(executor, LoadsOnlyHere(best_independent_set), max_calls=5, time_limit=60)
        assert info["num_calls"] == 5
