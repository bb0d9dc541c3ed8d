"""What cleave promised about a graph, against what an engine holds."""

import json
import math
import sys
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

Row = tuple[int, ...]


def read_rows(path: Path) -> list[Row]:
    return [tuple(map(int, line.split())) for line in path.read_text().splitlines() if not line.startswith("#")]


@dataclass
class Sight:
    """An engine's view of a partitioned graph."""

    edges: list[Row]  # u, v, part, in the input's ids
    parts: int
    copies: int
    vertices: int

    def replication_factor(self) -> float:
        return self.copies / self.vertices

    def faults(self, graph: Path) -> set[str]:
        summary = json.loads((graph / "summary.json").read_text())
        return failed({
            "parts": self.parts == summary["parts"] and Counter(self.edges) == Counter(read_rows(graph / "assignment.tsv")),
            "replication factor": math.isclose(self.replication_factor(), summary["replication_factor"], rel_tol=1e-9),
        })


def failed(checks: dict[str, bool]) -> set[str]:
    return {name for name, holds in checks.items() if not holds}


def accept(title: str, sight: Sight, faults: set[str]) -> None:
    seen = f"{len(sight.edges)} edges in {sight.parts} parts, replication factor {sight.replication_factor():.4f}"
    if faults:
        sys.exit(f"FAIL {title}: wrong {', '.join(sorted(faults))}; the engine holds {seen}")
    print(f"ok   {title}: {seen}", file=sys.stderr)


def refuse(title: str, faults: set[str], due: set[str]) -> None:
    """Require a wrong load to fail the checks that are due."""
    if due - faults:
        sys.exit(f"FAIL {title}: it passed the check of {', '.join(sorted(due - faults))}")
    print(f"ok   {title}: refused for its {', '.join(sorted(faults))}", file=sys.stderr)
