"""How close failure_probability is, at each m, to its value with the largest cohort.

Usage: python3 bench/chances.py
The same individuals of examples/logistic.toml are given other matches.
"""

import csv
import io
import statistics
import subprocess

from comparison import MSMSIM, ROOT


def chances(matches: int) -> dict[tuple[str, str], float]:
    command = [str(MSMSIM), "simulate", str(ROOT / "examples/logistic.toml"), "-n", "500"]
    command += ["--seed", "1", "--matches", str(matches), "--match-seed", str(matches)]
    command += ["--with", "failure_probability"]
    text = subprocess.run(command, check=True, capture_output=True, text=True).stdout
    rows = csv.DictReader(io.StringIO(text))
    return {(row["id"], row["visit"]): float(row["failure_probability"]) for row in rows}


if __name__ == "__main__":
    limit = chances(500_000)
    print("| m | root mean squared difference | median relative difference above 0.01 |")
    print("|---|---|---|")
    for size in (100, 1000, 5000):
        pairs = [(own, limit[row]) for row, own in chances(size).items() if row in limit]
        root = statistics.mean((own - exact) ** 2 for own, exact in pairs) ** 0.5
        relative = statistics.median(abs(own / exact - 1) for own, exact in pairs if exact > 0.01)
        print(f"| {size} | {root:.3f} | {100 * relative:.0f}% |")
