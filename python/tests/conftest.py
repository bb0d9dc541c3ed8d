import json
import subprocess

import numpy as np
import pytest


@pytest.fixture(scope="session")
def edges():
    """2×M, with duplicates and self loops. Vertex 17 has no edge, and 299 is the last."""
    random = np.random.default_rng(1)
    source = random.integers(0, 300, 3000)
    ends = np.stack([source, (source + random.integers(0, 25, 3000)) % 300])
    return ends[:, (ends != 17).all(axis=0)]


@pytest.fixture
def command(tmp_path):
    """Run the `cleave` of the PATH on rows of text, and return the last column of its output, and its summary."""

    def run(rows, *flags):
        (tmp_path / "graph.tsv").write_text("".join("\t".join(map(str, row)) + "\n" for row in rows), encoding="utf-8")
        line = ["cleave", "partition", "graph.tsv", "--header=no", "--json", "-o", "out.tsv", *flags]
        summary = json.loads(subprocess.run(line, cwd=tmp_path, check=True, capture_output=True).stdout)
        return [int(row.split("\t")[-1]) for row in (tmp_path / "out.tsv").read_text(encoding="utf-8").splitlines()], summary

    return run
