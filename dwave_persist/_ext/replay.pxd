cdef enum:
    ELIMINATED_FLAG = 256  # in the table of a line of the log
