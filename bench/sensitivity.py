"""Repeats the sensitivity study of Seaman and Keogh: the share of failure times that stay the same.

Usage: python3 bench/sensitivity.py [INDIVIDUALS] [MSMSIM]
The individuals are the same throughout. Only their matches change, in number or in seed.
"""

import subprocess
import sys
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
N = sys.argv[1] if len(sys.argv) > 1 else "1e5"
MSMSIM = sys.argv[2] if len(sys.argv) > 2 else str(ROOT / "build/msmsim")
SIZES = (10, 100, 500, 1000, 5000)
BASELINES = (-4.1, -2.5, -1.2)


def exits(rho: float, b0: float, size: int, match_seed: int) -> list[list[str]]:
    """Each individual's time and event."""
    command = [MSMSIM, "simulate", str(ROOT / "examples/logistic.toml"), "-n", N, "--seed", "1"]
    command += ["--shape", "wide", "--set", f"rho={rho}", "--set", f"b0={b0}"]
    command += ["--matches", str(size), "--match-seed", str(match_seed)]
    lines = subprocess.run(command, check=True, capture_output=True, text=True).stdout.splitlines()
    return [line.split(",", 3)[1:3] for line in lines[1:]]


def percent_same(first: list[list[str]], second: list[list[str]]) -> str:
    return f"{100 * sum(a == b for a, b in zip(first, second, strict=True)) / len(first):.1f}"


def main() -> None:
    print("| rho | m | same as at m = 5000 | same with other matches |\n|---|---|---|---|")
    for rho in (-0.9, -0.5):
        # Each size has seeds of its own, or a small cohort would be part of a larger one.
        largest = [exits(rho, b0, SIZES[-1], 2 * SIZES[-1]) for b0 in BASELINES]
        for size in SIZES:
            one = (
                largest if size == SIZES[-1] else [exits(rho, b, size, 2 * size) for b in BASELINES]
            )
            other = [exits(rho, b0, size, 2 * size + 1) for b0 in BASELINES]
            by_size = " / ".join(map(percent_same, one, largest)) if one is not largest else ""
            by_seed = " / ".join(map(percent_same, one, other))
            print(f"| {rho} | {size} | {by_size} | {by_seed} |", flush=True)


if __name__ == "__main__":
    main()
