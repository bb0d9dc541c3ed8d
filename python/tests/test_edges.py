import cleave
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import scipy.sparse

FORMS = {
    "2xM": lambda e: e,
    "Mx2": lambda e: np.ascontiguousarray(e.T),
    "strided": lambda e: np.repeat(e, 2, axis=1)[:, ::2],
    "uint16": lambda e: e.astype(np.uint16),
    "big-endian": lambda e: e.astype(">i4"),
    "floats": lambda e: e.astype(np.float32),
    "objects": lambda e: e.astype(object),
    "two types": lambda e: (e[0].astype(np.uint64), e[1].astype(np.int16)),
    "lists": lambda e: e.tolist(),
    "list of pairs": lambda e: list(zip(*e.tolist())),
    "list of columns": lambda e: [e[0], e[1]],
    "series": lambda e: (pd.Series(e[0], dtype="Int64"), pd.Series(e[1], dtype="category")),
    "frame": lambda e: pd.DataFrame(e.T),
    "arrow": lambda e: (pa.array(e[0]), pa.chunked_array([e[1, :9], e[1, 9:]])),
    "table": lambda e: pa.table({"a": e[0], "b": e[1]}),
    "digits": lambda e: e.astype(str),
    "matrix": lambda e: scipy.sparse.coo_array((np.ones(e.shape[1]), tuple(e))),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gets_the_parts_of_the_command(edges, command, form):
    want, summary = command(edges.T, "-k", "5")
    result = cleave.partition_edges(FORMS[form](edges), 5)
    assert result.parts.tolist() == want
    assert result.parts.dtype == np.int64 and result.parts.flags.writeable
    assert result.summary["replication_factor"] == summary["replication_factor"]


@pytest.mark.parametrize("column", [np.array, list, pd.Series, pd.Categorical, pa.array, lambda c: pd.array(c, "string[pyarrow]")])
def test_names_get_the_parts_of_the_command(edges, command, column):
    names = [[f"é {v}" if v % 3 else str(v) for v in end] for end in edges]
    assert cleave.partition_edges(tuple(map(column, names)), 5).parts.tolist() == command(zip(*names), "-k", "5")[0]


def test_ids_are_not_rounded_or_taken_for_missing():
    for ids in (
        np.array([2**64 - 1, 2**64 - 2, 3], np.uint64),
        np.array([-1, 2**62, 2**62 + 1]),
        [2**64 - 1, 2**64 - 2, 3],
        ["NA", "null", "#x"],
    ):
        assert cleave.partition_edges((ids, ids[::-1]), 1).summary["vertices"] == 3


def test_options_are_flags(edges, command):
    result = cleave.partition_edges(edges, capacities=np.array([2, 1, 1]), seed=np.int64(7), preset="fast", width=None, bipartite=True)
    assert result.parts.tolist() == command(edges.T, "--capacities=2,1,1", "--seed=7", "--preset=fast", "--bipartite")[0]


def test_paths_and_output(edges, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    np.savetxt("-first.txt", edges.T[:1000], "%d")
    np.save("second.npy", edges.T[1000:])
    want = cleave.partition_edges(edges, 4).parts
    assert (cleave.partition_edges(["-first.txt", tmp_path / "second.npy"], 4).parts == want).all()
    written = cleave.partition_edges(edges, 4, output=tmp_path / "out.npy")
    assert (np.load("out.npy") == np.vstack([edges, want]).T).all()
    assert written.summary["parts"] == 4
    with pytest.raises(cleave.Error, match="no parts are returned"):
        _ = written.parts


def test_a_table_gives_the_columns_that_are_named(edges):
    frame = pd.DataFrame({"time": 1, "to": edges[1], "from": edges[0]})
    assert (cleave.partition_edges(frame, 4, columns=("from", "to")).parts == cleave.partition_edges(edges, 4).parts).all()


def test_a_matrix_that_is_not_square_has_two_sides():
    matrix = scipy.sparse.csr_array(np.ones((3, 5)))
    assert cleave.partition_edges(matrix, 2).summary["vertices"] == 8
    assert len(cleave.partition_vertices(matrix, 2).parts) == 8


def test_a_pair_of_two_edges_is_sources_and_targets():
    assert cleave.partition_edges(([0, 0], [1, 1]), 1).summary["vertices"] == 2
    assert cleave.partition_vertices(([0, 0], [1, 1]), 2).summary["edge_cut"] == 2


PATH = ([0, 1, 2], [1, 2, 3])


@pytest.mark.parametrize(
    ("graph", "options", "message"),
    [
        (np.zeros((3, 3), int), {}, r"shape \(3, 3\)"),
        (np.zeros((2, 0), int), {}, "empty"),
        (([], []), {}, "empty"),
        (None, {}, "NoneType"),
        ([[0, 1], [2, 3]], {}, "2×2"),
        ([(0, 1), (1, 2), (3,)], {}, "no dense array"),
        (([0, 1, 2], [1, 2]), {}, "3 sources, but 2 targets"),
        (np.ones((2, 3), bool), {}, "booleans"),
        (np.ma.masked_equal(PATH, 2), {}, "masked"),
        ((np.float32([2**24 + 1, 0, 1]), [1, 2, 3]), {}, "rounded"),
        (([0, 1.5, 2], [1, 2, 3]), {}, "^edges: .*1.5"),
        (([0, np.nan, 2], [1, 2, 3]), {}, "^edges: "),
        ((pd.array([0, None, 2], "Int64"), [1, 2, 3]), {}, "^edges: "),
        ((pa.array([0, None, 2]), [1, 2, 3]), {}, "^edges: "),
        ((["a", None, "b"], ["b", "c", "d"]), {}, "^edges: "),
        ((["a", np.nan, "b"], ["b", "c", "d"]), {}, "^edges: "),
        ((["a", 1, "b"], ["b", "c", "d"]), {}, "all strings"),
        (pd.DataFrame({"a": [1], "b": [2], "c": [3]}), {}, "choose the two ends"),
        (pd.DataFrame({"a": [1], "b": [2]}), {"columns": "a,c"}, "no column 'c'"),
        ("absent.txt", {}, "absent.txt"),
        ("-", {}, "command line"),
        (PATH, {"imbalance": 0.5}, "--imbalance must be"),
        (PATH, {"imbalanse": 2}, "--imbalanse"),
        (PATH, {"skip_incomplete": True}, "line up"),
        (PATH, {"layout": "parts"}, "name it with output"),
        (PATH, {"split": "vertices"}, "no option"),
    ],
)
def test_bad_input_gets_one_line(graph, options, message):
    with pytest.raises(cleave.Error, match=message) as caught:
        cleave.partition_edges(graph, 2, **options)
    assert "\n" not in str(caught.value)


def test_warnings_point_at_the_caller():
    with pytest.warns(UserWarning, match="empty") as caught:
        cleave.partition_edges(PATH, 8)
    assert caught[0].filename == __file__
