"""Models and studies: a path, text, or a dict with the keys of the file."""

import json
import numbers
import os
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _core


@dataclass(frozen=True)
class Text:
    """The text of a model or a study file. The name serves in messages."""

    text: str
    name: str = "<text>"

    def __str__(self) -> str:
        return self.text


Source = str | os.PathLike[str] | Text | Mapping[str, Any]


def example(name: str = "starter") -> Text:
    """One of the files that `msmsim init` prints."""
    return Text(_core.example(name), name if name.endswith((".toml", ".csv")) else name + ".toml")


def _key(name: object) -> str:
    return str(name) if re.fullmatch(r"[\w-]+", str(name), re.ASCII) else _value(str(name))


def _value(value: object) -> str:
    if isinstance(value, str | os.PathLike):
        return json.dumps(os.fspath(value), ensure_ascii=False)
    if isinstance(value, bool | np.bool_):
        return "true" if value else "false"
    if isinstance(value, numbers.Integral):
        return str(int(value))
    if isinstance(value, numbers.Real):
        return repr(float(value))
    if isinstance(value, Mapping):
        return "{" + ", ".join(_assignments(value)) + "}"
    if isinstance(value, Iterable):
        return "[" + ", ".join(map(_value, value)) + "]"
    raise TypeError(f"a model or a study cannot hold {value!r}")


def _assignments(table: Mapping[Any, object]) -> list[str]:
    return [f"{_key(key)} = {_value(value)}" for key, value in table.items() if value is not None]


def _to_toml(file: Mapping[str, Any]) -> str:
    tables = {key: value for key, value in file.items() if isinstance(value, Mapping)}
    lines = _assignments({key: value for key, value in file.items() if key not in tables})
    for key, table in tables.items():
        lines += [f"[{_key(key)}]", *_assignments(table)]
    return "\n".join(lines) + "\n"


def to_file(source: Source, what: str) -> tuple[str, str | None]:
    """A name, and the text unless the name is a path."""
    if isinstance(source, Text):
        return source.name, source.text
    if isinstance(source, Mapping):
        return f"<{what}>", _to_toml(source)
    if not isinstance(source, str | os.PathLike):
        raise TypeError(f"the {what} must be a path, a dict or msmsim.Text, not {source!r}")
    if "\n" in os.fspath(source):
        raise _core.InputError(f"the {what} is text, not a path\nWrap it in msmsim.Text().")
    return os.fspath(source), None


def to_text(source: Source, what: str) -> Text:
    name, text = to_file(source, what)
    return Text(_core.read_text(name) if text is None else text, name)
