"""Repeats Seaman and Keogh's empirical study, and compares it with their tables.

Usage: python3 bench/paper_logistic.py FOLDER [OPTION...]
Simulates a million individuals for each baseline into the folder, unless they are there: 2 GB.
The options go to `simulate`, as in --method shared.
Exits with 1 if an estimate differs by more than Monte Carlo error.
"""

import csv
import math
import statistics
import subprocess
import sys
from pathlib import Path

from comparison import MSMSIM, ROOT, Cell, read_rows, report


def fit(b0: str, folder: Path) -> dict[tuple[str, str], dict[str, str]]:
    data = folder / f"logistic{b0}.csv"
    options = ["-n", "1e6", "--seed", "1", "--set", f"b0={b0}", "-o", str(data), "--resume"]
    options += sys.argv[2:]
    subprocess.run([MSMSIM, "simulate", ROOT / "examples/logistic.toml", *options], check=True)
    command = [MSMSIM, "fit", ROOT / "bench/paper/logistic-study.toml", data]
    rows = csv.DictReader(subprocess.check_output(list(map(str, command)), text=True).splitlines())
    return {(row["method"], row["term"].replace("factor(visit)", "visit")): row for row in rows}


def main() -> None:
    folder = Path(sys.argv[1])
    folder.mkdir(exist_ok=True)
    paper = read_rows(ROOT / "bench/paper/logistic.csv")
    fits = {b0: fit(b0, folder) for b0 in dict.fromkeys(row["b0"] for row in paper)}
    cells = []
    for method, column in (("naive", "naive"), ("sandwich", "iptw")):
        ratios = []
        for row in paper:
            ours = fits[row["b0"]][method, row["term"]]
            errors = float(ours["se"]), float(row[column + "_se"])
            place = f"b0 = {row['b0']}, {row['term']}"
            cell = Cell(
                column, place, float(row[column]), float(ours["estimate"]), math.hypot(*errors)
            )
            cells.append(cell)
            if row["term"] == "A":
                print(f"{column}, {place}: {cell.paper} ({errors[1]})", end=", ")
                print(f"{cell.ours:.3f} ({errors[0]:.3f})")
            # Smaller ones have only one digit in the paper.
            if errors[1] >= 0.005:
                ratios.append(errors[0] / errors[1])
        low, middle, high = min(ratios), statistics.median(ratios), max(ratios)
        print(f"{column}: SE over the paper's is {middle:.2f}, from {low:.2f} to {high:.2f}")
    sys.exit(0 if report(cells) else 1)


if __name__ == "__main__":
    main()
