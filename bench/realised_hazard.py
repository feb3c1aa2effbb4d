"""Measures the realised hazard over the MSM's, under --do, where the tests would take too long.

Usage: python3 bench/realised_hazard.py [MSMSIM]
Exits with 1 if the hazard in continuous time is off by more than 2%.
"""

import csv
import math
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
MSMSIM = sys.argv[1] if len(sys.argv) > 1 else str(ROOT / "build/msmsim")


def untreated_rows(example: str, addition: str, *options: str) -> Iterator[dict[str, str]]:
    model = (ROOT / f"examples/{example}.toml").read_text() + addition
    command = [MSMSIM, "simulate", "/dev/stdin", "--seed", "1", "--do", "A=0", *options]
    done = subprocess.run(command, input=model, check=True, capture_output=True, text=True)
    return csv.DictReader(done.stdout.splitlines())


def continuous_time(addition: str, size: int) -> bool:
    events = expected = at_top = 0.0
    options = ["-n", "4e4", "--matches", str(size)]
    for row in untreated_rows("continuous", addition, *options):
        events += int(row["event"])
        expected += 0.1 * (float(row["tstop"]) - float(row["tstart"]))
        at_top += int(row["event"]) * (row["L"] == "2")
    ratio = f"{events / expected:.3f} ({1 / math.sqrt(expected):.3f})"
    print(f"| {addition or 'no step'} | {size} | {ratio} | {at_top / events:.3f} |", flush=True)
    return abs(events / expected - 1) <= 0.02


def late_visits(addition: str, size: int) -> str:
    events = expected = variance = 0.0
    options = ["-n", "2e5", "--set", "b0=-1.2", "--matches", str(size), "--with", "msm_probability"]
    for row in untreated_rows("logistic", f"[matches]\n{addition}", *options):
        if int(row["visit"]) >= 5:
            chance = float(row["msm_probability"])
            events += int(row["event"])
            expected += chance
            variance += chance * (1 - chance)
    return f"{events / expected:.3f} ({math.sqrt(variance) / expected:.3f})"


def main() -> None:
    print(
        "| form | m | hazard over the MSM's (SE) | share of failures at L = 2 |\n|---|---|---|---|"
    )
    close = [continuous_time(form, size) for form in ("", "step = 0.25") for size in (100, 500)]
    rules = ("individual_donates = false", "individual_donates = true", "replace = false")
    print(f"\n| m | {' | '.join(rules)} |\n|---|---|---|---|")
    for size in (10, 50, 250):
        print(f"| {size} | {' | '.join(late_visits(rule, size) for rule in rules)} |", flush=True)
    sys.exit(0 if all(close) else 1)


if __name__ == "__main__":
    main()
