"""Edge partitions of a DataFrame, made by one rank in each task of a barrier stage.

A task spools its rows, gives their ends to its rank, and returns the rows with their parts.
Only the ranks' meeting and their outcomes pass through the driver.
"""

from __future__ import annotations

import json
import os
import secrets
import socket
import time
import warnings
from collections.abc import Iterator
from dataclasses import dataclass, field
from itertools import accumulate, chain
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from py4j.protocol import Py4JJavaError
from pyspark import Accumulator, AccumulatorParam, BarrierTaskContext, SparkContext
from pyspark.sql import Column, DataFrame, SparkSession
from pyspark.sql import functions as F
from pyspark.sql import types as T

from ._graph import Options
from ._program import Error, Run, Summary

# Every rank connects to every other, so a large cluster is not filled unasked.
_MOST_DEFAULT_RANKS = 64
# Executors may still be registering when the session has started.
_SLOT_SECONDS = 20
_KEY, _ROW = "key", "row"
_RESERVED = {
    *("parts", "split", "output", "layout", "output_format", "compress", "keep_columns", "format", "columns", "json", "help"),
    *("skip_incomplete", "coordinator", "rank", "secret_file", "insecure", "own_input", "own_output"),
}


def partition_edges(
    df: DataFrame, k: int | None = None, src: str = "src", dst: str = "dst", *, ranks: int | None = None, port: int = 0, **options: object
) -> DataFrame:
    """Return the rows of `df` with a column `part`; partition i of the result is part i.

    The work is done before the call returns, and the result's `cleave_summary` has the program's JSON keys.
    `ranks` is the number of tasks, and `port` is where the first listens. Options are the flags of `cleave partition`.
    """
    if _RESERVED & options.keys():
        raise Error(f"{min(_RESERVED & options.keys())} is no option on Spark")
    ends = _find_ends(df, src, dst)
    parts = _count_parts(k, options.get("capacities"))
    names, spark = df.columns, df.sparkSession
    df = df.toDF(*(f"c{i}" for i in range(len(names))))  # mapInArrow misreads a name with a dot
    context = spark.sparkContext
    partitions = df.rdd.getNumPartitions()
    if partitions == 0:
        raise Error("the DataFrame is empty")
    ranks = _count_ranks(context, ranks, partitions)
    defaults = {"threads": context.getConf().get("spark.task.cpus", "1"), "join_timeout": "1m", "bipartite": False}
    task = _Task(ends, _hash_keys(spark, parts), port, {**defaults, **options, "parts": parts}, context.accumulator({}, _Latest()))
    schema = T.StructType([*df.schema.fields, T.StructField("part", T.IntegerType(), False), T.StructField(_KEY, T.IntegerType(), False)])

    def place(shares: DataFrame) -> DataFrame:
        return shares.mapInArrow(task, schema, barrier=True).repartition(parts, _KEY).drop(_KEY).toDF(*names, "part").localCheckpoint()

    try:
        placed = place(df if partitions == ranks else _deal(df, ranks))
    except Py4JJavaError as error:
        # Spark refuses, before it runs, a barrier stage that holds a union or a coalesce.
        if "BarrierJobUnsupportedRDDChainException" not in str(error):
            raise Error(f"the Spark job failed: {error.java_exception.getMessage().splitlines()[0]}") from error
        placed = place(_deal(df, ranks))
    first = _judge(task.outcomes.value)
    for warning in first.warnings:
        warnings.warn(warning, stacklevel=2)
    placed.cleave_summary = first.summary
    return placed


def _find_ends(df: DataFrame, src: str, dst: str) -> dict[int, str]:
    """Return the names of the two ends by their positions."""
    if "part" in map(str.lower, df.columns):
        raise Error("the DataFrame has a column 'part' already; drop or rename it")
    ends = {}
    for name in (src, dst):
        found = [i for i, column in enumerate(df.columns) if column.lower() == name.lower()]
        if len(found) != 1:
            raise Error(f"there is {'more than one' if found else 'no'} column {name!r} among {df.columns}; name the ends with src and dst")
        kind = df.schema.fields[found[0]].dataType
        if not isinstance(kind, (T.NumericType, T.StringType, T.BinaryType)):
            raise Error(f"the column {name!r} holds {kind.simpleString()}, but ids are numbers or strings; cast it")
        ends[found[0]] = name
    if len(ends) == 1:
        raise Error(f"src and dst are both {src!r}; name two columns")
    return ends


def _count_parts(k: int | None, capacities: Any) -> int:
    if k is None and capacities is not None:
        k = len(capacities.split(",") if isinstance(capacities, str) else capacities)
    if not isinstance(k, (int, np.integer)) or not 1 <= k <= 65536:
        raise Error(f"k must be a whole number from 1 to 65536, not {k!r}")
    return int(k)


def _count_ranks(context: SparkContext, ranks: int | None, partitions: int) -> int:
    if ranks is not None and (not isinstance(ranks, int) or ranks < 1):
        raise Error(f"ranks must be a whole number from 1 up, not {ranks!r}")
    if not context.master.startswith("local") and context.getConf().get("spark.dynamicAllocation.enabled", "").lower() == "true":
        raise Error("Spark runs no barrier stage under dynamic allocation; set spark.dynamicAllocation.enabled=false")
    jvm = context._jsc.sc()  # PySpark has no call of its own for this
    deadline = time.monotonic() + _SLOT_SECONDS
    while (slots := jvm.maxNumConcurrentTasks(jvm.resourceProfileManager().defaultResourceProfile())) < (ranks or 1):
        if time.monotonic() > deadline or jvm.isLocal():
            raise Error(f"{ranks or 1} ranks must run at once, but the cluster has slots for {slots}; lower ranks, or add executors")
        time.sleep(0.2)
    return ranks or min(int(slots), partitions, _MOST_DEFAULT_RANKS)


def _hash_keys(spark: SparkSession, n: int) -> list[int]:
    """Return, for each i, a key that `repartition(n, key)` sends to partition i."""
    key = F.col("id").cast("int")
    candidates = spark.range(64 * n, numPartitions=1)  # one of the n is missed with a chance of n/e**64
    found = dict(candidates.groupBy(F.pmod(F.hash(key), F.lit(n))).agg(F.min(key)).collect())
    return [found[i] for i in range(n)]


def _deal(df: DataFrame, ranks: int) -> DataFrame:
    """Cut the rows into equal runs, in their order, which decides the parts. `coalesce` would not keep it."""
    sizes = dict(df.groupBy(F.spark_partition_id()).count().collect())
    *starts, total = accumulate((sizes.get(i, 0) for i in range(max(sizes, default=0) + 1)), initial=0)

    def look_up(values: list[int], index: Column) -> Column:
        table = F.from_json(F.lit(json.dumps(values)), "array<long>")  # one call to the JVM, and folded to a constant
        return table[F.least(index, F.lit(len(values) - 1)).cast("int")]

    # The id holds the partition, above 33 bits for the row within it.
    row = look_up(starts, F.shiftright(_ROW, 33)) + F.col(_ROW).bitwiseAND(2**33 - 1)
    key = look_up(_hash_keys(df.sparkSession, ranks), F.floor(row * ranks / max(total, 1))).cast("int")
    return df.withColumn(_ROW, F.monotonically_increasing_id()).repartition(ranks, key).sortWithinPartitions(_ROW).drop(_ROW)


@dataclass
class _Outcome:
    ranks: int
    error: str = ""
    summary: Summary = field(default_factory=dict)
    warnings: list[str] = field(default_factory=list)


_Outcomes = dict[int, _Outcome]


class _Latest(AccumulatorParam):  # type: ignore[misc]
    """Keeps each rank's outcome in the stage's last attempt."""

    def zero(self, value: _Outcomes) -> _Outcomes:
        return {}

    def addInPlace(self, earlier: _Outcomes, later: _Outcomes) -> _Outcomes:
        return {**earlier, **later}


def _judge(outcomes: _Outcomes) -> _Outcome:
    """Return the outcome of rank 0, if all ranks have succeeded."""
    errors = [outcome.error for _, outcome in sorted(outcomes.items()) if outcome.error]
    if errors:
        # A rank that only heard of the fault starts its line with the other's number.
        raise Error(min(errors, key=lambda error: error.startswith("rank ")))
    if not outcomes:
        raise Error("the DataFrame is empty")
    if 0 not in outcomes or len(outcomes) != outcomes[0].ranks:
        raise Error("not every rank has reported its outcome; see the executors' logs")
    return outcomes[0]


@dataclass
class _Task:
    ends: dict[int, str]
    keys: list[int]  # by part
    port: int
    options: Options
    outcomes: Accumulator

    def __call__(self, batches: Iterator[pa.RecordBatch]) -> Iterator[pa.RecordBatch]:
        # A refusal goes to the driver as an outcome: if it failed the task, Spark would repeat the stage in vain.
        context = BarrierTaskContext.get()
        outcome = _Outcome(len(context.getTaskInfos()))
        with Run() as run:
            rows, ends = run.scratch(), run.scratch()
            try:
                meeting = self._meet(run, context, self._spool(batches, rows, ends))
                output = {"own_input": True, "own_output": True, "output": "-", "layout": "ids", "output_format": "npy"}
                options = {**self.options, **meeting, **output, "format": "parquet", "columns": "1,2"}
                outcome.summary, outcome.warnings = run.execute("partition", [run.share(ends, "the rows")], options), run.warnings
            except Error as error:
                outcome.error = str(error)
            else:
                yield from self._join(rows, np.load(run.stdout))
        self.outcomes.add({context.partitionId(): outcome})

    def _spool(self, batches: Iterator[pa.RecordBatch], rows: IO[bytes], ends: IO[bytes]) -> str:
        """Write the rows, and their ends. Return the cause if they must be refused."""
        plain = {"compression": "none", "use_dictionary": False, "write_statistics": False}
        width = max(self.ends) + 1
        first = next(batches, pa.record_batch([pa.array([], pa.int64())] * width, names=[""] * width))
        pairs = pa.schema([(name, first.schema.field(end).type) for name, end in zip(("source", "target"), self.ends)])
        nulls = dict.fromkeys(self.ends, 0)
        with pa.ipc.new_stream(rows, first.schema) as all_columns, pq.ParquetWriter(ends, pairs, **plain) as two_columns:
            for batch in chain([first], batches):
                all_columns.write_batch(batch)
                two_columns.write_batch(pa.record_batch([batch[end] for end in self.ends], schema=pairs))
                for end in self.ends:
                    nulls[end] += batch[end].null_count
        faulty = [name for end, name in self.ends.items() if nulls[end]]
        return f"the column {faulty[0]!r} has nulls, which are no ids; drop those rows, as with dropna" if faulty else ""

    def _meet(self, run: Run, context: BarrierTaskContext, refusal: str) -> Options:
        """Agree on the coordinator and the secret, and return the flags for them."""
        rank, offer = context.partitionId(), {"refusal": refusal}
        if rank == 0:
            offer.update(secret=secrets.token_hex(32), coordinator=self._coordinator(context.getTaskInfos()[0].address))
        offers = [json.loads(text) for text in context.allGather(json.dumps(offer))]
        for theirs in offers:
            if theirs["refusal"]:
                raise Error(theirs["refusal"])
        (leader,) = (theirs for theirs in offers if "secret" in theirs)
        # A pipe keeps the secret off the disk and the command line.
        reader, writer = os.pipe()
        with open(writer, "w") as pipe:
            pipe.write(leader["secret"])
        secret = run.share(run.enter_context(open(reader, "rb")), "of the job")  # noqa: SIM115
        return {"coordinator": leader["coordinator"], "rank": rank, "ranks": len(offers), "secret_file": secret}

    def _coordinator(self, executor: str) -> str:
        host = executor if executor.endswith("]") else executor.rsplit(":", 1)[0]
        family, _, _, _, address = socket.getaddrinfo(host.strip("[]"), 0, type=socket.SOCK_STREAM)[0]
        with socket.socket(family) as probe:
            probe.bind(address)
            return f"{host}:{self.port or probe.getsockname()[1]}"

    def _join(self, rows: IO[bytes], parts: Any) -> Iterator[pa.RecordBatch]:
        keys, done = np.array(self.keys, np.int32), 0
        rows.seek(0)
        for batch in pa.ipc.open_stream(rows):
            own = parts[done : done + len(batch)]
            done += len(batch)
            if len(batch):
                yield pa.record_batch([*batch.columns, own.astype(np.int32), keys[own]], names=[*batch.schema.names, "part", _KEY])
