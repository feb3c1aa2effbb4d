"""Times msmsim beside the R baseline and the scalar transcription, and prints the ratios.

Usage: python3 bench/speed.py [BUILD_FOLDER] [ROUNDS]
Each round runs every case once, so that a change in the machine's load falls on all alike. A figure
is the median over the rounds, and a ratio is the median of the rounds' ratios. Needs Rscript.
"""

import json
import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
BUILD = Path(sys.argv[1] if len(sys.argv) > 1 else ROOT / "build")
ROUNDS = int(sys.argv[2]) if len(sys.argv) > 2 else 5
LOGISTIC = "examples/logistic.toml"


def output_of(*command: object) -> str:
    words = [str(word) for word in command]
    return subprocess.run(words, check=True, capture_output=True, text=True).stdout


def baseline(*command: object) -> float:
    return float(output_of(*command).split("ns_per_member_visit=")[1])


def msmsim(model: str, n: int, *options: str, matches: int = 5000, threads: int = 1) -> float:
    """Nanoseconds for each member-visit of the whole command, which writes a CSV file."""
    with tempfile.TemporaryDirectory() as folder:
        command = [BUILD / "msmsim", "simulate", ROOT / model, "-n", n, "-o", f"{folder}/data.csv"]
        command += ["--seed", 1, "--backend", "cpu", "--threads", threads, "--matches", matches]
        start = time.perf_counter()
        output_of(*command, *options)
        seconds = time.perf_counter() - start
        rows = int(json.loads(Path(folder, "data.csv.json").read_text())["counts"]["rows"])
    return 1e9 * seconds / rows / matches


def discarding(model: str, n: int, *options: str) -> float:
    """The same without the file: msmsim-bench formats the CSV and discards it."""
    command = [BUILD / "msmsim-bench", "--model", ROOT / model, "-n", n, "--backend", "cpu"]
    record = json.loads(output_of(*command, "--threads", 1, *options, "--no-shared", "--json"))
    return float(record["runs"][0]["ns_per_member_visit"])


def cases() -> dict[str, Callable[[], float]]:
    made: dict[str, Callable[[], float]] = {}
    for b0 in (-4.1, -1.2, -2.5):
        made[f"R, b0 = {b0}"] = partial(baseline, "Rscript", ROOT / "bench/baseline.R", 200, b0)
        made[f"msmsim, b0 = {b0}"] = partial(msmsim, LOGISTIC, 3000, "--set", f"b0={b0}")
    made["two cores"] = partial(msmsim, LOGISTIC, 6000, threads=2)
    made["Cox"] = partial(msmsim, "examples/cox.toml", 3000)
    made["m = 100,000"] = partial(msmsim, LOGISTIC, 100, matches=100_000)
    made["m = 1"] = partial(msmsim, LOGISTIC, 500_000, matches=1)
    made["m = 1, no file"] = partial(discarding, LOGISTIC, 500_000, "--matches", "1")
    made["scalar C++"] = partial(baseline, BUILD / "msmsim-scalar", 60, -2.5)
    others = {name: f"bench/models/{name}.toml" for name in ("ten-confounders", "tied-counts")}
    for name, model in others.items():
        made[name] = partial(msmsim, model, 1000)
    if "AVX" in output_of(BUILD / "msmsim", "devices"):
        for name, model in {"logistic": LOGISTIC, **others}.items():
            made[f"AVX2, {name}"] = partial(discarding, model, 1000, "--instruction-set", "AVX2")
    return made


def main() -> None:
    timed = cases()
    rounds = [{name: run() for name, run in timed.items()} for _ in range(ROUNDS)]

    def show(label: str, values: list[float]) -> None:
        spread = f"{min(values):.4g} to {max(values):.4g}"
        print(f"{label:<44}{statistics.median(values):>9.4g}   ({spread})")

    print("ns for each member-visit")
    for name in timed:
        show(name, [times[name] for times in rounds])
    usual_r, usual = "R, b0 = -2.5", "msmsim, b0 = -2.5"
    pairs = [(f"R, b0 = {b0}", f"msmsim, b0 = {b0}") for b0 in (-2.5, -4.1, -1.2)]
    pairs += [(usual_r, "Cox"), (usual_r, "AVX2, logistic"), ("scalar C++", usual)]
    pairs += [(usual, "two cores"), ("m = 100,000", usual)]
    print("\nratios of times")
    for slow, fast in pairs:
        if fast in timed:
            show(f"{slow} over {fast}", [times[slow] / times[fast] for times in rounds])
    for name in ("m = 1", "m = 1, no file"):
        show(f"million rows a second at {name}", [1e3 / times[name] for times in rounds])


if __name__ == "__main__":
    main()
