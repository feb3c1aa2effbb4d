"""Times what can be added to examples/logistic.toml, beside the same run without it.

Usage: python3 bench/additions.py [ROUNDS] [CASE...]
A time is the CPU time of the whole command at --threads 1, with the CSV written. Each round runs
both, in alternating order, and a ratio is the median of the rounds'.
"""

import os
import re
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import NamedTuple

from comparison import MSMSIM, ROOT

MODEL = (ROOT / "examples/logistic.toml").read_text()
PREDICTION = '\n[predictions.risk1]\ndo = "A=1"\ntime = 10\n'
ENDPOINT = '\n[endpoints.Y]\nmarginal = "normal(10 - 2*A + X1, 3)"\nscore = "L1"\nrho = 0.7\n'
FED_BACK = MODEL.replace("0.7*lag(L1)", "0.7*lag(L1) + 0.01*lag(Y)")

# Nearly every row is kept, so that the time is not won back by writing fewer.
MISSING = 'missing = "bernoulli(expit(-2 + X1))"\ncarry = true'
MASKED = re.sub(r"(?m)^\[confounders\.L[12]\]", rf"\g<0>\n{MISSING}", MODEL)
OBSERVATION = """
[observation]
attended = "bernoulli(expit(5 + L1))"
entry = "uniform(-50, 1)"
end = "uniform(9, 60)"
"""


class Case(NamedTuple):
    model: str
    added_options: str = ""
    options: str = "-n 2000"


CASES = {
    "failure_probability": Case(MODEL, "--with failure_probability"),
    "prediction at visit 0": Case(MODEL + PREDICTION + 'at = "k == 0"', "--with risk1"),
    "prediction on every row": Case(MODEL + PREDICTION, "--with risk1"),
    "endpoint": Case(MODEL + ENDPOINT, options="-n 8000"),
    "endpoint with feedback": Case(FED_BACK + ENDPOINT, options="-n 8000"),
    "recording": Case(MASKED + OBSERVATION, options="-n 1e6 --matches 1"),
}


def seconds(model: str, options: str) -> float:
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, "model.toml").write_text(model)
        command = [str(MSMSIM), "simulate", "model.toml", "-o", "data.csv", *options.split()]
        command += ["--seed", "1", "--threads", "1", "--backend", "cpu"]
        process = subprocess.Popen(command, cwd=folder, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
    if status != 0:
        sys.exit(f"{' '.join(command)} failed")
    return usage.ru_utime + usage.ru_stime


def ratio(case: Case, is_first: bool) -> float:
    runs = [(case.model, f"{case.options} {case.added_options}"), (MODEL, case.options)]
    times = {run: seconds(*run) for run in (runs if is_first else runs[::-1])}
    return times[runs[0]] / times[runs[1]]


if __name__ == "__main__":
    rounds = int(sys.argv[1]) if len(sys.argv) > 1 else 5
    print("| added | its time / that without it (range) |\n|---|---|")
    for name in sys.argv[2:] or CASES:
        ratios = [ratio(CASES[name], number % 2 == 0) for number in range(rounds)]
        spread = f"{min(ratios):.2f} to {max(ratios):.2f}"
        print(f"| {name} | {statistics.median(ratios):.2f} ({spread}) |", flush=True)
