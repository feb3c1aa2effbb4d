"""The time that a study takes for each data set of 1000, with an estimator that does nothing.

Usage: python3 bench/estimators.py, with the Python and R packages installed.
It includes the simulation, of a model that needs no matches, and the storing of each result.
"""

import subprocess
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path
from typing import Any

import msmsim
import pandas as pd
from comparison import MSMSIM, ROOT

REPLICATES = 2000
STUDY = f"""model = '{ROOT}/examples/studies/limozin.toml'
replicates = {REPLICATES}
seed = 1
scenarios.n = 1000
"""
IN_R = """library(msmsim)
given <- commandArgs(TRUE)
if (given[3] == "future") future::plan(future::multisession, workers = 2)
nothing <- function(data, scenario) data.frame(term = "A", estimate = 0)
cat(system.time(msm_study(given[1], given[2], estimators = list(nothing = nothing)))[["elapsed"]])
"""


def nothing(data: pd.DataFrame, scenario: dict[str, Any]) -> pd.DataFrame:
    return pd.DataFrame({"term": ["A"], "estimate": [0.0]})


def seconds_of(work: Callable[[], object]) -> float:
    start = time.perf_counter()
    work()
    return time.perf_counter() - start


def main(folder: Path) -> None:
    study = folder / "study.toml"
    study.write_text(STUDY)
    (folder / "study.R").write_text(IN_R)
    estimator = "nothing=echo term,estimate; echo A,0"
    command = [str(MSMSIM), "study", str(study), "-o", f"{folder}/0", "--estimator", estimator]
    own = {"nothing": nothing}
    seconds = {
        "command": seconds_of(lambda: subprocess.run(command, capture_output=True, check=True))
    }
    seconds["Python"] = seconds_of(lambda: msmsim.study(study, folder / "1", estimators=own))
    with ProcessPoolExecutor(2) as pool:
        seconds["Python, two processes"] = seconds_of(
            lambda: msmsim.study(study, folder / "2", estimators=own, executor=pool)
        )
    for plan in ("sequential", "future"):
        script = ["Rscript", f"{folder}/study.R", str(study), f"{folder}/{plan}", plan]
        seconds[f"R, {plan}"] = float(subprocess.check_output(script))
    for label, value in seconds.items():
        print(f"{label:<24}{1000 * value / REPLICATES:.2f} ms")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as temporary:
        main(Path(temporary))
