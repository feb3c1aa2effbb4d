"""Survival data with time-dependent confounding, from a marginal structural model."""

from . import _core
from ._analysis import Study, Verification, check, fit, study, verify
from ._core import InputError
from ._files import Text, example
from ._planning import Calibration, Truth, calibrate, truth
from ._simulation import batches, simulate, to_dask, to_parquet

__all__ = [
    "Calibration",
    "InputError",
    "Study",
    "Text",
    "Truth",
    "Verification",
    "batches",
    "calibrate",
    "check",
    "example",
    "fit",
    "simulate",
    "study",
    "to_dask",
    "to_parquet",
    "truth",
    "verify",
]
__version__ = _core.version()
