"""cleave.dgl.partition_graph, judged by the files that DGL loads."""

import re
from pathlib import Path

import cleave
import dgl
import numpy as np
import pytest
import torch
from dgl.distributed import load_partition


def near(random, count, sources, targets):
    """Edges between like places of two rings, so that a good partition cuts few."""
    place = random.random(count) ** 1.5
    return torch.tensor((place * sources).astype(int)), torch.tensor(
        (place * targets + random.integers(0, 12, count)).astype(int) % targets
    )


@pytest.fixture
def g():
    graph = dgl.graph(near(np.random.default_rng(1), 12_000, 2000, 2000), num_nodes=2040)
    graph.ndata["train_mask"] = torch.arange(2040) % 500 < 100
    graph.ndata["own"] = torch.arange(2040)
    return graph


def owners(config, k, ntype, count):
    """The part of each node of a type, by the features that the parts hold."""
    parts = torch.full((count,), -1)
    for part in range(k):
        own = load_partition(str(config), part)[1][f"{ntype}/own"]
        assert (parts[own] == -1).all()
        parts[own] = part
    assert (parts >= 0).all()
    return parts


def is_even(parts, k, weights=None):
    loads = np.bincount(parts, weights, k)
    return loads.max() <= max(np.ceil(1.03 * loads.mean()), loads.mean() + (1 if weights is None else int(weights.max())))


def test_the_recipe(g, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = (Path(__file__).parents[3] / "docs/python.md").read_text()
    exec(re.search(r"## DGL\s+```python\n(.*?)```", page, re.S)[1], {"g": g, "cleave": cleave})
    parts, train = owners("parts/graph.json", 4, "_N", 2040), g.ndata["train_mask"]
    assert is_even(parts[train], 4) and is_even(parts[~train], 4) and is_even(parts, 4, g.in_degrees())
    u, v = g.edges()
    assert (parts[u] != parts[v]).float().mean() < 0.15  # 0.75 at random
    assert dgl.distributed.partition.metis_partition_assignment is dgl.metis_partition_assignment


def test_options_trainers_and_mapping(g, tmp_path):
    nodes, _ = cleave.dgl.partition_graph(
        g, "g", 2, str(tmp_path), return_mapping=True, num_trainers_per_machine=2, objtype="vol", options={"seed": 5}
    )
    trainers = torch.from_numpy(cleave.partition_vertices(g.edges(), 4, 2040, objective="halo", seed=5).parts)
    assert (g.ndata["trainer_id"] == trainers).all()
    assert (owners(tmp_path / "g.json", 2, "_N", 2040) == trainers // 2).all()
    assert sorted(nodes.tolist()) == list(range(2040))


@pytest.mark.parametrize("by_mask", [False, True])
def test_a_typed_graph(tmp_path, by_mask):
    random, counts = np.random.default_rng(2), {"user": 1500, "item": 400, "tag": 30}
    edges = {("user", "buys", "item"): near(random, 6000, 1500, 400), ("user", "knows", "user"): near(random, 4000, 1500, 1500)}
    g = dgl.heterograph({**edges, ("item", "has", "tag"): near(random, 300, 400, 30)}, counts)
    for ntype, count in counts.items():
        g.nodes[ntype].data["own"] = torch.arange(count)
    train = torch.arange(1500) < 200
    cleave.dgl.partition_graph(g, "g", 3, str(tmp_path), balance_ntypes={"user": train} if by_mask else None, balance_edges=True)
    parts = {ntype: owners(tmp_path / "g.json", 3, ntype, count) for ntype, count in counts.items()}
    groups = [parts["user"][train], parts["user"][~train]] if by_mask else [parts["user"]]
    assert all(is_even(group, 3) for group in [*groups, parts["item"], parts["tag"]])
