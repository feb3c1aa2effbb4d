"""Keyword arguments, as the values that fill a request."""

import numbers
import os
from collections.abc import Mapping, Sequence
from typing import Any, Literal, TypedDict, cast

from . import _core

Regime = Mapping[str, str | float]
# Text, numbers, or a name with its number.
Value = str | list[float] | tuple[str, float]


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
    scenario: str | None
    shard: tuple[int, int] | None
    with_: str | Sequence[str] | None


def _text(value: object) -> str:
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value)).removesuffix(".0")
    return os.fspath(value) if isinstance(value, os.PathLike) else str(value)


def _number(value: object) -> float | None:
    """None also for an integer that a float cannot hold, such as a long seed."""
    if not isinstance(value, numbers.Real) or not -(2**53) <= cast(float, value) < 2**53:
        return None
    return float(value)


def _parts(value: object) -> list[tuple[str | None, object]]:
    """Each single value, with its name if it comes from a mapping."""
    if isinstance(value, Mapping):
        return [(str(name), each) for name, each in value.items()]
    if isinstance(value, Sequence) and not isinstance(value, str):
        return [part for each in value for part in _parts(each)]
    return [] if value is None else [(None, value)]


def _part_text(name: str | None, value: object) -> str:
    return _text(value) if name is None else f"{name}={_text(value)}"


def _named_number(name: str | None, value: object) -> Value:
    number = _number(value)
    return _part_text(name, value) if name is None or number is None else (name, number)


def _values(option: str, value: object) -> list[Value]:
    parts = _parts(value)
    if option in ("set", "target"):
        return [_named_number(*part) for part in parts]
    if option in ("do", "versus") or not parts:
        return [_part_text(*part) for part in parts]
    plain = [n for name, each in parts if name is None and (n := _number(each)) is not None]
    if len(plain) == len(parts):
        return [plain]
    return [("/" if option == "shard" else ",").join(_part_text(*part) for part in parts)]


def _regimes(value: object) -> list[object]:
    """The regimes of a list. Assignments as text, such as "A=1", together make one."""
    if isinstance(value, Sequence) and not all(isinstance(each, str) for each in value):
        return list(value)
    return []


def to_values(options: Mapping[str, Any]) -> list[tuple[str, Value]]:
    values: list[tuple[str, Value]] = []
    for keyword, value in options.items():
        name = keyword.rstrip("_")
        if name == "versus" and len(_regimes(value)) > 1:
            raise _core.InputError("versus takes one regime, but was given a list of several")
        if name == "do" and _regimes(value):
            for regime in _regimes(value):
                values += [("regime", ""), *((name, each) for each in _values(name, regime))]
        else:
            values += [(name, each) for each in _values(name, value)]
    return values
