"""Reads problem files, as a networkx graph or as a binary quadratic model, and sample files."""

from dwave_persist._readers.detect import Reading, read_problem
from dwave_persist._readers.formats import FORMATS
from dwave_persist._readers.samples import read_sample_file

__all__ = ["FORMATS", "Reading", "read_problem", "read_sample_file"]
