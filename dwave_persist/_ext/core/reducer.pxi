# Needs common.pxi, graph.pxi, float_guard.pxi and scheduler.pxi.

import numpy as np

from dwave_persist._ext.outcome import Outcome


def reduce_model(
    const double[:, ::1] linear, const index_t[::1] rows, const index_t[::1] columns,
    const double[:, ::1] quadratic, *, bint binary, fixed, stages, double effort, bint strict,
    bint keep_structure, bint short_chains, double safe_magnitude, Meter meter not None,
):
    """Reduce a model with integer biases.

    Args:
        linear, quadratic: Whole numbers; a bias is the sum of its column. All magnitudes must
            sum to less than 1/32 of the greatest weight.
        rows, columns: The ends of each coupling. No pair comes twice.
        binary: Whether the biases are a QUBO's rather than an Ising model's.
        fixed: The literals to make true before any rule runs.
        stages: The lines of the table in stages.py to run, in their order.
        short_chains: Whether to keep the spins whose removal only lengthens embedded chains.
        safe_magnitude: No step may leave a larger bias that float64 holds badly. In the unit of
            the result; may be infinite.

    Returns:
        An `Outcome`, in the input's vartype and in quarters of the input's unit.
    """
    if not rows.shape[0] == columns.shape[0] == quadratic.shape[1]:
        raise ValueError("rows, columns and quadratic differ in length")
    cdef Graph graph = Graph(linear.shape[1], strict, keep_structure, meter)
    graph.short_chains = short_chains
    with nogil:
        load_graph(graph, linear, rows, columns, quadratic, binary)
    cdef Scheduler scheduler = Scheduler(graph, stages, effort)
    for literal in fixed:
        if not 0 <= literal < 2 * linear.shape[1]:
            raise IndexError(f"there is no literal {literal}")
        graph.fix(literal)
    if safe_magnitude < INFINITY:
        graph.guard = FloatGuard(graph, binary, safe_magnitude)
    with nogil:
        scheduler.run()
    tally, ran_out = scheduler.tally(), scheduler.ran_out()
    scheduler = None
    return read_outcome(graph, binary, tally, ran_out)


cdef inline weight_t bias_at(const double[:, ::1] parts, Py_ssize_t i) noexcept nogil:
    cdef weight_t bias = <weight_t>parts[0, i]
    cdef Py_ssize_t part
    for part in range(1, parts.shape[0]):
        bias += <weight_t>parts[part, i]
    return bias


cdef int load_graph(
    Graph graph, const double[:, ::1] linear, const index_t[::1] rows, const index_t[::1] columns,
    const double[:, ::1] quadratic, bint binary,
) except -1 nogil:
    """Make the graph's energy four times the model's, with x = (1 + s) / 2 for a QUBO."""
    cdef Py_ssize_t i, size = linear.shape[1]
    cdef weight_t bias
    cdef vector[index_t] degrees
    resize_large(degrees, size)
    for i in range(rows.shape[0]):
        if not (0 <= rows[i] < size and 0 <= columns[i] < size) or rows[i] == columns[i]:
            with gil:
                raise IndexError(f"coupling {i} does not join two variables")
        degrees[rows[i]] += 1
        degrees[columns[i]] += 1
        spend(graph.meter, 1)
    for i in range(size):
        graph.spins[i].room = degrees[i]
    graph.allocate_rows()
    for i in range(size):
        bias = bias_at(linear, i)
        spend(graph.meter, 1)
        graph.spins[i].field = 2 * bias if binary else 4 * bias
        if binary:
            graph.offset += 2 * bias
    for i in range(rows.shape[0]):
        if i + 16 < rows.shape[0]:
            prefetch(&graph.spins[columns[i + 16]])
            prefetch(graph.spins[columns[i + 8]].edges + graph.spins[columns[i + 8]].degree)
        bias = bias_at(quadratic, i)
        spend(graph.meter, 4)
        if bias == 0:
            continue
        graph.link(rows[i], columns[i], bias if binary else 4 * bias)
        if binary:
            graph.spins[rows[i]].field += bias
            graph.spins[columns[i]].field += bias
            graph.offset += bias
    return 0


cdef inline void store(weight_t bias, double* nearest, double* remainder) noexcept nogil:
    nearest[0] = <double>bias
    if rounding_error(bias) != 0:  # most remainders are 0, and their pages are never touched
        remainder[0] = <double>rounding_error(bias)


cdef object read_outcome(Graph graph, bint binary, tally, bint ran_out):
    cdef index_t u, i, size = graph.spins.size(), count = 0
    cdef size_t step, ends = 0, couplings = 0
    cdef vector[index_t] place
    cdef vector[pair[index_t, index_t]] row  # (the other end's place, the edge's in the row)
    cdef weight_t bias, offset = graph.offset
    cdef Spin* spin
    for u in range(size):
        ends += graph.spins[u].degree if graph.has(u) else 0

    cdef index_t[::1] kept = np.empty(size - graph.log.size(), np.int32)
    cdef double[::1] linear = np.empty(kept.shape[0])
    cdef index_t[:, ::1] ends_of = np.empty((2, ends // 2), np.int32)
    cdef double[::1] quadratic = np.empty(ends // 2)
    cdef double[::1] linear_remainders = np.zeros(kept.shape[0])
    cdef double[::1] quadratic_remainders = np.zeros(ends // 2)
    cdef index_t[:, ::1] log = np.empty((graph.log.size(), 5), np.int32)
    with nogil:
        for step in range(graph.log.size()):
            (<Step*>&log[step, 0])[0] = graph.log[step]
        place.resize(size)
        for u in range(size):
            if not graph.has(u):
                continue
            spin = &graph.spins[u]
            row.clear()
            for i in range(spin.degree):
                if spin.edges[i].spin < u:
                    row.push_back(pair[index_t, index_t](place[spin.edges[i].spin], i))
                    if binary:
                        offset += spin.edges[i].weight
            if binary:
                offset -= spin.field
            if not is_sorted(row.begin(), row.end()):
                sort(row.begin(), row.end())  # dimod inserts sorted couplings in linear time
            for i in range(<index_t>row.size()):
                ends_of[0, couplings], ends_of[1, couplings] = count, row[i].first
                bias = spin.edges[row[i].second].weight
                store(
                    4 * bias if binary else bias, &quadratic[couplings],
                    &quadratic_remainders[couplings],
                )
                couplings += 1
            kept[count], place[u] = u, count
            store(graph.output_field(u, binary), &linear[count], &linear_remainders[count])
            count += 1
            spend(graph.meter, 4 + 4 * spin.degree)
    return Outcome(
        np.asarray(kept), np.asarray(linear), np.asarray(ends_of), np.asarray(quadratic),
        np.asarray(linear_remainders), np.asarray(quadratic_remainders),
        to_python_int(offset), to_python_int(graph.lower_bound()), np.asarray(log), tally, ran_out,
        ran_out and graph.meter.timed_out,
    )
