"""calibrate and truth."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import pandas as pd

from . import _core
from ._analysis import warn_of
from ._files import Source, to_file
from ._frames import to_pandas
from ._options import Regime, RunOptions, to_values

if TYPE_CHECKING:
    from typing_extensions import Unpack


@dataclass(frozen=True, eq=False)
class Calibration:
    """What calibrate() found. It is true if the targets were reached. Pass `values` as `set`."""

    reached: bool
    seed: int
    values: dict[str, float]
    parameters: pd.DataFrame = field(repr=False)
    targets: pd.DataFrame = field(repr=False)
    text: str = field(repr=False)

    def __bool__(self) -> bool:
        return self.reached

    def __str__(self) -> str:
        return self.text


@dataclass(frozen=True, eq=False)
class Truth:
    """The curves and contrasts of truth(). It prints as those at the last time."""

    seed: int
    curves: pd.DataFrame = field(repr=False)
    text: str = field(repr=False)

    def __str__(self) -> str:
        return self.text


def calibrate(
    model: Source,
    vary: str | Iterable[str],
    target: Mapping[str, float],
    n: float | None = None,
    *,
    do: Regime | None = None,
    **options: Unpack[RunOptions],
) -> Calibration:
    """Finds parameters that give target proportions, such as {"failed": 0.3, "treated": 0.5}.

    If a target cannot be reached, it warns and gives the closest values that it found.
    """
    names = vary if isinstance(vary, str) else list(vary)
    given = to_values({"vary": names, "target": target, "n": n, "do": do, **options})
    reached, seed, found, targets, text, notes = _core.calibrate(to_file(model, "model"), given)
    warn_of(notes)
    parameters = to_pandas(found)
    values = dict(zip(parameters["parameter"], parameters["value"], strict=True))
    return Calibration(reached, seed, values, parameters, to_pandas(targets), text)


def truth(
    model: Source,
    do: Regime | None = None,
    versus: Regime | None = None,
    *,
    times: float | Iterable[float] | None = None,
    n: float | None = None,
    bound: bool = False,
    **options: Unpack[RunOptions],
) -> Truth:
    """The true survival, risk and restricted mean survival under `do`, and against `versus`.

    It warns of a regime that the MSM does not describe, which is simulated. `bound` adds the
    efficiency bounds of the risks and of their difference.
    """
    listed = list(times) if isinstance(times, Iterable) else times
    given = to_values(
        {"do": do, "versus": versus, "times": listed, "n": n, "bound": bound, **options}
    )
    seed, curves, text, notes = _core.truth(to_file(model, "model"), given)
    warn_of(notes)
    return Truth(seed, to_pandas(curves), text)
