"""Times two builds of msmsim side by side, and checks that they write the same text.

Usage: python3 bench/releases.py OLDER_MSMSIM [ROUNDS] [CASE...]
A time is the CPU time of the whole command at --threads 1, the system's included, with the CSV
written. Each round runs both, in alternating order, and a ratio is the median of the rounds'.
"""

import gzip
import os
import statistics
import subprocess
import sys
import tempfile
import zlib
from pathlib import Path
from typing import NamedTuple

from comparison import MSMSIM, ROOT

CASES = {
    "shared": "logistic.toml -n 1e6 --method shared -o data.csv",
    "m=100": "logistic.toml -n 1e5 --matches 100 -o data.csv",
    "weibull": "weibull.toml -n 1e5 --matches 1 -o data.csv",
    "continuous": "continuous.toml -n 600 -o data.csv",
    "gzip": "logistic.toml -n 3e5 --matches 1 -o data.csv.gz",
    "m=5000": "logistic.toml -n 5000 -o data.csv",
}


class Run(NamedTuple):
    seconds: float
    megabytes: float
    checksum: int


def run(program: Path, case: str) -> Run:
    model, *options = CASES[case].split()
    command = [str(program), "simulate", str(ROOT / "examples" / model), *options]
    command += ["--seed", "1", "--threads", "1", "--backend", "cpu"]
    with tempfile.TemporaryDirectory() as folder:
        process = subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        if status != 0:
            sys.exit(f"{' '.join(command)} failed")
        checksum = 0
        path = Path(folder, options[-1])
        with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as text:
            while piece := text.read(1 << 16):
                checksum = zlib.crc32(piece, checksum)
    return Run(usage.ru_utime + usage.ru_stime, usage.ru_maxrss / 1024, checksum)


def compare(older: Path, case: str, rounds: int) -> str:
    runs: dict[Path, list[Run]] = {older: [], MSMSIM: []}
    for number in range(rounds):
        for program in (older, MSMSIM) if number % 2 == 0 else (MSMSIM, older):
            runs[program].append(run(program, case))
    if len({one.checksum for own in runs.values() for one in own}) > 1:
        sys.exit(f"{case}: the two builds wrote different text")
    ratios = [old.seconds / new.seconds for old, new in zip(*runs.values(), strict=True)]
    seconds = statistics.median(one.seconds for one in runs[MSMSIM])
    memory = [max(one.megabytes for one in own) for own in runs.values()]
    return (
        f"| {case} | {seconds:.2f} | {statistics.median(ratios):.2f} "
        f"({min(ratios):.2f} to {max(ratios):.2f}) | {memory[1]:.0f} (was {memory[0]:.0f}) |"
    )


if __name__ == "__main__":
    print("| case | seconds | older / newer | MB |\n|---|---|---|---|")
    for name in sys.argv[3:] or CASES:
        rounds = int(sys.argv[2]) if len(sys.argv) > 2 else 5
        print(compare(Path(sys.argv[1]).resolve(), name, rounds), flush=True)
