# Needs common.pxi.

cdef enum:
    CHANNELS_PER_WORD = 32


@cython.final
cdef class Worklist:
    """For each channel, the spins that changed since the channel's rule saw them.

    Every channel is opened before the first spin changes.
    """

    cdef index_t size
    cdef size_t words  # for each spin
    cdef vector[uint32_t] pending  # a bit for each spin and channel
    cdef vector[vector[index_t]] queues
    cdef vector[uint32_t] started  # channels that have taken their first batch, which is every spin

    def __init__(self, index_t size):
        self.size = size

    cdef int open_channel(self) except -1:
        if self.queues.size() == self.words * CHANNELS_PER_WORD:
            self.words += 1
            self.pending.assign(self.words * self.size, 0xffffffffU)
            self.started.push_back(0)
        self.queues.resize(self.queues.size() + 1)
        return self.queues.size() - 1

    cdef inline uint32_t* marks(self, size_t channel, index_t u) noexcept nogil:
        return &self.pending[u * self.words + channel // CHANNELS_PER_WORD]

    cdef inline int touch(self, index_t u) except -1 nogil:
        cdef size_t word
        cdef uint32_t missing
        for word in range(self.words):
            missing = self.started[word] & ~self.pending[u * self.words + word]
            self.pending[u * self.words + word] |= missing
            while missing:
                self.queues[word * CHANNELS_PER_WORD + lowest_bit(missing)].push_back(u)
                missing &= missing - 1
        return 0

    cdef inline void retire(self, index_t u) noexcept nogil:
        cdef size_t word
        for word in range(self.words):
            self.pending[u * self.words + word] = 0

    cdef inline bint claim(self, int channel, index_t u) noexcept nogil:
        """Clear the spin's mark, and tell whether it had one."""
        cdef uint32_t* marks = self.marks(channel, u)
        cdef bint marked = marks[0] & channel_bit(channel) != 0
        marks[0] &= ~channel_bit(channel)
        return marked

    cdef int put_back(self, int channel, index_t u) except -1 nogil:
        self.marks(channel, u)[0] |= channel_bit(channel)
        self.queues[channel].push_back(u)
        return 0

    cdef inline bint has_started(self, int channel) noexcept nogil:
        return self.started[channel // CHANNELS_PER_WORD] & channel_bit(channel) != 0

    cdef bint has_work(self, int channel) noexcept nogil:
        return not (self.has_started(channel) and self.queues[channel].empty())

    cdef int take(self, int channel, vector[index_t]& batch) except -1 nogil:
        """Hand over the channel's queue. Each spin in it is still to be claimed."""
        cdef index_t u
        batch.clear()
        if self.has_started(channel):
            batch.swap(self.queues[channel])
            return 0
        self.started[channel // CHANNELS_PER_WORD] |= channel_bit(channel)
        for u in range(self.size):
            if self.marks(channel, u)[0] & channel_bit(channel):
                batch.push_back(u)
        return 0


cdef inline uint32_t channel_bit(size_t channel) noexcept nogil:
    return 1U << channel % CHANNELS_PER_WORD
