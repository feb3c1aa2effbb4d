"""Keyword arguments, as the command's options."""

import numbers
import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict

from . import _core

Regime = Mapping[str, str | float]


class ModelOptions(TypedDict, total=False):
    set: Mapping[str, float] | None
    method: Literal["matches", "table", "shared"] | None
    matches: int | None
    shared_size: int | None


class RunOptions(ModelOptions, total=False):
    seed: int | None
    backend: Literal["auto", "cpu", "cuda"] | None
    device: int | None
    threads: int | None
    batch: int | None


class SimulateOptions(RunOptions, total=False):
    do: Regime | None
    match_seed: int | None
    shape: Literal["long", "wide"] | None
    replicates: int | None
    replicate: int | None
    shard: tuple[int, int] | None
    with_: str | Sequence[str] | None


class StudyOptions(RunOptions, total=False):
    do: Regime | None
    replicates: int | None
    bootstrap: int | None
    shard: tuple[int, int] | None
    with_: str | Sequence[str] | None


def _text(value: object) -> str:
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value)).removesuffix(".0")
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)


def _texts(value: object) -> list[str]:
    if isinstance(value, Mapping):
        return [f"{name}={_text(each)}" for name, each in value.items()]
    if isinstance(value, Sequence) and not isinstance(value, str):
        return [text for each in value for text in _texts(each)]
    return [] if value is None else [_text(value)]


def _regimes(value: object) -> list[object]:
    """The regimes of a list. Assignments as text, such as "A=1", together make one."""
    if isinstance(value, Sequence) and not all(isinstance(each, str) for each in value):
        return list(value)
    return []


def to_values(options: Mapping[str, Any]) -> list[tuple[str, str]]:
    values = []
    for keyword, value in options.items():
        name = keyword.rstrip("_").replace("_", "-")
        if name == "versus" and len(_regimes(value)) > 1:
            raise _core.InputError("versus takes one regime, but was given a list of several")
        if name == "do" and _regimes(value):
            for regime in _regimes(value):
                values += [("regime", ""), *((name, text) for text in _texts(regime))]
            continue
        texts = _texts(value)
        if texts and name not in ("set", "do", "versus"):
            texts = [("/" if name == "shard" else ",").join(texts)]
        values += [(name, text) for text in texts]
    return values
