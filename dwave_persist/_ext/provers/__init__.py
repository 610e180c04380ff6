"""The rules that read a component as a QUBO. They work on a copy in 128 bits, for either core.

Each ``.pyx`` file of ``_ext/provers`` is a module of its own. Those that others cimport have a
``.pxd``, and those that Python imports have a ``.pyi``.

A prover gets a model and a ``Budget``, and returns a ``Proof``: equalities between literals, a
lower bound and a status. ``core/rules/proving.pxi`` copies a component into that model, carries out
the equalities, and adds up the components' bounds. No decision waits between two calls.

``qubo`` holds the model, the facts that its penalties enforce, and their propagation. ``rules``
holds the provers, of which the two in ``bounding.pyx`` work with any bound of ``bounds``.
``search`` holds the searches for states, and the driver that draws decisions from a bound.

Throughout this package the literal 2i means x_i = 1, and 2i + 1 means x_i = 0.
"""
