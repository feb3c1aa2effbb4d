"""check, verify, fit and study."""

from __future__ import annotations

import os
import warnings
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Executor
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import pandas as pd

from . import _core
from ._calls import Function
from ._estimators import Runner
from ._files import Source, Text, to_file, to_text
from ._frames import ArrowTable, as_pandas, from_pandas, to_pandas
from ._options import ModelOptions, Regime, RunOptions, StudyOptions, to_values

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, eq=False)
class Verification:
    """What verify() found. It is true if the data obey the MSM, and prints as the command does."""

    passed: bool
    seed: int
    text: str = field(repr=False)
    html: str = field(repr=False)
    checks: pd.DataFrame = field(repr=False)
    survival: pd.DataFrame = field(repr=False)
    calibration: pd.DataFrame = field(repr=False, default_factory=pd.DataFrame)
    endpoints: pd.DataFrame = field(repr=False, default_factory=pd.DataFrame)

    def __bool__(self) -> bool:
        return self.passed

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, eq=False)
class Study:
    """The tables and the report of study(). It prints as its summary."""

    seed: int
    estimates: pd.DataFrame = field(repr=False)
    summary: pd.DataFrame = field(repr=False)
    problems: pd.DataFrame = field(repr=False)
    html: str = field(repr=False)

    def __str__(self) -> str:
        return str(self.summary)


def warn_of(notes: str) -> None:
    if notes:
        warnings.warn(notes.rstrip(), RuntimeWarning, stacklevel=3)


def _scenario_entry(entry: Mapping[str, Any]) -> dict[str, Any]:
    """One of [[scenarios]]. An empty cell of a data frame sets nothing."""
    keys = {key: value for key, value in entry.items() if pd.isna(value) is not True}
    if isinstance(keys.get("model"), Mapping | Text):
        keys["model"] = {"text": to_text(keys["model"], "model").text}
    return keys


def _scenarios(given: Any) -> Any:
    """A data frame means its rows, as does a list. A dict is a grid."""
    if not isinstance(given, Mapping) and (frame := as_pandas(given)) is not None:
        if "name" not in frame and all(isinstance(label, str) for label in frame.index):
            frame = frame.assign(name=frame.index)
        given = frame.to_dict("records")
    if isinstance(given, list | tuple) and all(isinstance(entry, Mapping) for entry in given):
        return [_scenario_entry(entry) for entry in given]
    return given


def _split(study: Source) -> tuple[tuple[str, str | None], tuple[str, str | None] | None]:
    """The study's file, and its model if that is given in place of a path."""
    if not isinstance(study, Mapping):
        return to_file(study, "study"), None
    keys = dict(study) if "family" not in study else {"analysis": study}
    model = keys.pop("model") if isinstance(keys.get("model"), Mapping | Text) else None
    keys["scenarios"] = _scenarios(keys.get("scenarios"))
    return to_file(keys, "study"), None if model is None else to_file(model, "model")


def check(
    model: Source,
    *,
    do: Regime | None = None,
    output: str | os.PathLike[str] | None = None,
    **options: Unpack[ModelOptions],
) -> str:
    """Validates a model, and returns it as mathematics, with the results of a small pilot.

    `output` names a page of HTML to write, with the equations, the causal diagram and the pilot.
    """
    return _core.check(to_file(model, "model"), to_values({"do": do, "output": output, **options}))


def verify(
    model: Source,
    n: float | None = None,
    *,
    do: Regime | Sequence[Regime] | None = None,
    **options: Unpack[RunOptions],
) -> Verification:
    """Compares simulated data with the MSM, under the regimes of `do` or the usual ones."""
    values = to_values({"n": n, "do": do, **options})
    passed, seed, text, html, *tables = _core.verify(to_file(model, "model"), values)
    checks, survival, calibration, endpoints = map(to_pandas, tables)
    checks, calibration = (table.astype({"departs": bool}) for table in (checks, calibration))
    return Verification(passed, seed, text, html, checks, survival, calibration, endpoints)


def fit(
    study: Source,
    data: pd.DataFrame | ArrowTable | str | os.PathLike[str],
    *,
    bootstrap: int | None = None,
    seed: int | None = None,
    threads: int | None = None,
) -> pd.DataFrame:
    """Fits the naive and the weighted MSM to long data.

    The study is a path, or a dict with the keys of a study file or of its [analysis] alone. A
    method that fails has NaN estimates and gives a warning. attrs has "seed" and "problems".

    The data are a path, or a table of pandas, Arrow or polars. A timedelta is taken in days.
    """
    file, model = _split(study)
    values = to_values({"bootstrap": bootstrap, "seed": seed, "threads": threads})
    if isinstance(data, str | os.PathLike):
        used, estimates, problems, notes = _core.fit_file(file, model, os.fspath(data), values)
    elif (frame := as_pandas(data)) is not None:
        columns = from_pandas(frame)
        used, estimates, problems, notes = _core.fit_columns(file, model, columns, values)
    else:
        raise TypeError(
            "the data must be a path, or a table of pandas, Arrow or polars, not "
            f"{type(data).__name__}"
        )
    warn_of(notes)
    result = to_pandas(estimates)
    result.attrs.update(seed=used, problems=to_pandas(problems).to_dict("records"))
    return result


def study(
    study: Source,
    output: str | os.PathLike[str] | None = None,
    *,
    estimators: Mapping[str, Function | str] | None = None,
    executor: Executor | None = None,
    estimator_timeout: float | None = None,
    progress: Callable[[float], object] | None = None,
    **options: Unpack[StudyOptions],
) -> Study:
    """Runs a simulation study. In a dict, "model" may be a path, a dict or Text.

    "scenarios" is a dict of lists, which are crossed, or a data frame or a list of dicts with one
    scenario in each row or entry. `scenario` names one of those to run alone.

    With `output`, the results are stored in that folder, and an interrupted study continues where
    it stopped. `progress` is called with the proportion that is done.

    Each of `estimators` is a command, or a function of a data set and of a dict with n, rep, seed,
    the parameters, and any name as scenario. It returns a table with term and estimate, and perhaps
    se, lower, upper, df, method and truth. The functions run in `executor` if one is given. An
    error or a warning in one, or a call that takes longer than `estimator_timeout` seconds, goes
    into the problems.
    """
    values = to_values({"output": output, "estimator_timeout": estimator_timeout, **options})
    given = (estimators or {}).items()
    values += [("estimator", f"{name}={own}") for name, own in given if isinstance(own, str)]
    functions = {name: own for name, own in given if not isinstance(own, str)}
    with Runner(functions, executor, estimator_timeout) as runner:
        seed, estimates, summary, problems, notes, html = _core.study(
            *_split(study), values, progress, runner.definitions, runner, runner.workers
        )
    warn_of(notes)
    return Study(seed, to_pandas(estimates), to_pandas(summary), to_pandas(problems), html)
