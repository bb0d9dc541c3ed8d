"""Split a graph's edges or vertices into balanced parts.

    parts = cleave.partition_edges(edge_index, 32).parts

The program `cleave`, which this package holds, does the work and the checks. Options are its
flags, with underscores; `cleave help partition` lists them.
"""

from importlib import import_module
from types import ModuleType

from ._partition import Result, partition_edges, partition_vertices, update_edges, update_vertices
from ._program import Error

__all__ = ["Error", "Result", "partition_edges", "partition_vertices", "update_edges", "update_vertices"]


def __getattr__(name: str) -> ModuleType:
    # These import libraries that most users lack.
    if name in ("dgl", "spark"):
        return import_module(f".{name}", __name__)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
