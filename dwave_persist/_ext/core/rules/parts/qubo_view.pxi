# Needs common.pxi, graph.pxi and component.pxi.

from dwave_persist._ext.provers.qubo.model cimport QUBO_BITS, Qubo
from dwave_persist._ext.wide_int cimport int128

from dwave_persist._ext.provers.workspace import Workspace

cdef enum:
    FINEST_BITS = 24  # below the model's unit, for the multipliers of the bounds


@cython.final
cdef class QuboView:
    """Restates a component as a QUBO in which 0 is the value that each spin's field favours.

    So a constraint looks the same however the input was written: the penalties of a 1 outweigh
    its reward, and most variables are 0.
    """

    cdef Graph graph
    cdef Component component
    cdef size_t gathered_at  # a length of the log
    cdef bint is_loaded
    cdef Qubo qubo
    cdef double effort
    cdef object workspace
    cdef vector[uint8_t] is_flipped  # by place: whether 1 means -1
    cdef int shift  # the QUBO's energy is 2 ** (shift - 1) times the component's above `base`
    cdef weight_t base
    cdef vector[int8_t] best_signs  # by spin: its value in the best state known, or 0

    def __init__(self, Graph graph, double effort):
        self.graph = graph
        self.component = Component(graph)
        self.qubo = Qubo(graph.strict, graph.meter)
        self.effort = effort

    cdef object open_workspace(self):
        if self.workspace is None:  # most small models never get this far
            self.workspace = Workspace(self.qubo, self.effort)
        return self.workspace

    cdef inline bint is_large(self) noexcept nogil:
        """Whether the QUBO's arrays have grown large, for this model or an earlier one."""
        return self.qubo.others.capacity() > LARGE_MODEL

    cdef int free_if_large(self) except -1 nogil:
        """Make room for the other rules. The next prover then loads its model again."""
        if self.is_large():
            with gil:
                self.qubo, self.workspace = Qubo(self.graph.strict, self.graph.meter), None
            self.is_loaded = False
            return_free_pages()
        return 0

    cdef inline bint holds(self, index_t u) noexcept nogil:
        return (
            not self.component.spins.empty() and self.gathered_at == self.graph.log.size()
            and self.component.has(u)
        )

    cdef int gather(self, index_t u) except -1 nogil:
        if not self.holds(u):
            self.component.gather(u)
            self.gathered_at = self.graph.log.size()
            self.is_loaded = False
        return 0

    cdef int shows_penalties(self) except -1 nogil:
        """Whether many spins have a strong field, and couplings that oppose it and their own."""
        cdef Spin* spin
        cdef weight_t opposing
        cdef index_t u, i
        cdef size_t count = 0
        for u in self.component.spins:
            spin = &self.graph.spins[u]
            if 4 * magnitude(spin.field) < spin.strength:
                continue
            opposing = 0
            for i in range(spin.degree):
                if (spin.edges[i].weight > 0) == (
                    (spin.field < 0) == (self.graph.spins[spin.edges[i].spin].field < 0)
                ):
                    opposing += magnitude(spin.edges[i].weight)
            count += spin.strength - opposing <= spin.strength >> 3
            spend(self.graph.meter, 2 + spin.degree)
        return 3 * count >= self.component.spins.size()

    cdef int load(self) except -1 nogil:
        """False if the biases leave no room for the provers' sums."""
        cdef index_t u, place, size = self.component.spins.size()
        cdef double total = 0, room = 2.0 ** QUBO_BITS
        if self.is_loaded:
            return True
        self.qubo.starts.assign(1, 0)
        self.is_flipped.clear()
        for u in self.component.spins:
            total += 2.001 * <double>self.graph.load(u)
            self.qubo.starts.push_back(self.qubo.starts.back() + self.graph.spins[u].degree)
            self.is_flipped.push_back(self.graph.spins[u].field < 0)
        if total >= room:
            return False
        self.shift = FINEST_BITS
        while total * (1 << self.shift) >= room:
            self.shift -= 1
        self.qubo.size = size
        self.qubo.version += 1
        self.qubo.linear.resize(size)
        self.qubo.rough_linear.resize(size)
        self.qubo.others.resize(self.component.num_edges)
        self.qubo.twins.resize(self.component.num_edges)
        self.qubo.couplings.resize(self.component.num_edges)
        self.qubo.rough_couplings.resize(self.component.num_edges)
        self.qubo.hint.resize(size)
        self.best_signs.resize(self.graph.spins.size())
        self.base = 0
        for place in range(size):
            self.load_row(place)
        self.base = self.base >> 1
        self.is_loaded = True
        return True

    cdef int load_row(self, index_t place) except -1 nogil:
        cdef Spin* spin = self.component.spin_at(place)
        cdef weight_t weight, linear = magnitude(spin.field)
        cdef index_t i, other, end = self.qubo.starts[place]
        cdef int scale = 1 << self.shift
        for i in range(spin.degree):
            other = self.component.place[spin.edges[i].spin]
            weight = negate_if(
                self.is_flipped[place] != self.is_flipped[other], spin.edges[i].weight
            )
            linear -= weight
            self.qubo.others[end + i] = other
            self.qubo.twins[end + i] = self.qubo.starts[other] + spin.edges[i].twin
            self.qubo.couplings[end + i] = (2 * scale) * <int128>weight
            self.qubo.rough_couplings[end + i] = 2.0 * scale * <double>weight
        self.qubo.linear[place] = scale * <int128>linear
        self.qubo.rough_linear[place] = scale * <double>linear
        self.qubo.hint[place] = self.best_signs[self.component.spins[place]] == (
            -1 if self.is_flipped[place] else 1
        )
        self.base -= magnitude(spin.field) + linear
        return spend(self.graph.meter, 8 + 4 * spin.degree)

    cdef void keep_hint(self) noexcept nogil:
        cdef index_t place
        cdef bint is_positive
        for place in range(self.qubo.size):
            is_positive = self.qubo.hint[place] != self.is_flipped[place]
            self.best_signs[self.component.spins[place]] = 2 * is_positive - 1

    cdef inline index_t outer_literal(self, index_t literal) noexcept nogil:
        if literal < 0:
            return literal
        return self.component.outer_literal(literal ^ self.is_flipped[literal >> 1])

    cdef weight_t outer_bound(self, int128 bound) noexcept nogil:
        """A bound on the component's energy, from one on the QUBO's."""
        cdef weight_t termwise = 0
        cdef index_t u
        for u in self.component.spins:
            termwise -= self.graph.load(u) + magnitude(self.graph.spins[u].field)
        if self.shift:
            bound = bound >> self.shift
        if bound < <int128>((termwise >> 1) - self.base >> 1):  # it might not even fit
            return termwise >> 1
        return self.base + 2 * <weight_t>bound
