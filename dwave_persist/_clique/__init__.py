"""The clique search around the compiled splitter. It hands pieces to a solver it is given."""
