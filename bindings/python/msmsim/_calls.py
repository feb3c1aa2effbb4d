"""Calls one of the user's estimators on one data set, in whichever process or thread."""

import contextlib
import pickle
import random
import signal
import sys
import threading
import time
import warnings
from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from typing import Any, TextIO

import numpy as np
import pandas as pd

from ._frames import Columns, as_pandas, from_pandas, to_pandas

Function = Callable[[pd.DataFrame, dict[str, Any]], Any]
# The table, the warnings, and an error or else "".
Reply = tuple[Columns, list[str], str]


@dataclass(frozen=True)
class Call:
    function: Function
    token: str  # the same for all calls of one estimator in one study
    columns: Columns
    scenario: dict[str, Any]
    timeout: float | None


class _TimedOut(BaseException):
    """No `except Exception` in the estimator can stop it."""


class _WarningRouter:
    """Gives each thread its own warnings, which warnings.catch_warnings() alone would mix up."""

    def __init__(self) -> None:
        self._lock = threading.Lock()
        self._lists: dict[int, list[str]] = {}
        self._restore = contextlib.ExitStack()
        self._usual = warnings.showwarning

    def _show(
        self,
        message: Warning | str,
        category: type[Warning],
        filename: str,
        lineno: int,
        file: TextIO | None = None,
        line: str | None = None,
    ) -> None:
        heard = self._lists.get(threading.get_ident())
        if heard is None:
            self._usual(message, category, filename, lineno, file, line)
        else:
            heard.append(f"{category.__name__}: {message}")

    @contextlib.contextmanager
    def into(self, heard: list[str]) -> Iterator[None]:
        with self._lock:
            if not self._lists:
                self._restore.enter_context(warnings.catch_warnings())
                # The caller's filters do not reach a worker, and must not change the results.
                warnings.simplefilter("always")
                for quiet in (DeprecationWarning, PendingDeprecationWarning, ResourceWarning):
                    warnings.simplefilter("ignore", quiet)
                # A catch_warnings() on another thread may have put this one's own function back.
                if warnings.showwarning != self._show:
                    self._usual, warnings.showwarning = warnings.showwarning, self._show
            self._lists[threading.get_ident()] = heard
        try:
            yield
        finally:
            with self._lock:
                del self._lists[threading.get_ident()]
                if not self._lists:
                    self._restore.close()


_router = _WarningRouter()
_generators_lock = threading.Lock()
# By token: whether the estimator's first call in this process drew from the global generators.
_uses_generators: dict[str, bool] = {}


def _generator_states() -> tuple[object, bytes, object]:
    state: Any = np.random.get_state()
    return random.getstate(), state[1].tobytes(), state[2:]


@contextlib.contextmanager
def _seeded(call: Call) -> Iterator[None]:
    """Threads share the global generators, so estimators that draw from those take turns."""
    is_alone = threading.current_thread() is threading.main_thread()
    if not is_alone and _uses_generators.get(call.token) is False:
        yield
        return
    with _generators_lock:
        before = random.getstate(), np.random.get_state()
        random.seed(call.scenario["seed"])
        np.random.seed(call.scenario["seed"])
        seeded = _generator_states()
        try:
            yield
            _uses_generators.setdefault(call.token, _generator_states() != seeded)
        finally:
            random.setstate(before[0])
            np.random.set_state(before[1])


@contextlib.contextmanager
def _time_limit(seconds: float | None) -> Iterator[None]:
    """Only a main thread can be stopped, and not on Windows. Any other is judged at its end."""
    if seconds is None:
        yield
        return

    def stop(*_: object) -> None:
        raise _TimedOut

    start = time.monotonic()
    with contextlib.ExitStack() as restore:
        if sys.platform != "win32" and threading.current_thread() is threading.main_thread():
            usual = signal.signal(signal.SIGALRM, stop)
            restore.callback(signal.signal, signal.SIGALRM, usual or signal.SIG_DFL)
            restore.callback(signal.setitimer, signal.ITIMER_REAL, 0)
            signal.setitimer(signal.ITIMER_REAL, seconds)
        yield
    if time.monotonic() - start > seconds:
        raise _TimedOut


def _as_table(value: object) -> pd.DataFrame:
    if not isinstance(value, pd.Series) and (frame := as_pandas(value)) is not None:
        value = frame
    if isinstance(value, Mapping) and all(np.ndim(cell) == 0 for cell in value.values()):
        value = [value]
    if not isinstance(value, pd.DataFrame | Mapping | list):
        raise TypeError(
            f"it must return a table with term and estimate, not {type(value).__name__}"
        )
    table = pd.DataFrame(dict(value) if isinstance(value, Mapping) else value)
    return table.reset_index() if table.index.name == "term" and "term" not in table else table


def run_call(call: Call) -> Reply:
    heard: list[str] = []
    try:
        # pandas saves and restores the filters as it converts, so that too must happen in here.
        with _router.into(heard):
            data = to_pandas(call.columns).copy()
            with _seeded(call), _time_limit(call.timeout):
                value = call.function(data, dict(call.scenario))
            columns = from_pandas(_as_table(value))
    except _TimedOut:
        return [], [], f"it took longer than {call.timeout:g} s"
    except (Exception, SystemExit) as error:
        return [], heard, f"{type(error).__name__}: {error}"
    return columns, heard, ""


def run_calls(calls: list[Call]) -> list[Reply]:
    return [run_call(call) for call in calls]


class NotLoaded(Exception):
    """A worker could not load an estimator. The text says why."""


def run_pickled_calls(calls: bytes) -> list[Reply]:
    """A pool's own failure to unpickle a task ends its worker, which looks like a crash."""
    try:
        loaded = pickle.loads(calls)
    except Exception as error:
        raise NotLoaded(f"{type(error).__name__}: {error}") from None
    return run_calls(loaded)
