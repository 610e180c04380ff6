"""A QPU behind D-Wave's web API on 127.0.0.1, so that tests can run Ocean's real client."""

import base64
import json
import os
import random
import socket
import threading
import zlib
from contextlib import ExitStack, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from urllib.parse import parse_qs, urlsplit

import dimod
import dwave.graphs
import homebase
import numpy as np
from dwave.samplers import SteepestDescentSolver
from dwave.system import DWaveSampler
from dwave.system.coupling_groups import coupling_groups

HOST = "127.0.0.1"
ACCESS_TIME = 1000.0
PARAMETERS = (
    *("anneal_offsets", "anneal_schedule", "annealing_time", "answer_mode", "auto_scale"),
    *("fast_anneal", "flux_biases", "flux_drift_compensation", "h_gain_schedule", "initial_state"),
    *("max_answers", "num_reads", "programming_thermalization", "readout_thermalization"),
    *("reduce_intersample_correlation", "reinitialize_state"),
)
_TOPOLOGIES = {
    "pegasus": ([3], 144, {"h_range": [-4, 4], "per_qubit_coupling_range": [-18, 15]}),
    "zephyr": ([2, 4], 160, {"h_range": [-6, 6], "per_group_coupling_range": [-13, 10]}),
}
_DATE = "2025-01-01T00:00:00Z"


class RejectedError(Exception):
    pass


def _require(condition, message):
    if not condition:
        raise RejectedError(message)


def _encode(values, dtype):
    return base64.b64encode(np.asarray(values, dtype).tobytes()).decode()


class LoopbackQPU(ThreadingHTTPServer):
    """Rejects what a QPU rejects, and answers the rest by steepest descent.

    Attributes:
        problems: The Ising model and the parameters of each problem that was taken.
        answers: While this event is clear, problems stay pending.
        fails_from: The number of the first problem that is taken and then fails.
    """

    def __init__(self, topology):
        super().__init__((HOST, 0), _Handler)
        shape, num_qubits, ranges = _TOPOLOGIES[topology]
        self.graph, rng = getattr(dwave.graphs, f"{topology}_graph")(*shape), random.Random(0)
        self.graph.remove_nodes_from(rng.sample(sorted(self.graph), 3))
        self.graph.remove_edges_from(rng.sample(sorted(self.graph.edges), 5))
        self.identity = {"name": f"loopback_{topology}", "version": {"graph_id": "0"}}
        self.properties = ranges | {
            "category": "qpu",
            "topology": {"type": topology, "shape": shape},
            "num_qubits": num_qubits,
            "qubits": sorted(self.graph),
            "couplers": sorted(map(sorted, self.graph.edges)),
            "j_range": [-1, 1],
            "extended_j_range": [-2, 1],
            "num_reads_range": [1, 10000],
            "supported_problem_types": ["ising", "qubo"],
            "parameters": dict.fromkeys(PARAMETERS, ""),
            "default_annealing_time": 20,
            "default_programming_thermalization": 1000,
            "default_readout_thermalization": 0,
        }
        self.problems, self.answers, self.fails_from = [], threading.Event(), float("inf")
        self.answers.set()
        self._outcomes, self._lock, self._exits = [], threading.Lock(), ExitStack()

    def sampler(self, kind=DWaveSampler):
        """One of Ocean's own samplers, which knows no other address than this server's."""
        url = f"http://{HOST}:{self.server_port}/"
        endpoints = dict.fromkeys(("endpoint", "leap_api_endpoint", "metadata_api_endpoint"), url)
        sampler = kind(config_file=False, token="none", cache_enabled=False, **endpoints)
        self._exits.callback(sampler.close)
        return sampler

    def submit(self, problem):
        try:
            bqm, given = self._decode(problem), problem["params"]
            self._check_parameters(bqm, given)
            if not given.get("auto_scale", not any(given.get("flux_biases", ()))):
                self._check_ranges(bqm.spin)
        except RejectedError as error:
            return {"error_code": 400, "error_msg": str(error)}
        with self._lock:
            number = len(self.problems)
            self.problems.append((bqm.change_vartype("SPIN", inplace=False), given))
            outcome = {"status": "COMPLETED", "answer": self._answer(bqm, given)}
            if number >= self.fails_from:
                outcome = {"status": "FAILED", "error_message": "the QPU failed"}
            self._outcomes.append(outcome | {"type": problem["type"], "solved_on": _DATE})
        return self.status(number)

    def status(self, number, with_answer=False):
        outcome = dict(self._outcomes[number]) if self.answers.is_set() else {"status": "PENDING"}
        if not with_answer:
            outcome.pop("answer", None)
        return outcome | {"id": str(number), "solver": self.identity, "submitted_on": _DATE}

    def _decode(self, problem):
        lin, quad = (np.frombuffer(base64.b64decode(problem["data"][k])) for k in ("lin", "quad"))
        pairs = zip(self.properties["qubits"], lin, strict=True)
        linear = {q: bias for q, bias in pairs if not np.isnan(bias)}
        active = [(p, q) for p, q in self.properties["couplers"] if p in linear and q in linear]
        bqm = dimod.BQM(linear, {}, 0, "SPIN" if problem["type"] == "ising" else "BINARY")
        bqm.add_quadratic_from((p, q, J) for (p, q), J in zip(active, quad, strict=True) if J)
        return bqm

    def _check_parameters(self, bqm, given):
        size = self.properties["num_qubits"]
        _require(len(bqm), "the problem is empty")
        _require(given.keys() <= set(PARAMETERS), "unknown parameter")
        _require(1 <= given.get("num_reads", 1) <= 10000, "beyond num_reads_range")
        for name in given.keys() & {"anneal_offsets", "flux_biases", "initial_state"}:
            _require(len(given[name]) == size, f"{name} needs a value for each qubit")
        is_reverse = given.get("anneal_schedule", [[0, 0]])[0][1] == 1
        _require(is_reverse == ("initial_state" in given), "initial_state is for reverse anneals")
        for q, value in enumerate(given.get("initial_state", ())):
            allowed = bqm.vartype.value if q in bqm.variables else [3]
            _require(value in allowed, f"initial_state gives qubit {q} the value {value}")
        if given.get("fast_anneal"):
            _require(not any(bqm.spin.linear.values()), "fast_anneal with linear biases")
            _require(not is_reverse and "h_gain_schedule" not in given, "fast_anneal on a schedule")

    def _check_ranges(self, ising):
        couplings = ising.quadratic
        quantities = {
            "h_range": ising.linear.values(),
            "extended_j_range": couplings.values(),
            "per_qubit_coupling_range": [sum(ising.adj[q].values()) for q in ising.variables],
            "per_group_coupling_range": [
                sum(couplings.get(edge, 0) for edge in group)
                for group in coupling_groups(self.graph)
            ],
        }
        for name in quantities.keys() & self.properties.keys():
            low, high = self.properties[name]
            _require(all(low <= value <= high for value in quantities[name]), f"beyond {name}")

    def _answer(self, bqm, given):
        found = SteepestDescentSolver().sample(bqm, num_reads=given.get("num_reads", 1), seed=0)
        if given.get("answer_mode") == "raw":
            found = found.truncate(given.get("max_answers"), sorted_by=None)
        else:
            found = found.aggregate().truncate(given.get("max_answers"))
        return {
            "format": "qp",
            "num_variables": self.properties["num_qubits"],
            "active_variables": _encode(list(found.variables), "<i4"),
            "solutions": _encode(np.packbits(found.record.sample == 1, axis=1), "u1"),
            "energies": _encode(found.record.energy, "<f8"),
            "num_occurrences": _encode(found.record.num_occurrences, "<i4"),
            "timing": {"qpu_access_time": ACCESS_TIME},
        }


class _Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        url, qpu = urlsplit(self.path), self.server
        if url.path == "/solvers/remote/":
            solver = {"identity": qpu.identity, "properties": qpu.properties, "description": ""}
            self._reply([solver | {"status": "ONLINE", "avg_load": 0}])
        elif url.path == "/problems/":
            qpu.answers.wait(0.05)  # or a client that polls without a pause would spin
            self._reply([qpu.status(int(n)) for n in parse_qs(url.query)["id"][0].split(",")])
        else:
            self._reply(qpu.status(int(url.path.split("/")[2]), with_answer=True))

    def do_POST(self):
        body = self.rfile.read(int(self.headers["Content-Length"]))
        if self.headers["Content-Encoding"] == "deflate":
            body = zlib.decompress(body)
        self._reply([self.server.submit(problem) for problem in json.loads(body)])

    def _reply(self, content):
        body = json.dumps(content).encode()
        self.send_response(200)
        self.send_header("Content-Type", self.headers["Accept"])
        self.send_header("Content-Length", str(len(body)))
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *arguments):
        pass


def allow_only(address, monkeypatch):
    """Refuse any other address before it is looked up or connected to. Returns those refused."""
    refused = []

    def guard(owner, name, address_in):
        original = getattr(owner, name)

        def guarded(*arguments, **options):
            if (wanted := address_in(arguments)) != address:
                refused.append(wanted)
                raise PermissionError(f"a test may not connect to {wanted}")
            return original(*arguments, **options)

        monkeypatch.setattr(owner, name, guarded)

    guard(socket, "getaddrinfo", lambda arguments: arguments[:2])
    guard(socket.socket, "connect", lambda arguments: arguments[1])
    guard(socket.socket, "connect_ex", lambda arguments: arguments[1])
    return refused


@contextmanager
def serving(topology, monkeypatch, folder):
    """A running server, with the client cut off from the user's settings and caches."""
    for name in list(os.environ):
        if name.startswith("DWAVE_") or name.lower().endswith("_proxy"):
            monkeypatch.delenv(name)
    monkeypatch.setenv("no_proxy", "*")  # some systems have proxies outside the environment
    for name in "user_data_dir", "user_cache_dir":
        monkeypatch.setattr(homebase, name, lambda *arguments, **options: str(folder))
    with LoopbackQPU(topology) as qpu:
        refused = allow_only(qpu.server_address, monkeypatch)
        threading.Thread(target=qpu.serve_forever, args=[0.01], daemon=True).start()
        try:
            yield qpu
        finally:
            qpu.answers.set()  # a client waits for its problems when it closes
            qpu._exits.close()
            qpu.shutdown()
    assert not refused, f"connections to {refused}"
