"""Columns in and out of the program's files: .npy for numbers, and Parquet for names."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from contextlib import suppress
from importlib.util import find_spec
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ._program import Error

# A NumPy array, or names as pandas or Arrow hold them, which a conversion would box one by one.
Column = Any

_CHUNK = 1 << 16


def to_array(values: Any, name: str) -> NDArray[Any]:
    """Return an array or a tensor as NumPy's, without a copy where that is possible."""
    if isinstance(values, np.ma.MaskedArray) and np.ma.is_masked(values):
        raise Error(f"{name} has masked values; drop or fill them")
    try:
        if hasattr(values, "detach"):
            return np.asarray(values.detach().cpu().numpy())
        array = np.asarray(values)
    except (TypeError, ValueError) as error:
        raise Error(f"{name} is no dense array: {error}") from None
    if array.dtype.kind in "USf" and isinstance(values, Sequence):
        # NumPy would spell a NaN among names as "nan", and round a huge integer.
        cells = np.asarray(values, dtype=object)
        if array.dtype.kind != "f" or all(isinstance(cell, int) for cell in cells.flat):
            return cells
    return array


def to_column(values: Any, name: str) -> Column:
    kind = str(getattr(values, "dtype", getattr(values, "type", None)))
    if kind.startswith(("str", "large_string")) and not isinstance(values, np.ndarray):
        return values
    array = to_array(values, name)
    if array.ndim != 1:
        raise Error(f"{name} must be one column, but has the shape {array.shape}")
    if array.dtype.kind == "O" and all(isinstance(cell, (int, np.integer)) for cell in array):
        with suppress(OverflowError):
            return array.astype(np.int64 if array.min(initial=0) < 0 else np.uint64)
    return array


def is_numeric(column: Column) -> bool:
    return isinstance(column, np.ndarray) and column.dtype.kind in "biuf"


def has_arrow() -> bool:
    return find_spec("pyarrow") is not None


def write_npy(file: IO[bytes], columns: Sequence[NDArray[Any]], *, as_rows: bool = False) -> None:
    """Write the columns one after another, in chunks, so that none is copied in memory."""
    dtype = np.result_type(*columns)
    if dtype.kind == "f" and all(column.dtype.kind != "f" for column in columns):  # uint64 beside int64
        dtype = np.dtype(np.uint64 if all(column.min(initial=0) >= 0 for column in columns) else dtype)
    shape = (len(columns), len(columns[0]))
    header = {"descr": dtype.str, "fortran_order": not as_rows, "shape": shape if as_rows else shape[::-1]}
    np.lib.format.write_array_header_1_0(file, header)
    for column in columns:
        for start in range(0, len(column), _CHUNK):
            file.write(np.ascontiguousarray(column[start : start + _CHUNK], dtype).data)


def write_parquet(file: IO[bytes], columns: Mapping[str, Column], name: str) -> None:
    if not has_arrow():
        raise Error(f"{name} has ids that need pyarrow; install it, or number the vertices from 0")
    import pyarrow as pa
    import pyarrow.parquet as pq

    def convert(column: Column) -> pa.Array:
        if isinstance(column, (pa.Array, pa.ChunkedArray)):
            return column
        try:
            return pa.array(column, from_pandas=True)
        except (pa.ArrowException, OverflowError) as error:
            raise Error(f"a column of {name} must hold all strings or all 64-bit numbers: {error}") from None

    table = pa.table({heading: convert(column) for heading, column in columns.items()})
    pq.write_table(table, file, compression="none", use_dictionary=False, write_statistics=False)


def read_npy(file: IO[bytes]) -> list[NDArray[Any]]:
    array = np.load(file)
    return [array] if array.ndim == 1 else [np.ascontiguousarray(column) for column in array.T]


def read_parquet(file: IO[bytes]) -> list[NDArray[Any]]:
    import pyarrow.parquet as pq

    return [np.array(column.to_numpy()) for column in pq.ParquetFile(file).read().columns]
