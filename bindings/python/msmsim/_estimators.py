"""Spreads the calls of the user's estimators over an executor."""

import inspect
import os
import uuid
from collections.abc import Mapping
from concurrent.futures import Executor, Future, ProcessPoolExecutor
from concurrent.futures.process import BrokenProcessPool
from multiprocessing.reduction import ForkingPickler
from typing import Any

from . import _core
from ._calls import Call, Function, NotLoaded, Reply, run_calls, run_pickled_calls
from ._frames import Columns

_HOW_TO_LOAD = (
    "A worker that is spawned must import the function. Define it at the top level of a file, and "
    'start the study under `if __name__ == "__main__":`. In a notebook, import it from a module, '
    "or use a ThreadPoolExecutor."
)


def _definition(function: Function) -> str:
    try:
        return inspect.getsource(function)
    except (OSError, TypeError):
        return str(getattr(function, "__qualname__", type(function).__qualname__))


def _count_workers(executor: Executor | None) -> int:
    """Executors have no public way to say."""
    if executor is None:
        return 1
    client = getattr(executor, "_client", None)
    count = sum(client.nthreads().values()) if client else getattr(executor, "_max_workers", None)
    return count or os.cpu_count() or 1


class Runner:
    """Use it in a `with` block."""

    def __init__(
        self, functions: Mapping[str, Function], executor: Executor | None, timeout: float | None
    ) -> None:
        for name, function in functions.items():
            if not callable(function):
                raise TypeError(f"the estimator {name} must be a function or a command")
        self.definitions = [(name, _definition(function)) for name, function in functions.items()]
        self.workers = _count_workers(executor) if functions else 1
        self._functions = functions
        self._given = self._executor = executor
        self._timeout = timeout
        self._token = uuid.uuid4().hex

    def __enter__(self) -> "Runner":
        return self

    def __exit__(self, *_: object) -> None:
        if self._executor is not None and self._executor is not self._given:
            self._executor.shutdown(wait=False, cancel_futures=True)

    def __call__(self, given: list[tuple[str, Columns, dict[str, Any]]]) -> list[Reply]:
        calls = [self._call_for(*each) for each in given]
        if self._executor is None:
            return run_calls(calls)
        # Each task has a cost of its own, and several for each worker even out their times.
        size = max(1, len(calls) // (4 * self.workers))
        chunks = [calls[start : start + size] for start in range(0, len(calls), size)]
        futures = [self._submit(chunk) for chunk in chunks]
        try:
            errors = [future.exception() for future in futures]
        finally:
            for future in futures:
                future.cancel()
        replies: list[Reply] = []
        for chunk, future, error in zip(chunks, futures, errors, strict=True):
            replies += future.result() if error is None else map(self._run_alone, chunk)
        return replies

    def _call_for(self, name: str, columns: Columns, values: dict[str, Any]) -> Call:
        scenario: dict[str, Any] = {
            **values,
            **{key: int(values[key]) for key in ("n", "rep", "seed")},
        }
        return Call(self._functions[name], self._token + name, columns, scenario, self._timeout)

    def _submit(self, calls: list[Call]) -> Future[list[Reply]]:
        assert self._executor is not None
        if not isinstance(self._executor, ProcessPoolExecutor):
            return self._executor.submit(run_calls, calls)
        pickled = bytes(ForkingPickler.dumps(calls))
        try:
            return self._executor.submit(run_pickled_calls, pickled)
        except BrokenProcessPool:
            self._replace_pool()
            return self._executor.submit(run_pickled_calls, pickled)

    def _replace_pool(self) -> None:
        """One worker's crash ends a pool of processes for good, so another takes its place."""
        self.__exit__()
        keys = ("mp_context", "initializer", "initargs")
        settings = {key: getattr(self._given, "_" + key) for key in keys}
        self._executor = ProcessPoolExecutor(self.workers, **settings)

    def _check_workers_start(self) -> None:
        if isinstance(self._submit([]).exception(), BrokenProcessPool):
            raise _core.InputError(
                f"the workers end as they start, before any estimator runs\n{_HOW_TO_LOAD}"
            )

    def _run_alone(self, call: Call) -> Reply:
        """Finds out whether this call is to blame for a task that was lost."""
        future = self._submit([call])
        error = future.exception()
        if error is None:
            return future.result()[0]
        if isinstance(error, NotLoaded):
            name = call.token.removeprefix(self._token)
            raise _core.InputError(
                f"a worker cannot load the estimator {name}: {error}\n{_HOW_TO_LOAD}"
            )
        if isinstance(error, BrokenProcessPool):
            self._check_workers_start()
        if isinstance(error, BrokenProcessPool) or type(error).__name__ == "KilledWorker":
            return [], [], "it crashed its worker"
        # The executor could not run it at all, which is no result of the estimator's.
        raise error
