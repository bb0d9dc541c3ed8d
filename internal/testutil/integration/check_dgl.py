"""Converts each graph's dgl layout by the manual's recipe, and judges the graphs that DGL saved."""

import json
import sys
from collections import Counter
from pathlib import Path

import dgl
import recipe
import torch
from dgl.distgnn.partition import partition_graph
from verdict import Sight, accept, failed, read_rows, refuse


def whole_graph(graph: Path) -> dgl.DGLGraph:
    """Return the input as a user would load it. A node's label and feature are its id."""
    whole = dgl.graph(read_rows(graph / "graph.txt"))
    whole.ndata["label"] = whole.nodes()
    whole.ndata["feat"] = whole.ndata["label"].float().unsqueeze(1)
    for mask in ("train_mask", "val_mask", "test_mask"):
        whole.ndata[mask] = torch.ones(whole.num_nodes(), dtype=torch.bool)
    return whole


def judge(graph: Path, communities: Path) -> tuple[Sight, set[str]]:
    (listing,) = (path for path in communities.glob("*.json") if path.name != "_manifest.json")
    metadata = json.loads(listing.read_text())
    parts = [dgl.load_graphs(metadata[f"part-{z}"]["part_graph"])[0][0] for z in range(metadata["num_parts"])]
    sight = Sight(edges=[], parts=len(parts), copies=metadata["node_map"][-1], vertices=metadata["num_nodes"])
    for z, part in enumerate(parts):
        us, vs = (part.ndata["label"][ends].tolist() for ends in part.edges())
        sight.edges += [(u, v, z) for u, v in zip(us, vs)]

    # DistGNN numbers the copies through all parts, and adj lists a copy's fellows, padded with -1.
    labels, features, fellows = (torch.cat([part.ndata[key] for part in parts]) for key in ("label", "feat", "adj"))
    copies = Counter(labels.tolist())
    linked = all(
        labels[others[others >= 0]].tolist() == [label] * (copies[label] - 1)
        for label, others in zip(labels.tolist(), fellows)
    )
    return sight, sight.faults(graph) | failed({"copies": linked and torch.equal(features[:, 0], labels.float())})


def check(graph: Path) -> None:
    parts = json.loads((graph / "summary.json").read_text())["parts"]
    whole = whole_graph(graph).subgraph([int(name) for name in recipe.input_ids(graph / "dgl", parts)])
    ours, libras = (graph / name / f"{parts}Communities" for name in ("dgl", "libra"))
    recipe.convert(whole, graph / "dgl", parts)
    accept(f"DGL, {graph}", *judge(graph, ours))

    partition_graph(parts, whole, str(graph / "libra"))
    print(file=sys.stderr)  # ends Libra's row of dots
    refuse(f"DGL, {graph} cut by Libra", judge(graph, libras)[1], {"parts", "replication factor"})

    whole.ndata["feat"] = whole.ndata["feat"].roll(1)
    recipe.convert(whole, graph / "dgl", parts)
    refuse(f"DGL, {graph} with shifted features", judge(graph, ours)[1], {"copies"})


if __name__ == "__main__":
    for name in sys.argv[1:]:
        check(Path(name))
