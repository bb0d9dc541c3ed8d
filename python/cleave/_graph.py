"""The forms in which users hold a graph."""

from __future__ import annotations

import os
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ._columns import Column, is_numeric, to_array, to_column, write_npy, write_parquet
from ._program import Error, Run

Options = dict[str, object]


def is_path(value: object) -> bool:
    return isinstance(value, (str, os.PathLike))


def to_path(value: Any) -> str:
    if os.fspath(value) == "-":
        raise Error("standard input and output are for the command line; name a file")
    return os.fsdecode(value)


@dataclass
class Graph:
    """Either files, or the two ends of each record."""

    paths: list[str] = field(default_factory=list)
    ends: list[Column] = field(default_factory=list)
    shape: tuple[int, int] | None = None  # of a matrix
    table: Any = None  # whose other columns may hold weights

    def is_numeric(self) -> bool:
        return bool(self.ends) and all(map(is_numeric, self.ends))

    def share(self, run: Run, options: Options) -> list[str]:
        """Return the program's GRAPH arguments, and set the options that say how to read them."""
        weights = options.get("edge_weights")
        if self.paths:
            if not isinstance(weights, (str, int, type(None))):
                raise Error("with a file, edge_weights names one of its columns")
            return self.paths
        if options.get("skip_incomplete"):
            raise Error("with skip_incomplete, the parts would not line up with the edges; drop those rows first")
        columns = dict(zip(("source", "target"), self.ends))
        if weights is not None:
            columns["weight"] = self._weights(weights)
            options["edge_weights"] = 3
        options["columns"] = "1,2"
        options.setdefault("bipartite", self.shape is not None and self.shape[0] != self.shape[1])
        file = run.scratch()
        if all(map(is_numeric, columns.values())):
            options["format"] = "npy-2xm"
            write_npy(file, list(columns.values()), as_rows=True)
        else:
            write_parquet(file, columns, "edges")
        return [run.share(file, "edges")]

    def _weights(self, weights: object) -> Column:
        if isinstance(weights, str):
            weights = _pick(self.table, weights)
        column = to_column(weights, "edge_weights")
        if len(column) != len(self.ends[0]):
            raise Error(f"there are {len(self.ends[0])} edges, but {len(column)} edge_weights")
        return column


def to_graph(edges: Any, columns: object, name: str = "edges") -> Graph:
    """Understand a graph. Columns is the user's option of that name."""
    if is_path(edges):
        return Graph(paths=[to_path(edges)])
    if isinstance(edges, (list, tuple)) and edges and all(map(is_path, edges)):
        return Graph(paths=[to_path(path) for path in edges])
    if _headings(edges):
        graph = Graph(ends=_table_ends(edges, columns, name), table=edges)
    elif columns is not None:
        raise Error(f"columns chooses among those of a table or a file; slice {name} instead")
    elif hasattr(edges, "tocoo"):
        matrix = edges.tocoo()
        graph = Graph(ends=[matrix.row, matrix.col], shape=matrix.shape)
    elif _is_pair(edges):
        graph = Graph(ends=list(edges))
    else:
        graph = Graph(ends=_array_ends(edges, name))
    source, target = graph.ends = [to_column(end, f"each end in {name}") for end in graph.ends]
    if len(source) != len(target):
        raise Error(f"{name} has {len(source)} sources, but {len(target)} targets")
    if len(source) == 0:
        raise Error(f"{name} is empty")
    for end in filter(is_numeric, graph.ends):
        if end.dtype.kind == "b":
            raise Error(f"{name} holds booleans, which are no ids")
        # The program would not see this once a wider column has set the file's type.
        if end.dtype.kind == "f" and max(end.max(), -end.min()) >= 2 ** (np.finfo(end.dtype).nmant + 1):
            raise Error(f"{name} has ids that may have been rounded to fit a {end.dtype}; give them as integers")
    return graph


def _headings(table: Any) -> list[Any]:
    """Return those of a table of Arrow, pandas or Polars, and nothing for any other object."""
    return list(getattr(table, "column_names", getattr(table, "columns", [])))


def _pick(table: Any, heading: Any) -> Column:
    if heading not in _headings(table):
        raise Error(f"there is no column {heading!r} among {_headings(table)}")
    return table[heading]


def _table_ends(table: Any, columns: Any, name: str) -> list[Column]:
    if hasattr(table, "sparkSession"):
        raise Error(f"{name} is Spark's; use cleave.spark.partition_edges")
    if columns is None:
        columns = _headings(table)
    elif isinstance(columns, str):
        columns = columns.split(",")
    if len(columns) != 2:
        raise Error(f"choose the two ends among {_headings(table)}, as in columns=('src', 'dst')")
    return [_pick(table, heading) for heading in columns]


def _is_pair(edges: Any) -> bool:
    """Tell two columns from a list of two edges."""
    if not isinstance(edges, (list, tuple)) or len(edges) != 2:
        return False
    return isinstance(edges, tuple) or not any(isinstance(end, (list, tuple)) and len(end) == 2 for end in edges)


def _array_ends(edges: Any, name: str) -> list[Column]:
    array = to_array(edges, name)
    if array.size == 0:
        raise Error(f"{name} is empty")
    if array.ndim != 2 or 2 not in array.shape:
        found = f"has the shape {array.shape}" if array.ndim else f"is a {type(edges).__name__}"
        raise Error(f"{name} {found}; give a 2×M or M×2 array, a pair of columns, a sparse matrix or a path")
    if array.shape == (2, 2) and array[0, 1] != array[1, 0]:
        raise Error(f"{name} is 2×2, so its rows or its columns may be the edges; give the tuple (sources, targets)")
    return list(array if len(array) == 2 else array.T)
