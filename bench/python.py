"""What the Python package costs over the program: bench/python.py GRAPH [--spark] [--runs N]

It needs the wheel installed. GRAPH has integer ids. Each figure is the median of the runs, which take turns.
"""

import argparse
import os
import resource
import socket
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path

import cleave
import numpy as np

K = 32


def medians(jobs: dict[str, Callable[[], object]], runs: int) -> list[float]:
    seconds: dict[str, list[float]] = {name: [] for name in jobs}
    for _ in range(runs + 1):  # the first warms the caches and the JVM
        for name, job in jobs.items():
            start = time.perf_counter()
            job()
            seconds[name].append(time.perf_counter() - start)
    for name, times in seconds.items():
        print(f"{name:32}{statistics.median(times[1:]):7.2f} s   ({min(times[1:]):.2f} to {max(times[1:]):.2f})", flush=True)
    return [statistics.median(times[1:]) for times in seconds.values()]


def program(folder: Path, ranks: int = 1) -> None:
    line = ["cleave", "partition", "graph.npy", f"-k{K}", "--layout=ids", "--output-format=npy", "--quiet"]
    if ranks == 1:
        lines = [[*line, "-o", "parts.npy"]]
    else:
        with socket.create_server(("127.0.0.1", 0)) as probe:
            line += [f"--coordinator=127.0.0.1:{probe.getsockname()[1]}", f"--ranks={ranks}", "--threads=1", "-o", "parts"]
        lines = [[*line, f"--rank={rank}"] for rank in range(ranks)]
    processes = [subprocess.Popen(line, cwd=folder, stdout=subprocess.DEVNULL) for line in lines]
    if any([process.wait() for process in processes]):
        sys.exit("the program failed")


def peak_bytes() -> int:
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def from_array(folder: Path, edges: np.ndarray, runs: int) -> None:
    before = peak_bytes()
    parts = cleave.partition_edges(edges, K, quiet=True).parts
    extra = peak_bytes() - before - parts.nbytes
    jobs = {"the program, from .npy": lambda: program(folder), "from an array": lambda: cleave.partition_edges(edges, K, quiet=True)}
    alone, array = medians(jobs, runs)
    print(f"array over program: {array / alone:.2f} (target 1.2); the same parts: {np.array_equal(parts, np.load(folder / 'parts.npy'))}")
    print(f"Python's memory beside the edges and the result: {extra / edges.nbytes:.2f} copies of the edges; one more is in TMPDIR")


def from_spark(folder: Path, edges: np.ndarray, runs: int) -> None:
    import pyarrow as pa
    import pyarrow.parquet as pq
    from pyspark.sql import SparkSession

    pq.write_table(pa.table({"src": edges[:, 0], "dst": edges[:, 1]}), folder / "graph.parquet")
    settings = {"spark.ui.enabled": False, "spark.ui.showConsoleProgress": False, "spark.executor.memory": "4g"}
    settings["spark.executorEnv.PYTHONPATH"] = os.environ.get("PYTHONPATH", "")
    with SparkSession.builder.master("local-cluster[2,1,4096]").config(map=settings).getOrCreate() as spark:
        df = spark.read.parquet(str(folder / "graph.parquet"))
        jobs = {
            f"df.repartition({K})": lambda: df.repartition(K).write.format("noop").mode("append").save(),
            f"df.repartition({K}, 'src')": lambda: df.repartition(K, "src").write.format("noop").mode("append").save(),
            "the program on two ranks": lambda: program(folder, 2),
            "from a DataFrame": lambda: cleave.spark.partition_edges(df, K, ranks=2, quiet=True).write.format("noop").mode("append").save(),
        }
        shuffle, by_key, ranks, whole = medians(jobs, runs)
        print(
            f"DataFrame less program, over repartition: {(whole - ranks) / shuffle:.2f} (target 3); by key {(whole - ranks) / by_key:.2f}"
        )
        print(f"the DataFrame has {df.rdd.getNumPartitions()} partitions")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("graph")
    parser.add_argument("--spark", action="store_true", help="also on two executors of one core each; needs pyspark and pyarrow")
    parser.add_argument("--runs", type=int, default=3)
    arguments = parser.parse_args()
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        subprocess.run(["cleave", "convert", arguments.graph, "--quiet", "-o", folder / "graph.npy"], check=True, stdout=subprocess.DEVNULL)
        edges = np.load(folder / "graph.npy")
        from_array(folder, edges, arguments.runs)
        if arguments.spark:
            from_spark(folder, edges, arguments.runs)


if __name__ == "__main__":
    main()
