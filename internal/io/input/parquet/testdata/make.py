"""Writes the test files with Apache Arrow, DuckDB and fastparquet, which share no code with the reader."""

import datetime as dt
import uuid
from decimal import Decimal

import duckdb
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

MOMENT = dt.datetime(1969, 7, 20, 20, 17, 40, 500000)
TYPES = pa.table({
    "src": pa.array([-128, 7], pa.int8()),
    "dst": pa.array([2**64 - 1, 7], pa.uint64()),
    "u32": pa.array([2**32 - 1, None], pa.uint32()),
    "real": pa.array([None, 0.1], pa.float32()),
    "whole": pa.array([3.0, 1e15], pa.float64()),
    "flag": [True, None],
    "name": ["007", "Zoë"],
    "price": pa.array([Decimal("-0.05"), Decimal("12.30")], pa.decimal128(20, 2)),
    "key": pa.array([Decimal(10**20), Decimal(7)], pa.decimal128(38, 0)),
    "day": [MOMENT.date(), None],
    "at": pa.array([MOMENT, None], pa.timestamp("ms")),
    "uuid": pa.array([uuid.UUID(int=1).bytes, None], pa.uuid()),
    "place": [{"x": 1}, None],
    "nothing": pa.array([None, None], pa.string()),
})

pq.write_table(TYPES, "types.parquet", store_schema=False, write_statistics=False, write_page_checksum=True)
pq.write_table(
    TYPES, "types-v2.parquet", store_schema=False, write_statistics=False, compression="none", data_page_version="2.0",
    use_dictionary=False, use_deprecated_int96_timestamps=True,
    column_encoding={
        "src": "DELTA_BINARY_PACKED", "dst": "DELTA_BINARY_PACKED", "u32": "DELTA_BINARY_PACKED",
        "real": "BYTE_STREAM_SPLIT", "price": "BYTE_STREAM_SPLIT", "name": "DELTA_BYTE_ARRAY", "key": "DELTA_BYTE_ARRAY",
        "nothing": "DELTA_LENGTH_BYTE_ARRAY",
    },
)

NESTED = pa.table({
    "src": [1, 2],
    "dst": [2, 3],
    "items": [[{"n": 1, "s": "a"}, {"n": None, "s": "b"}], []],
    "tags": pa.array([[("k", 1)], None], pa.map_(pa.string(), pa.int32())),
})
pq.write_table(NESTED, "nested.parquet", store_schema=False)
pq.write_table(NESTED, "nested-v2.parquet", store_schema=False, compression="none", data_page_version="2.0", use_dictionary=False)

duckdb.sql("""
    copy (select src::uinteger src, dst::integer dst from (values (4294967295, -2147483648), (1, 2147483647), (3000000000, 0)) t(src, dst))
    to 'duckdb-v2.parquet' (parquet_version v2, compression uncompressed)
""")

pd.options.future.infer_string = False
FRAME = pd.DataFrame({"src": ["a", "b"], "dst": ["b", "c"], "at": pd.Series([MOMENT, None], dtype="datetime64[ns]")})
FRAME.to_parquet("fastparquet.parquet", engine="fastparquet", times="int96")
