cdef weight_t NEVER = from_words(<int64_t>1 << 61, 0)  # a cost above every sum of a Qubo's biases


@cython.final
cdef class Qubo:
    """A connected model, sum linear_i x_i + sum coupling_ij x_i x_j, with a float copy."""

    def __init__(self, bint strict, Meter meter):
        self.strict = strict
        self.meter = meter


cdef class Prover:
    """Finds equalities between literals that all hold in one ground state, or if strict in all."""

    def __init__(self, Qubo qubo):
        self.qubo = qubo
        self.meter = qubo.meter

    cdef int prove(self) except -1 nogil:
        """Add to `equalities`. False if the meter stopped it."""
        return True

    cdef int equate(self, int32_t first, int32_t second) except -1 nogil:
        self.equalities.push_back(pair[index_t, index_t](first, second))
        self.meter.limit += self.reward  # an advance on the reward for the merge to come
        return 0


cdef inline bint accepts(Qubo qubo, weight_t margin) noexcept nogil:
    return margin > 0 or (margin == 0 and not qubo.strict)


cdef inline index_t degree_of(Qubo qubo, index_t i) noexcept nogil:
    return qubo.starts[i + 1] - qubo.starts[i]


cdef inline bint is_complete(Qubo qubo) noexcept nogil:
    return qubo.others.size() == <size_t>qubo.size * (qubo.size - 1)


cdef inline weight_t positive_part(weight_t value) noexcept nogil:
    return value if value > 0 else <weight_t>0


cdef inline weight_t negative_part(weight_t value) noexcept nogil:
    return value if value < 0 else <weight_t>0


cdef inline weight_t whole_up_to(double value, weight_t most) noexcept nogil:
    """An integer near a multiplier and from 0 to `most`, whatever the float is."""
    if not value > 0:
        return 0
    if value < 9e18:
        return lesser(<weight_t>(<int64_t>value), most)
    return lesser(<weight_t>min(value, 1e37), most)


cdef weight_t energy_of(Qubo qubo, const uint8_t* state) except? -1 nogil:
    cdef weight_t energy = 0
    cdef index_t i, end
    for i in range(qubo.size):
        if state[i]:
            energy += qubo.linear[i]
            for end in range(qubo.starts[i], qubo.starts[i + 1]):
                if state[qubo.others[end]] and qubo.others[end] < i:
                    energy += qubo.couplings[end]
        spend(qubo.meter, 1 + state[i] * degree_of(qubo, i))
    return energy


cdef weight_t common_divisor(weight_t divisor, vector[weight_t]& biases) noexcept nogil:
    cdef weight_t rest, bias, previous = 0
    for bias in biases:
        if bias != previous:
            previous, rest = bias, magnitude(bias)
            while divisor != 0:
                divisor, rest = rest % divisor, divisor
            divisor = rest
    return divisor
