"""Tries generated models and regimes, on which the commands must agree with each other.

Usage: python3 bench/agreement.py [CASES [FIRST_SEED]]

For each case, `truth` must give the risk that `simulate` shows, `verify` must pass or refuse with
the reason, and a correctly weighted `study` must be unbiased for the truth that it prints, or
refuse. The tests run the first few cases.
"""

import csv
import io
import math
import random
import subprocess
import sys
import tempfile
from collections import Counter
from dataclasses import dataclass
from pathlib import Path

from comparison import MSMSIM, read_rows

END = 3
INDIVIDUALS = 20_000
REPLICATES = 40
# Each has a tail of 7e-6: the normal's, and that of Student's t for the replicates.
LIMIT, LIMIT_OF_STUDY = 4.5, 5.2

DERIVED = [
    '"A"',
    '"lag(A)"',
    '"max(lag(D), A)"',
    '"A*t/3"',
    '"A*(t >= 1)"',
    '"A*X"',
    '"A*(L > 0)"',
    '"0.5*lag(D) + 0.5*A"',
    '{first = "0", value = "A"}',
    '{first = "A", value = "lag(D)"}',
]
EXTRAS = ["", 'treatments.helper = "expit(L - A)"', 'treatments.C = "bernoulli(expit(L))"']


@dataclass(frozen=True)
class Case:
    seed: int
    model: str
    regime: list[str]
    analysis: str  # of a study. Empty where the built-in weights cannot be right
    study_options: list[str]


def with_visits(choose: random.Random) -> tuple[str, str]:
    is_discrete = choose.random() < 0.5
    predictor = "-2 + 0.4*X - 1.2*D"
    estimand = choose.choice(["", "", "cause-specific", "subdistribution", "direct"])
    lines = [
        f"visits = {END}",
        'confounders.L = "normal(0.5*lag(L) - 0.4*lag(A) + 0.5*B, 1)"',
        'treatments.A = "bernoulli(expit(-0.3 + 0.4*L + 0.5*lag(A)))"',
        f'outcome.probability = "expit({predictor})"'
        if is_discrete
        else f'outcome.hazard = "exp({predictor})"',
        'censoring.probability = "lose*expit(-2.5 + 0.4*L)"',
        # The proportion who are event-free is estimated from the matches.
        f"matches.size = {200 if estimand == 'subdistribution' else 20}",
    ]
    if estimand:
        scale = "lose*" if estimand == "direct" else ""
        lines.append(f'competing.probability = "{scale}expit(-3 + 0.4*L)"')
        lines.append(f'outcome.estimand = "{estimand}"')
    leaves = "censored | competing" if estimand == "direct" else "censored"
    analysis = f"""family = "{"logistic" if is_discrete else "cloglog"}"
        terms = "X + D"
        denominator = "A ~ L + lag(A)"
        numerator = "A ~ lag(A)"
        censoring_denominator = "{leaves} ~ ns(L, 3)"
    """
    return "\n".join(lines), analysis


def in_continuous_time(choose: random.Random) -> tuple[str, str]:
    rate = choose.choice(["1", "ifelse(L > 0, 4, 0.02)", "exp(B)"])
    lines = [
        f"end = {END}",
        f'changes = {{confounders = 0.2, treatments = "{rate}"}}',
        'confounders.L = "normal(0.5*lag(L) + 0.5*B, 1)"',
        'treatments.A = "bernoulli(0.5)"',
        'outcome.hazard = "exp(-1.2 + 0.4*X - 1.5*D)"',
        "outcome.step = 0.5",
        "matches = {size = 20, replace = false}",
    ]
    if choose.random() < 0.3:
        lines.append('competing.hazard = "0.1 + 0.1*A"')
    return "\n".join(lines), 'family = "cox"\nterms = "X + D"' if rate == "1" else ""


def make_case(seed: int) -> Case:
    choose = random.Random(seed)
    is_continuous = choose.random() < 0.5
    schedule, analysis = (in_continuous_time if is_continuous else with_visits)(choose)
    score = choose.choice(["L", "L + B", "W"])
    extra = choose.choice(EXTRAS)
    model = f"""{schedule}
        parameters.lose = 1
        baseline.X = "bernoulli(0.5)"
        background.B = "normal(0, 1)"
        treatments.D = {choose.choice(DERIVED)}
        {extra}
        after_treatment.W = "L*(1 + 0.5*A)"
        outcome.risk_score = "{score}"
        outcome.rho = -0.9
    """
    switch = "t >= 1.5" if is_continuous else "k >= 1"
    values = ["0", "1", "1", switch, switch, "X", "B > 0", "L > 0", "bernoulli(0.3)"]
    regime = [f"A = {choose.choice(values)}"]
    if choose.random() < 0.25:
        regime.append(f"D = {choose.choice(['lag(A)', 'A', '1'])}")
    # In continuous time, an extra that follows L would confound the data by its timing.
    if is_continuous and extra:
        analysis = ""
    # So that D follows A in the data, whatever its own formula.
    study_options = ["--do", "D = A"] if len(regime) > 1 else []
    return Case(seed, model, regime, analysis, study_options)


class Trial:
    """Each check gives what happened, or raises an AssertionError."""

    def __init__(self, case: Case, folder: Path, program: Path) -> None:
        self.case, self.folder, self.program = case, folder, program
        self.regime = [part for assignment in case.regime for part in ("--do", assignment)]
        (folder / "model.toml").write_text(case.model)

    def run(self, *arguments: object, seed_offset: int = 0) -> subprocess.CompletedProcess[str]:
        options = ["--seed", 2 * self.case.seed + seed_offset, "--backend", "cpu"]
        command = list(map(str, [self.program, *arguments, *options]))
        return subprocess.run(command, cwd=self.folder, capture_output=True, text=True)

    def table(self, *arguments: object, seed_offset: int = 0) -> list[dict[str, str]]:
        done = self.run(*arguments, seed_offset=seed_offset)
        assert done.returncode == 0, done.stderr
        return list(csv.DictReader(io.StringIO(done.stdout)))

    def check_truth(self) -> str:
        common = ["model.toml", "-n", INDIVIDUALS, *self.regime]
        curves = self.table("truth", *common, "--times", END)
        truth = next(row for row in curves if row["measure"] == "risk")
        rows = self.table("simulate", *common, "--set", "lose=0", seed_offset=1)
        risk = sum(row["event"] == "1" for row in rows) / INDIVIDUALS
        error = math.sqrt(risk * (1 - risk) / INDIVIDUALS + float(truth["mcse"]) ** 2)
        assert abs(float(truth["value"]) - risk) <= LIMIT * error, f"{truth}, but {risk} fail"
        return f"truth agrees, by {truth['method']}"

    def check_verify(self) -> str:
        done = self.run("verify", "model.toml", "-n", INDIVIDUALS // 2, *self.regime)
        if done.returncode == 2 and "the MSM does not describe it" in done.stderr:
            return "verify refuses"
        assert done.returncode == 0, done.stdout + done.stderr
        return "verify passes"

    def check_study(self) -> str:
        if not self.case.analysis:
            return "no built-in weights apply"
        (self.folder / "study.toml").write_text(
            f"""model = "model.toml"
            replicates = {REPLICATES}
            scenarios.n = 2000
            estimands = {{do = {self.case.regime}, times = [{END}]}}
            [analysis]
            {self.case.analysis}"""
        )
        done = self.run("study", "study.toml", "-o", "results", *self.case.study_options)
        if done.returncode == 2 and "write risks = false" in done.stderr:
            return "study refuses"
        assert done.returncode == 0, done.stderr
        row = read_rows(self.folder / "results/summary.csv")[-1]
        assert (row["method"], row["failed"]) == ("sandwich", "0"), row
        assert abs(float(row["bias"])) <= LIMIT_OF_STUDY * float(row["bias_mcse"]), row
        return "study is unbiased"


def try_cases(seeds: range, program: Path = MSMSIM) -> tuple[Counter[str], list[str]]:
    """How often each thing happened, and a report of each disagreement."""
    outcomes: Counter[str] = Counter()
    faults = []
    for case in map(make_case, seeds):
        with tempfile.TemporaryDirectory() as folder:
            trial = Trial(case, Path(folder), program)
            for check in (trial.check_truth, trial.check_verify, trial.check_study):
                try:
                    outcomes[check()] += 1
                except AssertionError as error:
                    faults.append(f"Case {case.seed}, under {case.regime}:\n{case.model}\n{error}")
    return outcomes, faults


def main() -> None:
    count = int(sys.argv[1]) if len(sys.argv) > 1 else 1000
    first = int(sys.argv[2]) if len(sys.argv) > 2 else 0
    outcomes, faults = try_cases(range(first, first + count))
    for fault in faults:
        print(fault, end="\n\n")
    for outcome, cases in sorted(outcomes.items()):
        print(f"{cases:>6}  {outcome}")
    print(f"{len(faults):>6}  disagreements")
    sys.exit(1 if faults else 0)


if __name__ == "__main__":
    main()
