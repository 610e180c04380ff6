"""The rules that read a component as a QUBO. They work on a copy in 128 bits, for either core.

Throughout this package the literal 2i means x_i = 1, and 2i + 1 means x_i = 0.
"""
