"""Tensors, and the manual's recipe for PyTorch Geometric."""

import re
from pathlib import Path

import cleave
import pytest
import torch
from torch_geometric import EdgeIndex
from torch_geometric.data import Data
from torch_geometric.loader import ClusterLoader

SOURCES = torch.randint(1000, (8000,), generator=torch.Generator().manual_seed(1))
EDGES = torch.stack([SOURCES, (SOURCES + torch.arange(8000) % 9) % 1000])


def test_the_recipe():
    page = (Path(__file__).parents[3] / "docs/python.md").read_text()
    names = {}
    exec(re.search(r"## PyTorch Geometric\s+```python\n(.*?)```", page, re.S)[1], names)
    clusters = names["CleaveData"](Data(x=torch.arange(1020), edge_index=EDGES), num_parts=8)
    want = cleave.partition_vertices(EDGES, 8, 1020)
    batches = list(ClusterLoader(clusters, batch_size=1))
    assert [sorted(batch.x.tolist()) for batch in batches] == [(want.parts == part).nonzero()[0].tolist() for part in range(8)]
    assert sum(batch.num_edges for batch in batches) == 8000 - want.summary["edge_cut"]


@pytest.mark.parametrize("edges", [EDGES, EDGES.T, EDGES.int(), tuple(EDGES), EdgeIndex(EDGES), EDGES.float().requires_grad_()])
def test_tensors(edges):
    assert (cleave.partition_edges(edges, 4).parts == cleave.partition_edges(EDGES.numpy(), 4).parts).all()


def test_tensors_as_weights():
    mask = torch.arange(1000) < 100
    parts = cleave.partition_vertices(EDGES, 4, weights=mask, edge_weights=torch.linspace(1, 2, 8000, requires_grad=True)).parts
    assert torch.from_numpy(parts)[mask].bincount().max() <= 26


def test_a_sparse_tensor_is_refused():
    with pytest.raises(cleave.Error, match="no dense array"):
        cleave.partition_edges(torch.eye(3).to_sparse(), 2)
