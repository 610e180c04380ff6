"""Reads problem files, as a networkx graph or as a binary quadratic model."""

from dwave_persist._readers.formats import FORMATS, read_problem
from dwave_persist._readers.samples import read_sample_file

__all__ = ["FORMATS", "read_problem", "read_sample_file"]
