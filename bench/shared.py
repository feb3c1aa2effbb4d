"""Measures --method shared on the logistic example.

Usage: python3 bench/shared.py speed [ROUNDS]   beside the R baseline, on one core and on two
       python3 bench/shared.py agreement [N]    of its failure times with those of m = 100,000
       python3 bench/shared.py noise [SEEDS]    of its cohorts, beside what the warning says
"""

import json
import math
import os
import re
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from comparison import MSMSIM, ROOT

SIMULATE = [str(MSMSIM), "simulate", str(ROOT / "examples/logistic.toml"), "--seed", "1"]
SHARED = ["--method", "shared"]


def show(label: str, values: list[float]) -> None:
    print(f"{label:<36}{statistics.median(values):>8.4g}  ({min(values):.4g} to {max(values):.4g})")


def time_million(threads: int) -> tuple[float, float, int]:
    """The seconds, peak megabytes and rows of the whole command, which writes a CSV file."""
    with tempfile.TemporaryDirectory() as folder:
        options = ["-n", "1e6", "--threads", str(threads), "-o", f"{folder}/data.csv"]
        start = time.perf_counter()
        process = subprocess.Popen([*SIMULATE, *SHARED, *options], stderr=subprocess.DEVNULL)
        usage = os.wait4(process.pid, 0)[2]
        seconds = time.perf_counter() - start
        rows = json.loads(Path(folder, "data.csv.json").read_text())["counts"]["rows"]
    return seconds, usage.ru_maxrss / 1024, rows


def speed(rounds: int = 5) -> None:
    found: dict[str, list[float]] = {}
    for _ in range(rounds):
        baseline = ["Rscript", str(ROOT / "bench/baseline.R"), "200", "-2.5"]
        each = float(subprocess.check_output(baseline, text=True).split("member_visit=")[1])
        one, memory_of_one, rows = time_million(1)
        two, memory_of_two, _ = time_million(2)
        for label, value in {
            "seconds on one core": one,
            "R at m = 5000 over one core": each * 1e-9 * rows * 5000 / one,
            "one core over two": one / two,
            "peak MB": max(memory_of_one, memory_of_two),
        }.items():
            found.setdefault(label, []).append(value)
    for label, values in found.items():
        show(label, values)


def exits(n: int, *options: str) -> tuple[list[list[str]], str]:
    """Each individual's time and event, and the messages."""
    command = [*SIMULATE, "-n", str(n), "--shape", "wide", *options]
    done = subprocess.run(command, check=True, capture_output=True, text=True)
    return [line.split(",", 3)[1:3] for line in done.stdout.splitlines()[1:]], done.stderr


def agreement(n: int = 4000) -> None:
    print("| b0 | m = 5000 | shared | SE of the difference |\n|---|---|---|---|")
    for b0 in (-4.1, -2.5, -1.2):
        exact, matches, shared = (
            exits(n, "--set", f"b0={b0}", *options)[0]
            for options in (["--matches", "100000", "--match-seed", "2"], [], SHARED)
        )
        same = [[a == b for a, b in zip(exact, own, strict=True)] for own in (matches, shared)]
        error = math.sqrt(sum(a != b for a, b in zip(*same, strict=True))) / n
        percents = " | ".join(f"{100 * statistics.mean(own):.1f}" for own in same)
        print(f"| {b0} | {percents} | {100 * error:.1f} |", flush=True)


def noise(seeds: int = 30) -> None:
    """The same individuals are given other cohorts, so only the cohorts' noise varies."""
    n = 1_000_000
    model = (ROOT / "examples/logistic.toml").read_text().replace("visits = 10", "visits = 3")
    failures, stated = [], []
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.toml").write_text(model)
        command = [str(MSMSIM), "simulate", "model.toml", *SHARED, "-n", str(n), "--seed", "1"]
        command += ["--set", "b0=-1.2", "--shared-size", "1e6", "--shape", "wide", "-o", os.devnull]
        for seed in range(seeds):
            options = ["--match-seed", str(seed)]
            text = subprocess.check_output(
                command + options, cwd=folder, stderr=subprocess.STDOUT, text=True
            )
            failures.append(int(re.findall(r"failed +(\d+)", text)[0]))
            stated.append(float(re.findall(r"adds about (\d+)%", text)[0]))
    failed = statistics.mean(failures)
    measured = 100 * statistics.variance(failures) / (failed * (1 - failed / n))
    error = measured * math.sqrt(2 / (seeds - 1))
    print(f"The cohorts add {measured:.0f}% (SE {error:.0f}) to the variance of the share failed.")
    print(f"The warning says {statistics.mean(stated):.0f}%.")


if __name__ == "__main__":
    if sys.argv[1] == "speed":
        speed(*map(int, sys.argv[2:]))
    else:
        (agreement if sys.argv[1] == "agreement" else noise)(*map(int, sys.argv[2:]))
