"""Compares results of examples/cox-study.toml with the tables of Seaman and Keogh.

Usage: python3 bench/paper_cox.py FOLDER...
The folders come from `msmsim study`. Exits with 1 if a cell differs by more than Monte Carlo error.
"""

import math
import statistics
import sys
from collections import defaultdict
from pathlib import Path

from comparison import ROOT, Cell, read_rows, report

REPLICATES = 1000  # in the paper


def scenario(row: dict[str, str]) -> str:
    return ", ".join(f"{key} = {row[key]}" for key in ("delta", "rho", "n"))


def mean_cell(measure: str, place: str, paper: str, values: list[float]) -> Cell:
    error = statistics.stdev(values) * math.sqrt(1 / len(values) + 1 / REPLICATES)
    return Cell(measure, place, float(paper), statistics.fmean(values), error)


def share_cell(measure: str, place: str, paper: str, hits: list[bool]) -> Cell:
    both = (sum(hits) + float(paper) * REPLICATES) / (len(hits) + REPLICATES)
    error = math.sqrt(both * (1 - both) * (1 / len(hits) + 1 / REPLICATES))
    return Cell(measure, place, float(paper), statistics.fmean(hits), error)


def root_mean_square_cell(measure: str, place: str, paper: str, values: list[float]) -> Cell:
    """The error comes from the fourth moment, as weighted estimates have heavy tails."""
    squares = mean_cell(measure, place, paper, [value**2 for value in values])
    root = math.sqrt(squares.ours)
    return Cell(measure, place, float(paper), root, squares.error / (2 * root))


def main() -> None:
    results: dict[tuple[str, str, str], list[dict[str, float]]] = defaultdict(list)
    for folder in sys.argv[1:]:
        for row in read_rows(Path(folder, "estimates.csv")):
            if row["estimate"]:
                numbers = {key: float(row[key]) for key in ("estimate", "se", "lower", "upper")}
                results[scenario(row), row["term"], row["method"]].append(numbers)
    power = {scenario(row): row for row in read_rows(ROOT / "bench/paper/power.csv")}
    cells, plain_means = [], []
    for paper in read_rows(ROOT / "bench/paper/cox.csv"):
        place, truth = f"{scenario(paper)}, {paper['term']}", float(paper["truth"])
        for method in ("naive", "sandwich", "bootstrap"):
            if not (rows := results[scenario(paper), paper["term"], method]):
                continue
            errors = [row["estimate"] - truth for row in rows]
            covered = [row["lower"] <= truth <= row["upper"] for row in rows]
            cells.append(share_cell(f"cover_{method}", place, paper[f"cover_{method}"], covered))
            if method != "bootstrap":
                name = "bias_naive" if method == "naive" else "bias_iptw"
                cells.append(mean_cell(name, place, paper[name], errors))
            if method != "naive":
                name, ses = f"se_{method}", [row["se"] for row in rows]
                cells.append(root_mean_square_cell(name, place, paper[name], ses))
                plain_means.append(mean_cell(name, place, paper[name], ses))
            if method == "sandwich":
                name, centre = "se_empirical", statistics.fmean(errors)
                centred = [error - centre for error in errors]
                cells.append(root_mean_square_cell(name, place, paper[name], centred))
            if paper["term"] == "X1:A":
                name = f"power_{method}"
                rejected = [row["lower"] > 0 or row["upper"] < 0 for row in rows]
                cells.append(share_cell(name, place, power[scenario(paper)][name], rejected))
    print("Estimated SEs as plain means, which is how the paper's caption reads")
    report(plain_means)
    print("\nAll measures, with estimated SEs as the root of the mean variance, as in summary.csv")
    sys.exit(0 if report(sorted(cells, key=lambda cell: cell.measure)) else 1)


if __name__ == "__main__":
    main()
