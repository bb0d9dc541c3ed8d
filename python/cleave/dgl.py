"""DGL's `partition_graph`, with cleave in the place of METIS."""

from __future__ import annotations

from typing import Any
from unittest.mock import patch

import dgl
import numpy as np
import torch
from dgl.distributed import partition

from ._columns import to_column
from ._partition import partition_vertices
from ._program import Error


def partition_graph(*args: Any, options: dict[str, object] | None = None, **kwargs: Any) -> Any:
    """Call `dgl.distributed.partition_graph` with these arguments, and let cleave assign the nodes.

    `options` are those of `cleave.partition_vertices`, such as `{"preset": "quality"}`.
    """

    def assign(
        g: dgl.DGLGraph, k: int, balance_ntypes: Any = None, balance_edges: bool = False, mode: str = "", objtype: str = "cut"
    ) -> torch.Tensor:
        settings: dict[str, Any] = {"objective": "halo" if objtype == "vol" else "cut", **(options or {})}
        weights = _weights(g, balance_ntypes, balance_edges)
        return torch.from_numpy(partition_vertices(g.edges(order="eid"), k, g.num_nodes(), weights, **settings).parts)

    # DGL takes no assignment, so its one call of METIS is replaced.
    with patch.object(partition, "metis_partition_assignment", assign):
        return partition.partition_graph(*args, **kwargs)


def _weights(g: dgl.DGLGraph, balance_ntypes: Any, balance_edges: bool) -> Any:
    """Return a column for each type of node, and one for the edges, which DGL stores with their targets."""
    columns = []
    if balance_ntypes is not None:
        types = to_column(balance_ntypes, "balance_ntypes")
        if len(types) != g.num_nodes():
            raise Error(f"the graph has {g.num_nodes()} nodes, but balance_ntypes has {len(types)}")
        kinds = np.unique(types)
        if len(kinds) > 1:
            columns += [types == kind for kind in kinds]
    if balance_edges:
        columns.append(g.in_degrees().cpu().numpy())
    return np.stack(columns).T if columns else None
