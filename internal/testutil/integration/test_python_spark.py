"""cleave.spark on two executor processes, with two slots each."""

import os
import re
import signal
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import cleave
import numpy as np
import pandas as pd
import pytest
from pyspark.sql import SparkSession
from pyspark.sql import functions as F

EDGES = (np.random.default_rng(1).random((2, 20_000)) ** 2 * 3000).astype(np.int64)


@pytest.fixture(scope="module")
def logs(tmp_path_factory):
    return tmp_path_factory.mktemp("logs")


@pytest.fixture(scope="module")
def spark(logs):
    settings = {
        "spark.ui.enabled": False,
        "spark.ui.showConsoleProgress": False,
        "spark.eventLog.enabled": True,
        "spark.eventLog.compress": False,
        "spark.eventLog.dir": str(logs),
        "spark.sql.shuffle.partitions": 4,
        "spark.executorEnv.PYTHONPATH": os.environ["PYTHONPATH"],
    }
    with SparkSession.builder.master("local-cluster[2,2,1024]").config(map=settings).getOrCreate() as session:
        yield session


def frame(spark, ends, partitions):
    rows = [(row, u, v) for row, (u, v) in enumerate(zip(*ends))]
    return spark.createDataFrame(spark.sparkContext.parallelize(rows, partitions), ["row", "src", "dst"])


def parts_of(placed):
    rows = placed.select("row", "part", F.spark_partition_id().alias("partition")).toPandas().sort_values("row")
    assert (rows.part == rows.partition).all()
    return rows.part.tolist()


@pytest.mark.parametrize(("partitions", "ranks"), [(1, None), (3, 3), (11, 4), (1, 2)])
def test_the_parts_are_those_of_one_process(spark, partitions, ranks):
    placed = cleave.spark.partition_edges(frame(spark, EDGES.tolist(), partitions), 12, ranks=ranks, seed=3)
    want = cleave.partition_edges(EDGES, 12, seed=3)
    assert parts_of(placed) == want.parts.tolist()
    assert placed.rdd.getNumPartitions() == 12
    assert placed.cleave_summary["ranks"] == (ranks or 1)
    assert placed.cleave_summary["replication_factor"] == want.summary["replication_factor"]


def test_names_in_a_union_with_an_empty_task(spark):
    names = tuple([f"é {v}" if v % 2 else str(v) for v in end] for end in EDGES)
    df = frame(spark, names, 1)
    want = cleave.partition_edges(names, 5).parts.tolist()
    union = df.where("row < 5000").union(df.where("row >= 5000"))
    assert parts_of(cleave.spark.partition_edges(union, 5, ranks=2)) == want
    late = frame(spark, tuple(["x"] * len(end) + end for end in names), 3).where(f"row >= {len(names[0])}")
    assert parts_of(cleave.spark.partition_edges(late, 5, ranks=3)) == want


def test_other_columns_come_through(spark):
    df = spark.range(500, numPartitions=2).selectExpr(
        "cast(id % 50 as int) as `from.id`",
        "id * 7 % 50 as To",
        "if(id % 3 = 0, null, 9007199254740993 + id) as big",
        "cast(id / 7 as decimal(30, 9)) as money",
        "timestamp_micros(id * 1000003) as time",
        "timestamp_ntz '2020-03-29 02:30:00' as local",
        "date_add(date '1500-01-01', cast(id as int)) as day",
        "named_struct('a', array(id, null), 'b', map('k', id)) as nested",
        "unhex('00ff') as bytes",
        "cast(id / 3 as float) as real",
        "make_dt_interval(1, 2, 3, 4.5) as span",
    )
    placed = cleave.spark.partition_edges(df, 3, src="from.id", dst="to", ranks=2)
    assert placed.drop("part").dtypes == df.dtypes
    assert sorted(placed.drop("part").toJSON().collect()) == sorted(df.toJSON().collect())


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        (lambda df: df.withColumn("dst", F.expr("nullif(dst, 900)")), {}, "^the column 'dst' has nulls"),
        (lambda df: df.withColumn("dst", F.expr("if(dst = 900, 0.5D, dst)")), {}, "the rows: .*0.5"),
        (lambda df: df.where("src < 0"), {}, "empty|no edges|no records"),
        (lambda df: df.where(F.rand(1) < F.col("src") * -1), {}, "empty|no edges|no records"),
        (lambda df: df.drop("src"), {}, "no column 'src'"),
        (lambda df: df.withColumn("Part", F.lit(1)), {}, "'part' already"),
        (lambda df: df.withColumn("src", F.array("src")), {}, "holds array"),
        (lambda df: df, {"imbalance": 0}, "^--imbalance must be"),
        (lambda df: df, {"ranks": 5}, "slots for 4"),
    ],
)
def test_bad_input_gets_one_line(spark, change, options, message):
    df = spark.range(1000, numPartitions=2).selectExpr("id % 99 as src", "id as dst")
    with pytest.raises(cleave.Error, match=message) as caught:
        cleave.spark.partition_edges(change(df), 4, **{"ranks": 2, **options})
    assert "\n" not in str(caught.value)


def ranks_running():
    """Return the parent of each process that runs the program of this installation, by its id."""
    program, found = Path(cleave.__file__).with_name("bin") / "cleave", {}
    for process in Path("/proc").glob("[0-9]*"):
        try:
            if (process / "exe").readlink() == program:
                found[int(process.name)] = int(re.search(r"PPid:\s*(\d+)", (process / "status").read_text())[1])
        except OSError:  # it has ended, or is another user's
            pass
    return found


@pytest.mark.skipif(not Path("/proc").is_dir(), reason="it finds the ranks in /proc")
def test_a_lost_task_ends_its_ranks_and_the_stage_is_repeated(spark):
    df = spark.range(300_000, numPartitions=2).selectExpr("id as row", "pmod(hash(id), 30000) as src", "pmod(hash(id, 1), 3000) as dst")
    with ThreadPoolExecutor() as pool:
        job = pool.submit(cleave.spark.partition_edges, df, 8, ranks=2, bipartite=True)
        while len(first := ranks_running()) < 2:
            assert not job.done(), job.result()
            time.sleep(0.005)
        os.kill(max(first.values()), signal.SIGKILL)
        placed = job.result()
    assert not ranks_running()
    assert parts_of(placed) == cleave.partition_edges(df.toPandas(), 8, columns="src,dst", bipartite=True).parts.tolist()


def test_the_recipe(spark, tmp_path):
    pd.DataFrame({"src": EDGES[0], "dst": EDGES[1]}).to_parquet(tmp_path / "edges")
    page = (Path(__file__).parents[3] / "docs/python.md").read_text()
    names = {"spark": spark, "cleave": cleave}
    exec(re.search(r"## Spark\s+```python\n(.*?)```", page, re.S)[1].replace('"edges"', repr(str(tmp_path / "edges"))), names)
    assert names["placed"].count() == EDGES.shape[1]


def test_no_event_holds_a_secret(spark, logs):
    cleave.spark.partition_edges(frame(spark, EDGES.tolist(), 2), 2, ranks=2)
    spark.sparkContext._jsc.sc().listenerBus().waitUntilEmpty()
    events = "".join(path.read_text(errors="replace") for path in logs.rglob("*") if path.is_file())
    assert "MapInArrow" in events
    assert not re.search(r"[0-9a-f]{64}", events)
