import cleave
import numpy as np
import pytest

FORMS = [np.asarray, lambda e: e.astype(float), lambda e: np.char.add("v", e.astype(str))]


@pytest.mark.parametrize("form", FORMS)
def test_old_edges_stay_in_any_order(edges, form):
    edges = np.unique(np.sort(edges[:, edges[0] != edges[1]], axis=0), axis=1)
    order = np.random.default_rng(2).permutation(edges.shape[1])
    monday, tuesday = order[:-20], order[:4:-1]
    earlier = cleave.partition_edges(form(edges[:, monday]), 4)
    for previous in (earlier, earlier.parts.astype(np.uint8)):
        result = cleave.update_edges(form(edges[:, tuesday]), previous, previous_graph=form(edges[:, monday]), imbalance=1.3)
        assert [result.summary[f"{key}_records"] for key in ("added", "removed", "moved")] == [20, 5, 0]
        assert (result.parts[20:] == earlier.parts[:4:-1]).all()


def test_files_and_more_parts(edges, tmp_path):
    np.savetxt(tmp_path / "graph.txt", edges.T, "%d")
    earlier = cleave.partition_edges(edges, 4)
    cleave.partition_edges(edges, 4, output=tmp_path / "monday.csv")
    result = cleave.update_edges(edges, tmp_path / "monday.csv", 5, moves=tmp_path / "moves.tsv")
    assert set(result.parts) == set(range(5))
    assert (result.parts != earlier.parts).sum() == len((tmp_path / "moves.tsv").read_text().splitlines())
    from_files = cleave.update_edges(tmp_path / "graph.txt", earlier, 5, previous_graph=tmp_path / "graph.txt")
    assert (from_files.parts == result.parts).all()


@pytest.mark.parametrize("form", FORMS)
def test_old_vertices_stay(edges, form):
    earlier = cleave.partition_vertices(form(edges[:, (edges < 295).all(axis=0)]), 4)
    result = cleave.update_vertices(form(edges[:, ::-1]), earlier, imbalance=1.3)
    assert (result.summary["added_records"], result.summary["moved_records"]) == (5, 0)
    assert dict(zip(earlier.vertices, earlier.parts)).items() <= dict(zip(result.vertices, result.parts)).items()


def test_a_part_of_vertices_is_retired(edges):
    earlier = cleave.partition_vertices(edges, 4).parts
    result = cleave.update_vertices(edges, earlier.tolist(), capacities=[1, 0, 1, 1])
    assert set(result.parts) == {0, 2, 3}
    assert result.summary["moved_records"] == (result.parts != earlier).sum()


def test_a_wrong_previous_is_refused(edges):
    parts = np.arange(edges.shape[1]) % 4
    for previous, graph, message in [
        (parts, None, "previous_graph"),
        (parts[1:], edges, "parts, but"),
        (parts / 2, edges, "integer parts"),
        (parts - 1, edges, "^previous"),
        (parts, edges + 1000, "^previous has only 0"),
        (cleave.partition_vertices(edges, 4), edges, "parts, but"),
    ]:
        with pytest.raises(cleave.Error, match=message):
            cleave.update_edges(edges, previous, previous_graph=graph)
