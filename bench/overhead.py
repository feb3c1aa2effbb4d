"""Times a call from Python and from R beside the command, which writes a CSV file.

Usage: python3 bench/overhead.py, with both packages installed.
Each figure is the median of interleaved rounds. The start of Python and of R is not counted.
"""

import statistics
import subprocess
import tempfile
import time
from collections.abc import Callable
from functools import partial

import msmsim
from comparison import MSMSIM, ROOT

MODEL = str(ROOT / "examples/logistic.toml")


def seconds(call: Callable[[], object], repeats: int) -> float:
    start = time.perf_counter()
    for _ in range(repeats):
        call()
    return (time.perf_counter() - start) / repeats


def in_r(n: int, matches: int, repeats: int) -> float:
    call = f"msmsim::msm_simulate('{MODEL}', %d, seed = 1, matches = {matches})"
    loop = f"x <- {call % 1}; cat(system.time(for (i in 1:{repeats}) {call % n})[['elapsed']])"
    return float(subprocess.check_output(["Rscript", "-e", loop])) / repeats


def main() -> None:
    msmsim.simulate(MODEL, 1)
    print("     n  matches  command, ms  Python, ms  R, ms  Python and R over the command")
    for n, matches, repeats, rounds in (
        (1, 5000, 100, 5),
        (10_000, 100, 3, 5),
        (10_000, 5000, 1, 5),
    ):
        with tempfile.TemporaryDirectory() as folder:
            words = [MSMSIM, "simulate", MODEL, "-n", n, "--seed", 1, "--matches", matches]
            words += ["-o", f"{folder}/data.csv"] if n > 1 else []
            command = partial(
                subprocess.run, list(map(str, words)), capture_output=True, check=True
            )
            call = partial(msmsim.simulate, MODEL, n, seed=1, matches=matches)
            times = [
                (seconds(command, repeats), seconds(call, repeats), in_r(n, matches, repeats))
                for _ in range(rounds)
            ]
        own, python, r = (1000 * statistics.median(each) for each in zip(*times, strict=True))
        ratios = [statistics.median(each[i] / each[0] for each in times) for i in (1, 2)]
        print(
            f"{n:6}{matches:9}{own:13.1f}{python:12.1f}{r:7.1f}  {ratios[0]:.2f}, {ratios[1]:.2f}"
        )


if __name__ == "__main__":
    main()
