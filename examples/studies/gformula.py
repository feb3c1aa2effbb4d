"""The parametric g-formula, on the Cox model of Seaman and Keogh.

Usage, from this folder: python gformula.py FOLDER [REPLICATES]

Data from an MSM follow no simple model given the confounders. So the outcome model here is a
flexible one, and can be only nearly right. It is also given B2, which the data otherwise hide.
"""

import sys
from concurrent.futures import ProcessPoolExecutor
from typing import Any

import msmsim
import numpy as np
import pandas as pd
from numpy.typing import NDArray

Array = NDArray[np.float64]
Columns = dict[str, Array]
TIMES = (5, 10)
COPIES = 3  # of each individual, under each regime


def expit(x: Array) -> Array:
    return 1 / (1 + np.exp(-x))


def fit_logistic(x: Array, y: Array) -> Array:
    coefficients = np.zeros(x.shape[1])
    for _ in range(30):
        chance = expit(x @ coefficients)
        step = np.linalg.solve((x.T * (chance * (1 - chance))) @ x, x.T @ (y - chance))
        coefficients += step
        if np.abs(step).max() < 1e-8:
            return coefficients
    raise ArithmeticError("the logistic regression did not converge")


def confounder_terms(rows: Columns) -> Array:
    """Of the next visit's L1 and L2."""
    return np.column_stack([np.ones(len(rows["A"])), *(rows[name] for name in ("B2", "L1", "L2", "A"))])


def outcome_terms(rows: Columns) -> Array:
    """A score's rank is among those with the same X and treatments, so those shift its effect."""
    visit = rows["visit"]
    score = 0.3 * rows["B1"] + 0.5 * rows["B2"] + rows["L1"] + rows["L2"]
    treated = [rows["A"], rows["A"] * rows["X1"], rows["last"], rows["recent"]]
    fading = [0.6**visit, rows["X1"] * 0.6**visit, score * 0.6**visit, score * score]
    return np.column_stack([np.ones(len(visit)), visit, rows["X1"], rows["X2"], score, *treated, *fading])


def risks_under(treatment: int, start: Columns, models: dict[str, Any], seed: int) -> list[float]:
    generator = np.random.default_rng(seed)
    rows = {name: np.tile(values, COPIES) for name, values in start.items()}
    size = len(rows["A"])
    rows["A"] = np.full(size, float(treatment))
    survival, risks = np.ones(size), []
    for _ in range(max(TIMES)):
        survival *= 1 - expit(outcome_terms(rows) @ models["outcome"])
        risks.append(1 - survival.mean())
        terms = confounder_terms(rows)
        rows["L1"] = generator.normal(terms @ models["L1"], models["spread"])
        rows["L2"] = 1.0 * (generator.random(size) < expit(terms @ models["L2"]))
        rows["recent"] = 0.7 * rows["recent"] + rows["A"]
        rows["last"] = rows["A"]
        rows["visit"] = rows["visit"] + 1
    return [risks[time - 1] for time in TIMES]


def g_formula(data: pd.DataFrame, scenario: dict[str, Any]) -> pd.DataFrame:
    rows = {str(name): values.to_numpy(dtype=float) for name, values in data.items()}
    later = np.flatnonzero(rows["visit"] > 0)
    rows["last"], rows["recent"] = np.zeros(len(data)), np.zeros(len(data))
    rows["last"][later] = rows["A"][later - 1]
    for visit in range(1, max(TIMES)):
        now = np.flatnonzero(rows["visit"] == visit)
        rows["recent"][now] = 0.7 * rows["recent"][now - 1] + rows["last"][now]

    before = confounder_terms(rows)[later - 1]
    slopes = np.linalg.lstsq(before, rows["L1"][later], rcond=None)[0]
    models = {
        "L1": slopes,
        "spread": np.std(rows["L1"][later] - before @ slopes),
        "L2": fit_logistic(before, rows["L2"][later]),
        "outcome": fit_logistic(outcome_terms(rows), rows["event"]),
    }
    start = {name: values[rows["visit"] == 0] for name, values in rows.items()}
    always, never = (np.array(risks_under(a, start, models, scenario["seed"])) for a in (1, 0))
    terms = [f"risk_{kind}({time})" for kind in ("do", "versus", "difference") for time in TIMES]
    return pd.DataFrame({"term": terms, "estimate": [*always, *never, *(always - never)]})


if __name__ == "__main__":
    with ProcessPoolExecutor() as pool:
        results = msmsim.study(
            "gformula-study.toml",
            sys.argv[1],
            estimators={"gformula": g_formula},
            executor=pool,
            with_="B2",
            replicates=int(sys.argv[2]) if len(sys.argv) > 2 else None,
        )
    risks = results.summary[results.summary["term"].str.match("risk_[dv]")]
    print(risks[["method", "term", "bias", "bias_mcse", "empirical_se"]].round(4).to_string())
