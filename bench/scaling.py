"""Measures time and peak memory as n grows, and those of fitting a million individuals.

Usage: python3 bench/scaling.py
"""

import os
import subprocess
import tempfile
import time

from comparison import MSMSIM, ROOT


def measure(label: str, *arguments: object) -> None:
    start = time.perf_counter()
    command = [str(word) for word in (MSMSIM, *arguments)]
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        raise RuntimeError(f"{command} failed")
    seconds, busy = time.perf_counter() - start, usage.ru_utime + usage.ru_stime
    print(f"{label:<36}{seconds:7.1f} s{busy:7.1f} s of cores{usage.ru_maxrss / 1024:7.0f} MB")


def main() -> None:
    simulate = ["simulate", ROOT / "examples/cox.toml", "--seed", 1, "--matches", 4]
    with tempfile.TemporaryDirectory() as folder:
        data = f"{folder}/data.csv"
        for n in ("1e7", "1e6"):
            measure(f"simulate {n}", *simulate, "--set", "dropout=0", "-n", n, "-o", data)
        for resamples in (0, 4):
            label = f"fit 1e6, with {resamples} resamples"
            measure(label, "fit", ROOT / "examples/cox-study.toml", data, "--bootstrap", resamples)


if __name__ == "__main__":
    main()
