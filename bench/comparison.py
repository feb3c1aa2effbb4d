"""What the comparisons with the paper's tables share."""

import csv
import math
import statistics
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
MSMSIM = ROOT / "build/msmsim"


def read_rows(path: Path) -> list[dict[str, str]]:
    with path.open() as file:
        return list(csv.DictReader(file))


@dataclass
class Cell:
    measure: str
    place: str
    paper: float
    ours: float
    error: float  # of their difference

    @property
    def z(self) -> float:
        # The paper rounds to three decimals.
        return (self.ours - self.paper) / math.sqrt(self.error**2 + 0.001**2 / 12)


def report(cells: list[Cell]) -> bool:
    """Prints a line for each measure, and every cell that disagrees. True if none does."""
    limit = statistics.NormalDist().inv_cdf(1 - 0.01 / 2 / len(cells))
    print(f"{'measure':<18}{'cells':>6}{'rms z':>7}{'largest':>9}  where: paper, msmsim")
    for measure in dict.fromkeys(cell.measure for cell in cells):
        own = [cell for cell in cells if cell.measure == measure]
        worst = max(own, key=lambda cell: abs(cell.z))
        spread = math.sqrt(statistics.fmean(cell.z**2 for cell in own))
        print(f"{measure:<18}{len(own):>6}{spread:>7.2f}{worst.z:>9.2f}", end="  ")
        print(f"{worst.place}: {worst.paper:.3f}, {worst.ours:.3f}")
    beyond = [cell for cell in cells if abs(cell.z) > limit]
    print(f"{len(beyond)} of {len(cells)} cells pass |z| = {limit:.2f}, the limit for 1% of alarms")
    for cell in beyond:
        print(f"  {cell.measure}, {cell.place}: {cell.paper:.3f}, {cell.ours:.3f}, z {cell.z:.1f}")
    return not beyond
