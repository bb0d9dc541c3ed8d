import cleave
import numpy as np
import pandas as pd
import pytest


def named(edges):
    return tuple([f"v{v}" for v in end] for end in edges)


def test_parts_are_indexed_by_id(edges, command):
    result = cleave.partition_vertices(edges, 4)
    assert result.parts.tolist() == command(edges.T, "-k4", "--split=vertices", "--vertices=300")[0]
    assert result.vertices.tolist() == list(range(300))
    assert result.summary["edge_cut"] == (result.parts[edges[0]] != result.parts[edges[1]]).sum()
    assert len(cleave.partition_vertices(edges, 4, 400).parts) == 400
    assert cleave.partition_vertices(edges.astype(object), 4).parts.tolist() == result.parts.tolist()


@pytest.mark.parametrize("form", [np.asarray, pd.DataFrame])
def test_each_column_of_weights_is_balanced(edges, form):
    weights = np.stack([np.arange(320) < 60, np.arange(320) % 150 > 120], axis=1)
    parts = cleave.partition_vertices(edges, 4, weights=form(weights)).parts
    for column in weights.T:
        assert np.bincount(parts[column]).max() <= np.ceil(1.03 * column.sum() / 4)


def test_weights_follow_their_index(edges):
    mask = pd.Series(np.arange(310) < 60)
    shuffled = mask.sample(frac=1, random_state=1)
    assert (cleave.partition_vertices(edges, 4, weights=shuffled).parts == cleave.partition_vertices(edges, 4, weights=mask).parts).all()
    result = cleave.partition_vertices(named(edges), 4, weights=shuffled.rename("v{}".format))
    assert np.bincount(pd.Series(result.parts, result.vertices)[[f"v{v}" for v in range(60)]]).max() <= 16


@pytest.mark.parametrize("step", [1, 0.25])
def test_edge_weights_are_costs(edges, step):
    costs = step * (1 + np.arange(edges.shape[1]) % 7)
    result = cleave.partition_vertices(edges, 4, edge_weights=costs)
    assert result.summary["edge_cut"] == pytest.approx(costs[result.parts[edges[0]] != result.parts[edges[1]]].sum())
    frame = pd.DataFrame({"cost": costs, "u": edges[0], "v": edges[1]})
    assert (cleave.partition_vertices(frame, 4, columns="u,v", edge_weights="cost").parts == result.parts).all()


@pytest.mark.parametrize("form", ["names", "sparse", "path"])
def test_other_ids_are_listed(edges, tmp_path, form):
    ends, options = (edges * 10**12, {"dense": False}) if form == "sparse" else (named(edges), {})
    pd.DataFrame({"src": ends[0], "dst": ends[1]}).to_csv(tmp_path / "graph.csv", index=False)
    result = cleave.partition_vertices(tmp_path / "graph.csv" if form == "path" else ends, 4, **options)
    part = dict(zip(result.vertices, result.parts))
    assert len(part) == len(result.parts) == 299
    assert result.summary["edge_cut"] == sum(part[u] != part[v] for u, v in zip(*ends))


def test_two_sides(edges):
    result = cleave.partition_vertices(edges, 4, bipartite=True)
    part = dict(zip(zip(result.vertices, result.sides), result.parts))
    assert result.summary["edge_cut"] == sum(part[u, 0] != part[v, 1] for u, v in edges.T)
    assert (cleave.update_vertices(edges, result, bipartite=True).parts == result.parts).all()


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda e: e * 10**12, {}, "dense=False"),
        (lambda e: e - 1, {}, "dense=False"),
        (np.asarray, {"num_vertices": 100}, "100|99"),
        (np.asarray, {"weights": np.ones(100)}, "100 rows"),
        (np.asarray, {"weights": np.ones(400), "num_vertices": 300}, "^weights"),
        (np.asarray, {"weights": -np.ones(300)}, "^weights"),
        (np.asarray, {"weights": ["a"] * 300}, "must be numbers"),
        (np.asarray, {"weights": pd.Series(["a"] * 300)}, "must be numbers"),
        (named, {"weights": np.ones(299)}, "index"),
        (np.asarray, {"edge_weights": [1, 2]}, "but 2 edge_weights"),
    ],
)
def test_bad_input_is_refused(edges, change, options, message):
    with pytest.raises(cleave.Error, match=message):
        cleave.partition_vertices(change(edges), 4, **options)
