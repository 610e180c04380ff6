# Needs subgraph.pxi, bounds.pxi, colour_order.pxi, local_rules.pxi, persistency.pxi, tabu.pxi and
# sparse_graph.pxi.

from libcpp.deque cimport deque

import numpy as np

from dwave_persist._ext.piece import Piece

cdef enum:
    DENSE_SIZE = 1024  # a graph's last vertices, which go into one matrix
    SHARING_SIZE = 512  # a larger branch shares its parent's matrix, unless half as large
    SORTING_SIZE = 4096  # a larger new matrix is used as it comes
    TABU_STEPS = 4000000
    NEVER_REDUCED = 0x7fffffff

# The steps that a dear rule may still spend. It earns a little for each piece, to try again, and
# much for each call that it helps to save.
cdef struct Ration:
    double credit
    bint has_helped

cdef double FIRST_RATION = 2e7
cdef double RATION_PER_PIECE = 2e5
cdef double RATION_PER_SAVED_CALL = 1e7

cdef struct Pruning:
    bint persistency
    bint starting_clique
    bint cores
    bint edges
    bint colouring
    bint lookahead
    bint domination
    bint folding


@cython.final
cdef class Search:
    """Depth-first splitting, which pauses at each piece that fits.

    The subgraph on top of the stack is pruned. If it is still too large, it loses a vertex, and
    the vertex's neighbourhood goes on top of it. That is the next in colour order, or without
    colouring one of lowest degree.
    """

    cdef int32_t max_size
    cdef Pruning pruning
    cdef bint carry_flow
    cdef Meter meter
    cdef deque[Subgraph] stack  # a deque never moves its items, and they keep their memory
    cdef size_t depth
    cdef Subgraph scratch
    cdef SparseGraph sparse
    cdef int32_t branches_left  # of the sparse graph; taken from the last to the first
    cdef int32_t whole_size

    cdef int128 best
    cdef int128 found_weight
    cdef vector[Link] found_trail
    cdef bint has_found

    cdef Copier copier
    cdef Bounds bounds
    cdef ColourOrder colour_order
    cdef Ration lookahead_ration
    cdef Ration edge_ration
    cdef LocalRules local_rules
    cdef Persistency persistency
    cdef Tabu tabu

    def __init__(self, max_size, pruning, Meter meter not None, bint carry_flow=True):
        self.max_size = min(max_size, NEVER_REDUCED)
        self.pruning = Pruning(
            "persistency" in pruning, "starting_clique" in pruning, "cores" in pruning,
            "edges" in pruning, "coloring" in pruning, "lookahead" in pruning,
            "domination" in pruning, "folding" in pruning,
        )
        self.carry_flow = carry_flow
        self.meter = meter
        self.copier = Copier(meter, self.pruning.colouring)
        self.colour_order = ColourOrder(
            meter, self.max_size, self.pruning.lookahead * (1 + 2 * self.pruning.edges)
        )
        self.lookahead_ration = self.edge_ration = Ration(FIRST_RATION, False)
        self.bounds = Bounds(meter)
        self.local_rules = LocalRules(meter)
        self.persistency = Persistency(meter)
        self.tabu = Tabu(meter)

    @property
    def best_weight(self):
        """The weight to beat. Setting it can only raise it."""
        return to_python_int(self.best)

    @best_weight.setter
    def best_weight(self, weight):
        self.best = from_python_int(max(weight, self.best_weight))

    @property
    def flow_steps(self):
        return self.persistency.steps

    @property
    def progress(self):
        """The vertices of the whole problem whose branches have been opened."""
        return self.meter.progress

    def start_piece(self, piece, bint is_whole):
        cdef const word_t[:, ::1] adjacency = piece.adjacency
        cdef Subgraph* graph = &self.scratch
        cdef int32_t v
        reset_vertices(graph, len(piece.vertices))
        if adjacency.shape[0] != graph.size or adjacency.shape[1] != graph.words:
            raise ValueError("the adjacency matrix has the wrong shape")
        for v in range(graph.size):
            graph.ids[v], graph.weights[v] = piece.vertices[v], from_python_int(piece.weights[v])
            memcpy(row(graph, v), &adjacency[v, 0], graph.words * sizeof(word_t))
        graph.base = from_python_int(piece.base)
        graph.trail.clear()
        for vertex, leader, same in piece.trail:
            graph.trail.push_back(Link(vertex, leader, same))
        for tail, head, amount in piece.flow:
            graph.flow.push_back(Flow(tail, head, from_python_int(amount)))
        self.whole_size = graph.size
        with nogil:
            self.push_scratch(is_whole, is_whole)

    def start_graph(self, starts, neighbours, weights):
        self.sparse = SparseGraph(starts, neighbours, weights)
        self.whole_size = len(weights)
        self.branches_left = max(
            0, <int32_t>self.sparse.order.size() - max(self.max_size, DENSE_SIZE)
        )
        with nogil:
            self.sparse.load_last(&self.scratch, self.branches_left)
            self.push_scratch(True, True)

    def next_piece(self, bint any_size=False):
        """The next piece that fits, or else any branch. None at the end, or when time is up."""
        cdef bint found
        with nogil:
            found = self.advance(any_size)
        return self.pop_piece() if found else None

    def take_clique(self):
        """The weight and vertices of a better clique that pruning came upon, once, or None."""
        if not self.has_found:
            return None
        self.has_found = False
        trail = [(link.vertex, link.leader, link.same) for link in self.found_trail]
        return to_python_int(self.found_weight), Piece([], [], None, 0, trail, 0, []).lift([])

    def open_bound(self):
        """A bound on the cliques in all that is still to be split, or None if nothing is."""
        cdef int128 bound = 0
        cdef size_t level
        cdef int32_t v
        with nogil:
            for v in range(self.branches_left):
                bound = max(bound, self.sparse.branch_weight(v))
            for level in range(self.depth):
                bound = max(bound, self.bounds.upper_bound(&self.stack[level]))
        return to_python_int(bound) if self.depth or self.branches_left else None

    def take_open_pieces(self):
        return [self.pop_piece() for _ in range(self.depth)]

    cdef object pop_piece(self):
        cdef Subgraph* graph = &self.scratch
        with nogil:
            self.copier.compact(graph, self.top())
        cdef word_t[:, ::1] adjacency = np.empty((graph.size, graph.words), np.uint64)
        if graph.size:
            memcpy(&adjacency[0, 0], graph.matrix, sizeof(word_t) * graph.size * graph.words)
        piece = Piece(
            graph.ids,
            [to_python_int(weight) for weight in graph.weights],
            np.asarray(adjacency),
            to_python_int(graph.base),
            [(link.vertex, link.leader, link.same) for link in graph.trail],
            to_python_int(self.bounds.upper_bound(graph)),
            [(flow.tail, flow.head, to_python_int(flow.amount)) for flow in graph.flow],
        )
        self.depth -= 1
        return piece

    # The stack

    cdef inline Subgraph* top(self) noexcept nogil:
        return &self.stack[self.depth - 1]

    cdef Subgraph* above_top(self) except NULL nogil:
        if self.stack.size() == self.depth:
            self.stack.resize(self.depth + 1)
        return &self.stack[self.depth]

    cdef int push_scratch(self, bint is_whole, bint wants_start) except -1 nogil:
        cdef Subgraph* graph = &self.scratch
        graph.is_whole, graph.wants_start = is_whole, wants_start
        graph.count_when_reduced = NEVER_REDUCED
        if graph.count <= (
            SORTING_SIZE if owns_matrix(graph) else max(SHARING_SIZE, graph.size // 2)
        ):
            self.copier.compact(self.above_top(), graph)
        else:
            self.copier.share(self.above_top(), graph)
            if owns_matrix(graph):
                self.above_top().own_matrix.swap(graph.own_matrix)
        self.depth += 1
        assert self.holds_matrix_of(self.top()), "the matrix could be freed before its reader"
        return 0

    cdef bint holds_matrix_of(self, Subgraph* graph) noexcept nogil:
        cdef size_t level
        for level in range(self.depth):
            if self.stack[level].own_matrix.data() == graph.matrix:
                return True
        return graph.size == 0

    cdef int advance(self, bint any_size) except -1 nogil:
        cdef Subgraph* graph
        while self.depth or self.branches_left:
            self.meter.progress = self.whole_size - self.branches_left - (
                self.stack[0].count if self.depth and self.stack[0].is_whole else 0
            )
            if spend(self.meter, 20):
                return False
            if not self.depth:
                self.open_branch()
                continue
            graph = self.top()
            if not self.prune_within_rations(graph):
                self.depth -= 1
            elif self.meter.timed_out:
                return False
            elif graph.count <= self.max_size or (any_size and not graph.is_whole):
                return True
            else:
                self.split(graph)
        return False

    cdef int open_branch(self) except -1 nogil:
        cdef int32_t v = self.branches_left - 1
        if not (self.pruning.cores and self.sparse.branch_weight(v) <= self.best):
            self.sparse.load_branch(&self.scratch, v)
            self.push_scratch(False, self.scratch.count > self.max_size)
        self.branches_left = v
        return 0

    cdef int split(self, Subgraph* graph) except -1 nogil:
        cdef int32_t v = NO_BRANCH
        if self.pruning.colouring:
            v = self.colour_order.narrow(graph, self.best - graph.base)
        if v == ALL_BOUNDED:
            self.depth -= 1
        elif graph.count > self.max_size:
            # If the rest will fit before the branches run out, small branches matter more.
            if v == NO_BRANCH or graph.count - self.colour_order.branches_left < self.max_size:
                v = self.lowest_degree(graph)
            self.copier.share(&self.scratch, graph)
            take(&self.scratch, v)
            self.push_scratch(False, False)
            discard(graph, v)
        return 0

    cdef int32_t lowest_degree(self, Subgraph* graph) except -1 nogil:
        cdef int32_t v_degree, lowest = graph.count, chosen = -1, v = next_alive(graph, -1)
        while v >= 0:
            v_degree = degree(graph, v)
            if v_degree <= lowest:
                chosen, lowest = v, v_degree
            v = next_alive(graph, v)
        spend(self.meter, graph.count * graph.words)
        return chosen

    # Pruning

    cdef int note_clique(self, Subgraph* graph, int128 weight) except -1 nogil:
        """Keep the subgraph's taken vertices if, with this much more, they are the best."""
        if graph.base + weight <= self.best:
            return False
        self.best = self.found_weight = graph.base + weight
        self.found_trail = graph.trail
        self.has_found = True
        return True

    cdef int look_for_start(self, Subgraph* graph) except -1 nogil:
        cdef int32_t v
        cdef int64_t moves = 2 * graph.count
        if graph.is_whole:
            moves += min(20 * graph.count, TABU_STEPS // graph.size)
        graph.wants_start = False
        if self.note_clique(graph, self.tabu.search(graph, moves)):
            for v in self.tabu.best:
                self.found_trail.push_back(Link(graph.ids[v], -1, True))
        return 0

    cdef int prune_within_rations(self, Subgraph* graph) except -1 nogil:
        cdef bint is_open = self.prune(graph)
        cdef bint is_piece = is_open and graph.count <= self.max_size
        settle_ration(&self.lookahead_ration, is_open, is_piece)
        settle_ration(&self.edge_ration, is_open, is_piece)
        return is_open

    cdef int look_ahead(self, Subgraph* graph, int128 needed, bint at_edges) except -1 nogil:
        """Colour the neighbourhood of each vertex or edge, if that has paid so far."""
        cdef Ration* ration = &self.edge_ration if at_edges else &self.lookahead_ration
        cdef int64_t start = self.meter.work
        cdef bint has_dropped
        if ration.credit <= 0 and not ration.has_helped:
            return False
        if at_edges:
            has_dropped = self.bounds.drop_edges(graph, needed, True)
        else:
            has_dropped = self.bounds.drop_vertices(graph, needed, True)
        ration.credit -= self.meter.work - start
        ration.has_helped |= has_dropped
        return has_dropped

    cdef int prune(self, Subgraph* graph) except -1 nogil:
        """Apply the rules until none does anything. False if nothing better can be in there."""
        cdef Pruning* use = &self.pruning
        cdef int128 needed
        cdef bint fits, is_due, is_narrowed = False, is_searched = False
        while graph.count and not self.meter.timed_out:
            needed = self.best - graph.base
            fits = graph.count <= self.max_size
            if use.colouring and self.bounds.is_too_light(graph, graph.alive.data(), needed, True):
                return False
            if use.colouring and fits and not is_narrowed:
                is_narrowed = True
                if self.colour_order.narrow(graph, needed) == ALL_BOUNDED:
                    return False
            if use.cores and self.bounds.drop_vertices(graph, needed, False):
                continue
            # The other rules seldom gain from the loss of a few vertices with many conflicts.
            is_due = fits or not use.colouring or self.has_changed_enough(graph)
            if not is_due:
                return True
            if (
                (use.folding and self.local_rules.fold(graph))
                or (fits and use.lookahead and self.look_ahead(graph, needed, False))
                or (use.domination and self.local_rules.drop_dominated(graph))
                or (use.persistency and self.apply_persistency(graph))
            ):
                continue
            if use.starting_clique and graph.wants_start:
                self.look_for_start(graph)
                continue
            if (
                use.edges
                and owns_matrix(graph)
                and (fits or graph.is_whole)
                and (
                    self.look_ahead(graph, needed, True) if fits and use.lookahead
                    else self.bounds.drop_edges(graph, needed, False)
                )
            ):
                continue
            if use.starting_clique and fits and not is_searched:  # it costs far less than a call
                is_searched = True
                self.look_for_start(graph)
                if self.best - graph.base > needed:
                    is_narrowed = False
                    continue
            graph.count_when_reduced = graph.count
            return True
        if not graph.count:
            self.note_clique(graph, 0)
        return graph.count > 0

    cdef bint has_changed_enough(self, Subgraph* graph) noexcept nogil:
        return graph.count <= graph.count_when_reduced - graph.count_when_reduced // 8 or (
            graph.count - degree(graph, next_alive(graph, -1)) <= 8
        )

    cdef int apply_persistency(self, Subgraph* graph) except -1 nogil:
        if not self.carry_flow:
            graph.flow.clear()
        return self.persistency.apply(graph)


cdef inline void settle_ration(Ration* ration, bint is_open, bint is_piece) noexcept nogil:
    if ration.has_helped and not is_open:
        ration.credit += RATION_PER_SAVED_CALL
    ration.credit += is_piece * RATION_PER_PIECE
    ration.has_helped = False
