"""The rules "bounds" and "search", which work with any bound."""

cimport cython
from libc.stdint cimport int64_t

from dwave_persist._ext.machine cimport seconds_now
from dwave_persist._ext.meter cimport Loan, spend
from dwave_persist._ext.provers.prover cimport Prover
from dwave_persist._ext.provers.search.branching cimport BranchAndBound
from dwave_persist._ext.provers.search.driver cimport BoundDriver

# If a bound has decided more than this share, the smaller model is a better start for a search.
cdef double MOST_DECIDED = 0.5
cdef double DECISION_ADVANCE = 0.5  # of the reward, for a decision that may not be carried out
cdef double ROOT_SHARE = 0.5  # of a search's budget, if no bound has prepared its root


@cython.final
cdef class FixByBound(Prover):
    """Reports what a bound decides.

    Carrying out a few decisions changes the model, and a search would then have to start again
    from nothing. So a search for which the budget has steps goes first.
    """

    cdef BoundDriver driver
    cdef BranchAndBound tree

    def __init__(self, BoundDriver driver):
        super().__init__(driver.qubo)
        self.driver = driver
        self.tree = BranchAndBound(driver)

    cdef int work(self) except -1 nogil:
        self.driver.solve_root(DECISION_ADVANCE * self.budget.reward)
        if not self.driver.is_prepared:
            self.proof.is_hopeless = True
            return not spend(self.meter, 0)
        self.proof.lacked_effort = self.driver.lacked_effort
        self.proof.is_hopeless = self.driver.is_out_of_reach(1)
        cdef bint searches = self.budget.search_steps > 0 and not (
            self.proof.is_hopeless or self.driver.is_solved or self.meter.timed_out
            or self.driver.share_decided(0) > MOST_DECIDED
        )
        if searches:
            self.search()
        self.driver.report(self)
        self.proof.has_lower_bound, self.proof.lower_bound = True, self.driver.lower_bound
        if searches:
            return not self.meter.timed_out
        return self.driver.is_solved or not spend(self.meter, 0)

    cdef int search(self) except -1 nogil:
        cdef int64_t first_step = self.meter.work
        cdef double start = seconds_now()
        cdef Loan loan = self.meter.lend(self.tree.within_limit(self.budget.search_steps))
        self.tree.run()
        self.meter.end_loan(loan)
        self.proof.search_steps = self.meter.work - first_step
        self.proof.search_seconds = seconds_now() - start
        self.proof.is_by_search = self.driver.is_solved
        self.proof.is_hopeless = self.proof.lacked_effort = not self.driver.is_solved
        return 0


@cython.final
cdef class SearchByBound(Prover):
    """Reports a model's optimum if the search ends, and otherwise only a lower bound."""

    cdef BoundDriver driver
    cdef BranchAndBound tree

    def __init__(self, BoundDriver driver):
        super().__init__(driver.qubo)
        self.driver = driver
        self.tree = BranchAndBound(driver)

    cdef int work(self) except -1 nogil:
        cdef Loan loan = self.meter.lend(self.tree.within_limit(self.budget.steps))
        cdef bint is_finished = self.search()
        self.meter.end_loan(loan)
        return is_finished

    cdef int search(self) except -1 nogil:
        cdef Loan loan
        if self.driver.version != self.qubo.version:
            loan = self.meter.lend(ROOT_SHARE * self.meter.steps_left())
            self.driver.solve_root(0)
            self.meter.end_loan(loan)
        elif self.driver.is_solved:
            return True  # and all that it shows has been reported
        if not self.driver.is_prepared:
            self.proof.lacked_effort = spend(self.meter, 0)
            return True
        if not (self.driver.is_solved or self.driver.is_out_of_reach(1)):
            self.tree.run()
            self.proof.lacked_effort = not self.driver.is_solved
        if self.driver.is_solved:
            self.driver.report(self)
        self.proof.has_lower_bound, self.proof.lower_bound = True, self.driver.lower_bound
        self.proof.is_hopeless = not self.driver.is_solved
        return not self.meter.timed_out
