"""Between the library's columns and those of pandas and Arrow."""

from collections.abc import Container
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
from numpy.typing import NDArray

Columns = list[tuple[str, NDArray[np.float64], list[str], bool]]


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


def from_pandas(
    data: pd.DataFrame, only: Container[object] | None = None
) -> list[tuple[str, NDArray[np.float64], list[str]]]:
    columns = []
    for name, series in data.items():
        if only is not None and name not in only:
            continue
        labels: list[str] = []
        series = series.infer_objects()
        if pd.api.types.is_numeric_dtype(series):
            values = series.to_numpy(dtype=np.float64, na_value=np.nan)
        # Beyond 2^53, two identifiers could become one number.
        if not pd.api.types.is_numeric_dtype(series) or (
            pd.api.types.is_integer_dtype(series) and (np.abs(values) >= 2**53).any()
        ):
            is_factor = isinstance(series.dtype, pd.CategoricalDtype)
            factor = pd.Categorical(series if is_factor else series.astype("string"))
            labels = [str(label) for label in factor.categories]
            values = np.where(factor.codes < 0, np.nan, factor.codes).astype(np.float64)
        columns.append((str(name), np.ascontiguousarray(values), labels))
    return columns
