"""The parametric g-formula, on the Cox model of Seaman and Keogh.

Usage, from this folder: python gformula.py FOLDER [REPLICATES]

Data from an MSM follow no simple model given the confounders. With a Gaussian copula the outcome
is close to a probit model in the risk score, which is used here. For that it is given B2, which the
data otherwise hide. It is only nearly right.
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
# Logits as cubics of the predictor. The second is within 0.0002 of a probit link (Page, 1977).
LOGIT, PROBIT = (1.0, 0.0), (1.5976, 0.070566)


def inverse_link(link: tuple[float, float], predictor: Array) -> tuple[Array, Array]:
    """The chance, and the slope of its logit."""
    linear, cubic = link
    logit = np.clip(linear * predictor + cubic * predictor**3, -50, 50)
    return 1 / (1 + np.exp(-logit)), linear + 3 * cubic * predictor**2


def fit_binary(link: tuple[float, float], x: Array, y: Array) -> Array:
    coefficients = np.zeros(x.shape[1])
    for _ in range(50):
        chance, slope = inverse_link(link, x @ coefficients)
        information = (x.T * (chance * (1 - chance) * slope**2)) @ x
        step = np.linalg.solve(information, x.T @ ((y - chance) * slope))
        coefficients += step
        if np.abs(step).max() < 1e-6:
            return coefficients
    raise ArithmeticError("a regression did not converge")


def confounder_terms(rows: Columns) -> Array:
    """Of the next visit's L1 and L2."""
    return np.column_stack(
        [np.ones(len(rows["A"])), *(rows[name] for name in ("B2", "L1", "L2", "A"))]
    )


def outcome_terms(rows: Columns) -> Array:
    """A score's rank is among those with the same X and treatments, so those shift its effect."""
    visit = rows["visit"]
    score = 0.3 * rows["B1"] + 0.5 * rows["B2"] + rows["L1"] + rows["L2"]
    steady = [np.ones(len(visit)), rows["X1"], rows["X2"], score]
    treated = [rows["A"], rows["A"] * rows["X1"], rows["last"], rows["recent"]]
    return np.column_stack([*steady, *(term * 0.7**visit for term in steady), visit, *treated])


def risks_under(treatment: int, start: Columns, models: dict[str, Any], seed: int) -> list[float]:
    generator = np.random.default_rng(seed)
    rows = {name: np.tile(values, COPIES) for name, values in start.items()}
    size = len(rows["A"])
    rows["A"] = np.full(size, float(treatment))
    survival, risks = np.ones(size), []
    for _ in range(max(TIMES)):
        survival *= 1 - inverse_link(PROBIT, outcome_terms(rows) @ models["outcome"])[0]
        risks.append(1 - survival.mean())
        terms = confounder_terms(rows)
        rows["L1"] = generator.normal(terms @ models["L1"], models["spread"])
        chance = inverse_link(LOGIT, terms @ models["L2"])[0]
        rows["L2"] = (generator.random(size) < chance).astype(float)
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
        "L2": fit_binary(LOGIT, before, rows["L2"][later]),
        "outcome": fit_binary(PROBIT, outcome_terms(rows), rows["event"]),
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
            matches=1000,
            replicates=int(sys.argv[2]) if len(sys.argv) > 2 else None,
        )
    risks = results.summary[results.summary["term"].str.match("risk_[dv]")]
    print(risks[["method", "term", "bias", "bias_mcse", "empirical_se"]].round(4).to_string())
