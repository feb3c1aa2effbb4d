"""Between the library's columns and those of pandas and Arrow."""

import datetime
import decimal
import numbers
from typing import Any, Protocol

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

Columns = list[tuple[str, NDArray[np.float64], list[str], bool]]


class ArrowTable(Protocol):
    """Such as a table of pyarrow or polars."""

    def __arrow_c_stream__(self, requested_schema: Any = None) -> object: ...


def _arrays(columns: Columns) -> dict[str, NDArray[Any]]:
    arrays: dict[str, NDArray[Any]] = {}
    for name, values, labels, is_integer in columns:
        if labels:
            arrays[name] = np.array(labels, dtype=object)[values.astype(np.intp)]
        else:
            arrays[name] = values.astype(np.int64) if is_integer else values
    return arrays


def to_pandas(columns: Columns) -> pd.DataFrame:
    return pd.DataFrame(_arrays(columns), copy=False)


def to_arrow(columns: Columns) -> pa.RecordBatch:
    arrays = _arrays(columns)
    # An empty cell becomes a null.
    cells = [pa.array(values, from_pandas=True) for values in arrays.values()]
    return pa.RecordBatch.from_arrays(cells, names=list(arrays))


def as_pandas(table: Any) -> pd.DataFrame | None:
    """A table of pandas, Arrow or polars, or None for anything else."""
    if isinstance(table, pd.DataFrame):
        return table
    if isinstance(table, pa.RecordBatchReader):
        table = table.read_all()
    elif hasattr(table, "to_arrow"):
        table = table.to_arrow()
    elif hasattr(table, "__arrow_c_stream__") and not isinstance(table, pa.Table | pa.RecordBatch):
        table = pa.table(table)
    if not isinstance(table, pa.Table | pa.RecordBatch):
        return None
    # With a null among them, whole numbers would be rounded, and booleans would become text.
    exact = {
        pa.int64(): pd.Int64Dtype(),
        pa.uint64(): pd.UInt64Dtype(),
        pa.bool_(): pd.BooleanDtype(),
    }
    frame: pd.DataFrame = table.to_pandas(types_mapper=exact.get, ignore_metadata=True)
    return frame


def _holds_only(series: "pd.Series[Any]", kind: type | tuple[type, ...]) -> bool:
    return series.dtype == object and all(isinstance(cell, kind) for cell in series.dropna())


def _numbers(series: "pd.Series[Any]") -> NDArray[np.float64] | None:
    """None for text. A span of time is in days."""
    if series.dtype.kind == "m" or _holds_only(series, datetime.timedelta):
        days = series.astype("timedelta64[us]") / np.timedelta64(1, "D")
        return np.asarray(days.to_numpy(na_value=np.nan), dtype=np.float64)
    if pd.api.types.is_numeric_dtype(series):
        values = series.to_numpy(dtype=np.float64, na_value=np.nan)
    elif _holds_only(series, (numbers.Real, decimal.Decimal)) and not _holds_only(series, bool):
        values = series.where(series.notna(), np.nan).to_numpy(dtype=np.float64)
    else:
        return None
    # Beyond 2^53, two identifiers could become one number.
    is_exact = pd.api.types.is_float_dtype(series) or not (np.abs(values) >= 2**53).any()
    return values if is_exact else None


def from_pandas(data: pd.DataFrame) -> Columns:
    """The last part of each column says whether it is categorical."""
    columns: Columns = []
    for name, given in data.items():
        series = given.infer_objects()
        is_factor = isinstance(series.dtype, pd.CategoricalDtype)
        values = None if is_factor else _numbers(series)
        labels: list[str] = []
        if values is None:
            factor = pd.Categorical(series if is_factor else series.astype("string"))
            labels = [str(label) for label in factor.categories]
            values = np.where(factor.codes < 0, np.nan, factor.codes).astype(np.float64)
        columns.append((str(name), np.ascontiguousarray(values), labels, is_factor))
    return columns
