"""Takes a typed graph through DistDGL.

make   writes the graph in DGL's chunked format, and prints a free port for the dispatch pipeline
check  starts a server for each dispatched part, samples from them, and judges what comes back
"""

import json
import logging
import multiprocessing
import os
import socket
import sys
from collections import Counter
from pathlib import Path

import dgl
import numpy as np
import torch
from dgl.distributed import kvstore
from verdict import failed, refuse

NAME = "library"
NODES = {"author": 900, "paper": 1500, "venue": 40}
EDGES = {"author:writes:paper": 5000, "paper:cites:paper": 9000, "venue:prints:paper": 1400}
COMMUNITIES = 10
CHUNKS = 2
FANOUT = 3


def draw_edges(random: np.random.Generator, etype: str) -> np.ndarray:
    """Most edges stay within a community, which is an id's last digit. The last ids of each type get none."""
    source, _, target = etype.split(":")
    count = EDGES[etype]
    near = random.integers(COMMUNITIES, size=count)
    far = np.where(random.random(count) < 0.9, near, random.integers(COMMUNITIES, size=count))
    ends = [random.integers(NODES[ntype] // COMMUNITIES - 1, size=count) for ntype in (source, target)]
    return np.column_stack([COMMUNITIES * ends[0] + near, COMMUNITIES * ends[1] + far])


def save_chunks(stem: str, rows: np.ndarray, as_text: bool = False) -> dict[str, object]:
    names = [f"{stem}-{i}.{'csv' if as_text else 'npy'}" for i in range(CHUNKS)]
    for name, chunk in zip(names, np.array_split(rows, CHUNKS)):
        if as_text:
            np.savetxt(Path("graph", name), chunk, fmt="%d")
        else:
            np.save(Path("graph", name), chunk)
    return {"format": {"name": "csv", "delimiter": " "} if as_text else {"name": "numpy"}, "data": names}


def load_chunks(entry: dict[str, list[str]]) -> np.ndarray:
    paths = [Path("graph", name) for name in entry["data"]]
    return np.concatenate([np.load(path) if path.suffix == ".npy" else np.loadtxt(path, dtype=np.int64) for path in paths])


def make() -> None:
    random = np.random.default_rng(1)
    Path("graph").mkdir()
    # The training papers crowd into a few communities, so only a partitioner that is told of them spreads them.
    train = np.arange(NODES["paper"]) % COMMUNITIES < 3
    node_data = {ntype: {"feat": save_chunks(f"{ntype}-feat", random.random((count, 4), np.float32))} for ntype, count in NODES.items()}
    node_data["paper"]["train_mask"] = save_chunks("paper-train", train.astype(np.uint8))
    metadata = {
        "graph_name": NAME,
        "node_type": list(NODES),
        "num_nodes_per_type": list(NODES.values()),
        "edge_type": list(EDGES),
        "num_edges_per_type": list(EDGES.values()),
        "edges": {etype: save_chunks(etype.split(":")[1], draw_edges(random, etype), as_text=True) for etype in EDGES},
        "node_data": node_data,
        "edge_data": {},
    }
    Path("graph/metadata.json").write_text(json.dumps(metadata))
    np.save("train.npy", np.concatenate([train if ntype == "paper" else np.zeros(count, bool) for ntype, count in NODES.items()]))
    print(*free_ports(1))


def free_ports(count: int) -> list[int]:
    listeners = [socket.create_server(("127.0.0.1", 0)) for _ in range(count)]
    ports = [listener.getsockname()[1] for listener in listeners]
    for listener in listeners:
        listener.close()
    return ports


def serve(part: int, config: str) -> None:
    # DGL expects a host a part, and gives shared memory the same names on each. The client maps that of part 0.
    if part > 0:
        allocate = kvstore.empty_shared_mem
        kvstore.empty_shared_mem = lambda name, *rest: allocate(f"{name}{part}", *rest)
    dgl.distributed.DistGraphServer(part, "ip_config.txt", 1, 1, config, disable_shared_mem=True).start()


class Cluster:
    """A client of the servers, with the maps from DistDGL's ids to those of the input."""

    def __init__(self, config: str, parts: int) -> None:
        dgl.distributed.initialize("ip_config.txt")
        book = dgl.distributed.load_partition_book(config, 0)[0]
        self.graph = dgl.distributed.DistGraph(NAME, gpb=book)
        self.book = book

        def joined(name: str) -> dict[str, np.ndarray]:
            tables = [dgl.data.load_tensors(f"dispatched/part{part}/{name}.dgl") for part in range(parts)]
            return {key: np.concatenate([table[key].numpy() for table in tables]) for key in tables[0]}

        self.node_ids, self.edge_ids = joined("orig_nids"), joined("orig_eids")

    def owners(self, ntype: str) -> np.ndarray:
        """Return the part of each node, by its id in the input."""
        owners = np.full(NODES[ntype], -1)
        owners[self.node_ids[ntype]] = self.book.nid2partid(torch.arange(NODES[ntype]), ntype).numpy()
        return owners


def placement_faults(owners: dict[str, np.ndarray], edges: dict[str, np.ndarray], train: np.ndarray) -> set[str]:
    summary = json.loads(Path("summary.json").read_text())
    parts, cut, degrees = summary["parts"], 0, Counter()
    for etype, pairs in edges.items():
        source, _, target = etype.split(":")
        near, far = owners[source][pairs[:, 0]], owners[target][pairs[:, 1]]
        cut += int((near != far).sum())
        degrees.update(near.tolist() + far[(source != target) | (pairs[:, 0] != pairs[:, 1])].tolist())
    loads = [np.bincount(members, minlength=parts) for members in (*owners.values(), owners["paper"][train])]
    loads.append(np.array(list(degrees.values())))
    return failed({
        "parts": all(np.array_equal(owners[ntype], np.loadtxt(f"parts/{ntype}.txt")) for ntype in NODES),
        "edge cut": cut == summary["edge_cut"],
        "balance": all(load.max() <= np.ceil(1.03 * load.sum() / parts) for load in loads),
    })


def sample_faults(
    cluster: Cluster, edges: dict[str, np.ndarray], features: dict[str, np.ndarray], train: np.ndarray
) -> tuple[int, set[str]]:
    """Sample one epoch over the training papers, and return the number of edges seen."""
    g, seen, faults = cluster.graph, 0, set()
    seeds = g.nodes["paper"].data["train_mask"][torch.arange(NODES["paper"])].nonzero().flatten()
    faults |= failed({"training mask": np.array_equal(np.sort(cluster.node_ids["paper"][seeds]), np.flatnonzero(train))})
    in_degrees = sum(np.bincount(pairs[:, 1], minlength=NODES["paper"]) for pairs in edges.values())
    for batch in seeds[torch.randperm(len(seeds))].split(64):
        frontier = dgl.distributed.sample_neighbors(g, {"paper": batch}, FANOUT)
        for source, relation, target in frontier.canonical_etypes:
            etype = f"{source}:{relation}:{target}"
            us, vs = frontier.edges(etype=relation)
            if len(us) == 0:
                continue
            pairs = np.column_stack([cluster.node_ids[source][us.numpy()], cluster.node_ids[target][vs.numpy()]])
            eids = cluster.edge_ids[etype][frontier.edges[relation].data[dgl.EID].numpy()]
            faults |= failed({
                "edges": np.array_equal(pairs, edges[etype][eids]),
                "features": np.array_equal(g.nodes[source].data["feat"][us].numpy(), features[source][pairs[:, 0]]),
            })
        due = np.minimum(in_degrees[cluster.node_ids["paper"][batch.numpy()]], FANOUT).sum()
        faults |= failed({"fanout": frontier.num_edges() == due})
        seen += frontier.num_edges()
    return seen, faults


def judge(cluster: Cluster) -> None:
    metadata = json.loads(Path("graph/metadata.json").read_text())
    edges = {etype: load_chunks(entry) for etype, entry in metadata["edges"].items()}
    features = {ntype: load_chunks(data["feat"]) for ntype, data in metadata["node_data"].items()}
    train = load_chunks(metadata["node_data"]["paper"]["train_mask"]).astype(bool)
    owners = {ntype: cluster.owners(ntype) for ntype in NODES}

    seen, faults = sample_faults(cluster, edges, features, train)
    faults |= placement_faults(owners, edges, train)
    if faults:
        sys.exit(f"FAIL DistDGL: wrong {', '.join(sorted(faults))}")
    print(f"ok   DistDGL: {seen} sampled edges and their features, for {train.sum()} training nodes", file=sys.stderr)

    def shifted(arrays: dict[str, np.ndarray]) -> dict[str, np.ndarray]:
        return {key: np.roll(array, 1, axis=0) for key, array in arrays.items()}

    faults = sample_faults(cluster, shifted(edges), shifted(features), np.roll(train, 1))[1]
    refuse("DistDGL against a shifted graph", faults, {"edges", "features", "training mask"})
    refuse("DistDGL with shifted parts", placement_faults(shifted(owners), edges, train), {"parts", "edge cut"})


def check() -> None:
    config = "dispatched/metadata.json"
    parts = json.loads(Path(config).read_text())["num_parts"]
    Path("ip_config.txt").write_text("".join(f"127.0.0.1 {port}\n" for port in free_ports(parts)))
    os.environ.update(DGL_DIST_MODE="distributed", DGL_NUM_SERVER="1", DGL_NUM_SAMPLER="0", DGL_DIST_MAX_TRY_TIMES="60")
    logging.getLogger("dgl-distributed-socket").setLevel(logging.ERROR)  # it warns of each interface without an address
    spawn = multiprocessing.get_context("spawn")
    servers = [spawn.Process(target=serve, args=(part, config), daemon=True) for part in range(parts)]
    for server in servers:
        server.start()
    try:
        judge(Cluster(config, parts))
    finally:
        dgl.distributed.exit_client()
        for server in servers:
            server.join(10)


if __name__ == "__main__":
    {"make": make, "check": check}[sys.argv[1]]()
