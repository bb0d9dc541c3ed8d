"""Judges what observe.scala saw in each graph's folder."""

import sys
from pathlib import Path

from verdict import Sight, accept, failed, read_rows, refuse


def judge(graph: Path, load: str) -> tuple[Sight, set[str]]:
    copies = read_rows(graph / f"{load}.copies")
    components = sorted(read_rows(graph / f"{load}.components"))
    sight = Sight(
        edges=read_rows(graph / f"{load}.edges"),
        parts=len({part for part, _ in copies}),
        copies=sum(count for _, count in copies),
        vertices=len(components),
    )
    whole = sorted(read_rows(graph / "whole.components"))
    return sight, sight.faults(graph) | failed({"components": components == whole})


def check(graph: Path) -> None:
    components = len({least for _, least in read_rows(graph / "whole.components")})
    accept(f"Spark, {graph} (components: {components})", *judge(graph, "loaded"))
    refuse(f"Spark, {graph} with numEdgePartitions", judge(graph, "merged")[1], {"parts", "replication factor"})
    refuse(f"Spark, {graph} without its last part", judge(graph, "short")[1], {"parts", "components"})


if __name__ == "__main__":
    for name in sys.argv[1:]:
        check(Path(name))
