"""Simulated data: whole, in batches, in a Parquet file, or spread over a Dask cluster."""

from __future__ import annotations

import os
import secrets
import tempfile
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pandas as pd
import pyarrow as pa

from . import _core
from ._analysis import warn_of
from ._files import Source, Text, to_file, to_text
from ._frames import to_arrow, to_pandas
from ._options import SimulateOptions, to_values

if TYPE_CHECKING:
    import dask.dataframe
    from typing_extensions import Unpack

_MOST_SHARDS = 1_000_000


def _simulator(model: Source, n: float, options: SimulateOptions) -> _core.Simulator:
    return _core.Simulator(to_file(model, "model"), to_values({"n": n, **options}))


def _audit_of(simulator: _core.Simulator) -> dict[str, str]:
    return {"audit": simulator.audit} if simulator.audit else {}


def simulate(model: Source, n: float, **options: Unpack[SimulateOptions]) -> pd.DataFrame:
    """Simulates n individuals, with the values that `msmsim simulate` writes.

    The model is a path, a dict with the keys of a model file, or Text. The options are the
    command's: seed=1, set={"b0": -3}, do={"A": 1}, shape="wide", with_=["propensity"] and so on.
    The seed that was used is in the result's attrs["seed"], and with method="shared" the audit
    is in attrs["audit"].
    """
    simulator = _simulator(model, n, options)
    warn_of(simulator.notes)
    data = to_pandas(simulator.rows(0, simulator.individuals))
    data.attrs.update(seed=simulator.seed, **_audit_of(simulator))
    return data


def batches(
    model: Source, n: float, *, individuals: int | None = None, **options: Unpack[SimulateOptions]
) -> Iterator[pa.RecordBatch]:
    """Yields the rows of simulate() as Arrow record batches, in bounded memory.

    Each has this many whole individuals; the default takes some tens of megabytes. The seed is in
    the metadata of their schema.
    """
    simulator = _simulator(model, n, options)
    size = simulator.usual_part if individuals is None else individuals
    if size < 1:
        raise _core.InputError(f"individuals must be at least 1, but is {size}")
    warn_of(simulator.notes)
    metadata = {"seed": str(simulator.seed), "msmsim": _core.version(), **_audit_of(simulator)}
    return (
        to_arrow(simulator.rows(skipped, size)).replace_schema_metadata(metadata)
        for skipped in range(0, max(simulator.individuals, 1), size)
    )


def to_parquet(
    model: Source, path: str | os.PathLike[str], n: float, **options: Unpack[SimulateOptions]
) -> None:
    """Writes the batches() to a Parquet file, which takes its name only when it is complete."""
    from pyarrow import parquet

    parts = batches(model, n, **options)
    target = Path(path).resolve()
    with tempfile.TemporaryDirectory(".partial", target.name + ".", target.parent) as folder:
        partial = Path(folder, target.name)
        first = next(parts)
        with parquet.ParquetWriter(partial, first.schema) as writer:
            writer.write_batch(first)
            for part in parts:
                writer.write_batch(part)
        partial.replace(target)


def _shard(index: int, count: int, model: Text, n: float, options: dict[str, Any]) -> pd.DataFrame:
    return simulate(model, n, shard=(index, count), **options)


def to_dask(
    model: Source, n: float, *, partitions: int, **options: Unpack[SimulateOptions]
) -> dask.dataframe.DataFrame:
    """A Dask DataFrame with the rows of simulate(), and a shard for each partition.

    The model is read here, so the workers need msmsim but not the file. They do need a data file
    that it names, at the same path. Each shard takes one thread unless `threads` is given. As with
    dask's read_csv, each partition's index starts at 0.
    """
    from dask import dataframe

    if options.get("shard") is not None or partitions < 1:
        raise _core.InputError("to_dask() needs at least 1 partition, and makes its own shards")
    text = to_text(model, "model")
    if options.get("seed") is None:
        options["seed"] = secrets.randbits(31)
    # The smallest shard is enough to check the run, to warn of it and to learn the columns.
    probe = _simulator(text, n, {**options, "backend": "cpu", "shard": (1, _MOST_SHARDS)})
    warn_of(probe.notes)
    fixed: dict[str, Any] = {"threads": 1, **options}
    fixed.pop("shard", None)
    return dataframe.from_map(
        _shard,
        range(1, partitions + 1),
        args=[partitions, text, n, fixed],
        meta=to_pandas(probe.rows(0, 0)),
        label="msmsim",
    )
