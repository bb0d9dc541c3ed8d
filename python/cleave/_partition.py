"""The commands `partition` and `update`."""

from __future__ import annotations

import warnings
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ._columns import Column, has_arrow, is_numeric, read_npy, read_parquet, to_array, to_column, write_npy, write_parquet
from ._graph import Graph, Options, is_path, to_graph, to_path
from ._program import Error, Run, Summary

# Ids that outnumber the edges by more than this are taken for labels, not for the numbers 0 to N-1.
_IDS_AN_EDGE = 64


@dataclass(frozen=True, eq=False)
class Result:
    """A partition. `summary` has the keys of the program's `--json`."""

    __module__ = "cleave"

    summary: Summary
    _columns: dict[str, NDArray[Any]] = field(repr=False)

    @property
    def parts(self) -> NDArray[np.int64]:
        """The part of each record in the order given, or of each of `vertices`."""
        return self._column("part", "no parts are returned with `output` or `layout`")

    @property
    def vertices(self) -> NDArray[Any]:
        """The id of each vertex of a vertex partition."""
        return self._column("vertex", "only a vertex partition without `output` or `layout` lists its vertices")

    @property
    def sides(self) -> NDArray[np.int64]:
        """With `bipartite=True`, 0 or 1 for each of `vertices`."""
        return self._column("side", "only a vertex partition with bipartite=True has sides")

    def _column(self, name: str, otherwise: str) -> NDArray[Any]:
        if name not in self._columns:
            raise Error(otherwise)
        return self._columns[name]


def partition_edges(edges: object, k: int | None = None, **options: object) -> Result:
    """Split the edges into k balanced parts, and replicate few vertices.

    `edges` is a 2×M or M×2 array or tensor, a pair of columns, a table, a SciPy sparse matrix or a path.
    Options are the flags of `cleave partition`, such as `preset="quality"` or `capacities=[2, 1, 1]`.
    """
    with Run() as run:
        return _split(run, "partition", to_graph(edges, options.get("columns")), _start(k, "edges", options))


def partition_vertices(
    edges: object, k: int | None = None, num_vertices: int | None = None, weights: object = None, **options: object
) -> Result:
    """Split the vertices into k balanced parts, and cut few edges.

    With numbers in memory as ids, `parts[i]` is the part of vertex i, up to `num_vertices` or the highest id.
    With names, a path or `dense=False`, it is that of `result.vertices[i]`.
    `weights` has a row a vertex, and each of its columns is balanced too. `edge_weights` has a cost an edge.
    """
    graph, options = to_graph(edges, options.get("columns")), _start(k, "vertices", options)
    with Run() as run:
        _declare_vertices(run, graph, num_vertices, weights, options)
        return _split(run, "partition", graph, options)


def update_edges(edges: object, previous: object, k: int | None = None, previous_graph: object = None, **options: object) -> Result:
    """Adapt an edge partition to today's whole graph and to k parts, and move few records.

    `previous` is the earlier result or its parts, and `previous_graph` the edges that it was made for.
    The path of an earlier output with ids needs no `previous_graph`. Options are the flags of `cleave update`.
    """
    graph, options = to_graph(edges, options.get("columns")), _start(k, "edges", options)
    with Run() as run:
        if is_path(previous_graph) and graph.paths:
            options["previous_graph"] = to_path(previous_graph)
            columns = {}
        elif previous_graph is not None:
            earlier = to_graph(previous_graph, options.get("columns"), "previous_graph")
            if earlier.paths or is_path(previous):
                raise Error("give previous_graph as one path beside a path of edges, or in memory beside parts in memory")
            columns = dict(zip(("source", "target"), earlier.ends))
        elif not is_path(previous):
            raise Error("parts alone do not say whose they are; give the edges of that run as previous_graph")
        options["previous"] = to_path(previous) if is_path(previous) else _share_previous(run, columns, previous)
        return _split(run, "update", graph, options)


def update_vertices(
    edges: object, previous: object, k: int | None = None, num_vertices: int | None = None, weights: object = None, **options: object
) -> Result:
    """Adapt a vertex partition to today's whole graph and to k parts, and move few vertices.

    `previous` is the earlier result, the parts of the vertices from 0, or the path of an earlier output.
    The other arguments are those of `partition_vertices`, and the flags of `cleave update`.
    """
    graph, options = to_graph(edges, options.get("columns")), _start(k, "vertices", options)
    with Run() as run:
        _declare_vertices(run, graph, num_vertices, weights, options)
        if is_path(previous):
            options["previous"] = to_path(previous)
        elif isinstance(previous, Result):
            options["previous"] = _share_previous(run, {"vertex": previous.vertices}, previous)
        else:
            parts = to_column(previous, "previous")
            options["previous"] = _share_previous(run, {"vertex": np.arange(len(parts))}, parts)
        return _split(run, "update", graph, options)


def _start(k: int | None, split: str, options: Options) -> Options:
    options = {name: value for name, value in options.items() if value is not None}
    reserved = {"parts", "split", "json", "help", "vertices", "vertex_weights", "coordinator"} & options.keys()
    if reserved:
        raise Error(f"{min(reserved)} is no option in Python, where the function or one of its arguments sets it")
    for name in {"output", "moves", "report"} & options.keys():
        options[name] = to_path(options[name])
    if "output" not in options and (options.get("layout", "none") != "none" or {"output_format", "compress"} & options.keys()):
        raise Error("layout, output_format and compress describe a file; name it with output")
    return {"parts": k, "split": split, **options}


def _declare_vertices(run: Run, graph: Graph, count: int | None, weights: Any, options: Options) -> None:
    dense = options.pop("dense", graph.is_numeric() and not options.get("bipartite"))
    if graph.shape and dense:
        rows, columns = graph.shape
        if rows != columns and options.setdefault("bipartite", None) is None:
            # Rows and columns are different vertices, and the columns are numbered after the rows.
            graph.ends[1] = graph.ends[1].astype(np.int64) + rows
            options["bipartite"], columns = False, rows + columns
        count = max(rows, columns) if count is None else count
    weighed = None
    if is_path(weights):
        options["vertex_weights"] = to_path(weights)
    elif weights is not None:
        weighed = _share_weights(run, weights, bool(dense) or count is not None or bool(graph.paths), options)
    options["vertices"] = _count_ids(graph, weighed) if count is None and dense else count


def _share_weights(run: Run, weights: Any, numbered: bool, options: Options) -> int:
    """Return the number of rows. Numbered says that they may stand for the ids from 0."""
    array = to_array(weights, "weights")
    if array.dtype.kind == "O":  # as of a table with booleans beside numbers
        with suppress(TypeError, ValueError):
            array = array.astype(float)
    if array.ndim not in (1, 2) or array.size == 0 or not is_numeric(array):
        raise Error("weights must be numbers, with a row for each vertex")
    columns = list(array.reshape(len(array), -1).T)
    ids = to_column(weights.index, "the index of weights") if hasattr(weights, "iloc") else None
    by_id = ids is not None and not (numbered and np.array_equal(ids, np.arange(len(array))))
    file = run.scratch()
    if by_id:
        write_parquet(file, {"vertex": ids, **{f"weight {i + 1}": column for i, column in enumerate(columns)}}, "weights")
    elif numbered:
        write_npy(file, columns)
    else:
        raise Error("the vertices are not numbered from 0, so weights must be a pandas Series or DataFrame with their ids as its index")
    options["vertex_weights"] = run.share(file, "weights")
    return len(array)


def _count_ids(graph: Graph, weighed: int | None) -> int | None:
    if not graph.is_numeric():
        raise Error("dense=True needs numbers in memory as ids; give num_vertices instead")
    least, most = np.min([end.min() for end in graph.ends]), np.max([end.max() for end in graph.ends])
    if not np.isfinite([least, most]).all():
        return None  # the program names the row
    if weighed is not None and least >= 0:
        if most >= weighed:
            raise Error(f"weights has {weighed} rows, but the ids run to {int(most)}; give a row for each id from 0, or dense=False")
        return weighed
    if least < 0 or most > _IDS_AN_EDGE * max(len(graph.ends[0]), 16):
        raise Error(
            f"the ids run from {int(least)} to {int(most)} for {len(graph.ends[0])} edges; give num_vertices if they count "
            "from 0, or dense=False for the parts of only those in an edge, which result.vertices lists"
        )
    return int(most) + 1


def _share_previous(run: Run, ids: dict[str, Column], previous: object) -> str:
    parts = previous.parts if isinstance(previous, Result) else to_column(previous, "previous")
    if not is_numeric(parts) or parts.dtype.kind not in "iu":
        raise Error("previous must be a result, an array of integer parts or a path")
    for column in ids.values():
        if len(column) != len(parts):
            raise Error(f"previous has {len(parts)} parts, but previous_graph has {len(column)} edges")
    columns = {**{name: _whole(column) for name, column in ids.items()}, "part": parts}
    if isinstance(previous, Result) and "side" in previous._columns:
        columns["side"] = previous.sides
    file = run.scratch()
    if all(map(is_numeric, columns.values())):
        write_npy(file, list(columns.values()))
    else:
        write_parquet(file, columns, "previous")
    return run.share(file, "previous")


def _whole(ids: Column) -> Column:
    """Return floats as integers, which an assignment must have."""
    if is_numeric(ids) and ids.dtype.kind == "f" and (np.abs(ids) < 2**53).all() and (ids % 1 == 0).all():
        return ids.astype(np.int64)
    return ids


def _split(run: Run, command: str, graph: Graph, options: Options) -> Result:
    graphs = graph.share(run, options)
    returned = not {"output", "layout"} & options.keys()
    listed = options["split"] == "vertices" and (bool(graph.paths) or options["vertices"] is None)
    # A file's ids may be names. Without pyarrow, the program says if they are.
    parquet = listed and has_arrow()
    if returned:
        options.update(output="-", layout="assignment" if listed else "ids", output_format="parquet" if parquet else "npy")
    summary = run.execute(command, graphs, options)
    for warning in run.warnings:
        warnings.warn(warning, stacklevel=3)
    if not returned:
        return Result(summary, {})
    columns = read_parquet(run.stdout) if parquet else read_npy(run.stdout)
    if options["split"] == "edges":
        return Result(summary, {"part": columns[0]})
    if not listed:
        columns.insert(0, np.arange(len(columns[0])))
    named = dict(zip(("vertex", "part", "side"), columns))
    return Result(summary, {**named, "part": named["part"].astype(np.int64, copy=False)})
