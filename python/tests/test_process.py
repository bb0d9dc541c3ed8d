import base64
import csv
import errno
import hashlib
import os
import re
import signal
import subprocess
import sys
import time
import zipfile
from pathlib import Path

import cleave
import pytest

TOP = Path(__file__).parents[2]


def python(code, **options):
    return subprocess.Popen([sys.executable, "-c", code], stderr=subprocess.PIPE, **options)


def has_reader(fifo):
    try:
        os.close(os.open(fifo, os.O_WRONLY | os.O_NONBLOCK))
    except OSError as error:
        assert error.errno == errno.ENXIO
        return False
    return True


@pytest.mark.parametrize("how", [signal.SIGINT, signal.SIGTERM, signal.SIGKILL])
def test_the_program_ends_with_python_and_leaves_no_file(tmp_path, how):
    # The program has its edges and its draft, and waits for the earlier output.
    os.mkfifo(tmp_path / "fifo")
    code = """
import signal, cleave
signal.signal(signal.SIGINT, signal.default_int_handler)
cleave.update_edges(([0, 1, 2], [1, 2, 3]), "fifo", output="out.tsv")"""
    with python(code, cwd=tmp_path, env={**os.environ, "TMPDIR": str(tmp_path)}) as parent, open(tmp_path / "fifo", "w"):
        parent.send_signal(how)
        assert (b"KeyboardInterrupt" in parent.stderr.read()) == (how == signal.SIGINT)
        deadline = time.monotonic() + 60
        while has_reader(tmp_path / "fifo"):
            assert time.monotonic() < deadline
            time.sleep(0.02)
    assert os.listdir(tmp_path) == ["fifo"]


def test_a_notebook_gets_a_bar(tmp_path):
    os.mkfifo(tmp_path / "fifo")
    with python("import sys, cleave; sys.modules['ipykernel'] = sys; cleave.partition_edges('fifo', 2)", cwd=tmp_path) as parent:
        with open(tmp_path / "fifo", "w") as graph:
            assert re.fullmatch(rb"read +\d+ s +\r", parent.stderr.read(80))
            graph.write("0 1\n1 2\n2 3\n")
        rest = parent.stderr.read()
    assert parent.returncode == 0 and b"done in" in rest and b"\x1b" not in rest and b"{" not in rest


def test_progress_is_on_standard_error_unless_quiet(edges, capsys):
    cleave.partition_edges(edges, 2)
    out, err = capsys.readouterr()
    assert out == "" and "done in" in err and "\r" not in err
    cleave.partition_edges(edges, 2, quiet=True)
    assert capsys.readouterr() == ("", "")


def test_numpy_is_enough(tmp_path):
    (tmp_path / "graph.txt").write_text("0 1\n1 2\n2 3\n")
    code = """
import sys
sys.modules.update(pyarrow=None, pandas=None, scipy=None)
import cleave
assert len(cleave.partition_vertices("graph.txt", 2).vertices) == len(cleave.partition_vertices([(0, 1), (1, 2), (2, 3)], 2).parts) == 4
cleave.partition_edges((["a"], ["b"]), 1)"""
    assert b"cleave.Error: edges has ids that need pyarrow" in python(code, cwd=tmp_path).communicate()[1]


def test_the_example_of_the_readme(edges):
    names = {"edge_index": edges}
    exec(re.search(r"```python\n(.*?)```", (TOP / "README.md").read_text(encoding="utf-8"), re.S)[1], names)
    assert len(names["parts"]) == edges.shape[1]


def test_the_wheel_records_its_files():
    assert TOP not in Path(cleave.__file__).parents
    (path,) = TOP.glob("dist/*.whl")
    with zipfile.ZipFile(path) as wheel:
        record = "-".join(path.name.split("-")[:2]) + ".dist-info/RECORD"
        want = [[record, "", ""]]
        for name in set(wheel.namelist()) - {record}:
            digest = base64.urlsafe_b64encode(hashlib.sha256(wheel.read(name)).digest()).decode().rstrip("=")
            want.append([name, "sha256=" + digest, str(wheel.getinfo(name).file_size)])
        assert sorted(csv.reader(wheel.read(record).decode().splitlines())) == sorted(want)
        assert "cleave/py.typed" in wheel.namelist()
