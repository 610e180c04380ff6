"""Counts work, and keeps long work without the GIL in touch with the clock and with Python."""

cimport cython
from cpython.exc cimport PyErr_CheckSignals
from libc.math cimport INFINITY

from dwave_persist._ext.machine cimport seconds_now

cdef int STEPS_PER_POLL = 20000
cdef double SECONDS_PER_REPORT = 0.1


@cython.final
cdef class Meter:
    """A step is about one visit to an edge or a table entry.

    Args:
        seconds: The time from now until ``timed_out`` turns true.
        report: Called with the progress so far, ten times a second. It may raise to end the work.
    """

    def __init__(self, double seconds=INFINITY, report=None):
        self._limit = INFINITY
        self.deadline = seconds_now() + seconds
        self.timed_out = seconds <= 0
        self.next_report = seconds_now() + SECONDS_PER_REPORT
        self.report = report

    cdef int poll(self) except -1 nogil:
        cdef double now = seconds_now()
        self.next_poll = self.work + STEPS_PER_POLL
        self.timed_out = now >= self.deadline
        if now >= self.next_report:
            self.next_report = now + SECONDS_PER_REPORT
            self.answer_python()
        return 0

    cdef int answer_python(self) except -1 with gil:
        PyErr_CheckSignals()
        if self.report is not None:
            self.report(self.progress)
        return 0
