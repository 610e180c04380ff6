@cython.final
cdef class Worklist:
    """For each of up to 16 channels, the spins that changed since the channel's rule saw them."""

    cdef vector[uint16_t] pending  # a bit for each channel
    cdef vector[vector[index_t]] queues
    cdef uint16_t started  # channels that have taken their first batch, which is every spin

    def __init__(self, index_t size):
        self.pending.resize(size, 0xffff)

    cdef int open_channel(self) except -1:
        self.queues.resize(self.queues.size() + 1)
        return self.queues.size() - 1

    cdef inline int touch(self, index_t u) except -1 nogil:
        cdef int channel
        cdef int missing = self.started & ~self.pending[u]
        if missing:
            self.pending[u] |= missing
            for channel in range(<int>self.queues.size()):
                if missing >> channel & 1:
                    self.queues[channel].push_back(u)
        return 0

    cdef inline void retire(self, index_t u) noexcept nogil:
        self.pending[u] = 0

    cdef inline bint claim(self, int channel, index_t u) noexcept nogil:
        """Clear the spin's mark, and tell whether it had one."""
        cdef bint marked = self.pending[u] >> channel & 1
        self.pending[u] &= ~(1 << channel)
        return marked

    cdef int put_back(self, int channel, index_t u) except -1 nogil:
        self.pending[u] |= 1 << channel
        self.queues[channel].push_back(u)
        return 0

    cdef bint has_work(self, int channel) noexcept nogil:
        return not (self.started >> channel & 1 and self.queues[channel].empty())

    cdef int take(self, int channel, vector[index_t]& batch) except -1 nogil:
        """Hand over the channel's queue. Each spin in it is still to be claimed."""
        cdef index_t u
        batch.clear()
        if self.started >> channel & 1:
            batch.swap(self.queues[channel])
            return 0
        self.started |= 1 << channel
        for u in range(<index_t>self.pending.size()):
            if self.pending[u]:
                batch.push_back(u)
        return 0
