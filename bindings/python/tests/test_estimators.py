import os
import random
import subprocess
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from pathlib import Path

import msmsim
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster
from pandas.testing import assert_frame_equal
from pyarrow import parquet

MODEL = msmsim.example("known-quantile")
STUDY = {"model": MODEL, "replicates": 24, "seed": 1, "scenarios": {"n": 50}}
WORKED = Path(__file__).resolve().parents[3] / "examples/studies"

pytestmark = pytest.mark.filterwarnings("ignore::RuntimeWarning")


def make_troubled():
    """A closure, so that Dask sends it whole."""

    def troubled(data, scenario):
        if scenario["rep"] == 2:
            raise ValueError("no good")
        if scenario["rep"] % 3 == 0:
            warnings.warn(f"careful in {scenario['rep']}", stacklevel=1)
        if scenario["rep"] == 4:
            return 7
        time.sleep(0.002)
        own = random.Random(scenario["seed"])
        estimates = [data["event"].sum(), np.random.normal(), own.random()]
        return pd.DataFrame(
            {"term": ["events", "normal", "uniform"], "estimate": estimates, "se": 1}
        )

    return troubled


def troubled(data, scenario):
    return make_troubled()(data, scenario)


def crashing(data, scenario):
    if scenario["rep"] == 7:
        os._exit(1)
    if scenario["rep"] == 9:
        time.sleep(60)
    return {"term": "rep", "estimate": scenario["rep"]}


def test_a_function_gets_the_data_of_simulate():
    seen = {}

    def keep(data, scenario):
        seen[scenario["rep"]] = data, scenario
        return [{"term": "risk_do(2.0)", "estimate": 0}]

    study = {**STUDY, "estimands": {"do": {"A": 1}, "times": [2]}}
    found = msmsim.study(study, estimators={"mine": keep}, with_="propensity", replicates=3)
    wanted = msmsim.simulate(MODEL, 50, seed=1, replicate=3, with_="propensity")
    assert_frame_equal(seen[3][0], wanted.drop(columns="rep"), check_exact=True)
    assert seen[3][1]["n"] == 50
    curves = msmsim.truth(MODEL, do={"A": 1}, times=[2], seed=2).curves
    assert found.summary["bias"][0] == -curves["value"][curves["measure"] == "risk"].item()


def test_results_do_not_depend_on_the_engine():
    state = np.random.get_state()[1].copy()
    wanted = msmsim.study(STUDY, estimators={"mine": troubled})
    assert (np.random.get_state()[1] == state).all()
    assert wanted.problems["cause"].tolist()[:3] == [
        "ValueError: no good",
        "UserWarning: careful in 3",
        "TypeError: it must return a table with term and estimate, not int",
    ]
    assert wanted.estimates["estimate"][wanted.estimates["term"] == "normal"].nunique() == 22
    loopback = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        ThreadPoolExecutor(4) as threads,
        ProcessPoolExecutor(2) as processes,
        LocalCluster(n_workers=1, threads_per_worker=2, **loopback) as cluster,
        Client(cluster) as client,
    ):
        engines = [(processes, troubled), (threads, troubled)]
        for executor, function in [*engines, (client.get_executor(), make_troubled())]:
            found = msmsim.study(STUDY, estimators={"mine": function}, executor=executor)
            assert_frame_equal(found.estimates, wanted.estimates, check_exact=True)
            assert_frame_equal(found.problems, wanted.problems)


def test_a_crash_and_a_timeout_fail_their_data_sets_alone():
    with ProcessPoolExecutor(2) as pool:
        found = msmsim.study(
            STUDY, estimators={"mine": crashing}, executor=pool, estimator_timeout=0.5
        )
    assert found.problems[["rep", "cause"]].to_numpy().tolist() == [
        [7, "it crashed its worker"],
        [9, "it took longer than 0.5 s"],
    ]


def test_an_interrupted_study_resumes_beside_a_command(tmp_path):
    called = []

    def mine(data, scenario):
        called.append(scenario["rep"])
        if len(called) == 10:
            raise KeyboardInterrupt
        return {"term": "x", "estimate": scenario["seed"]}

    estimators = {"mine": mine, "shell": "echo term,estimate; echo x,$MSMSIM_SEED"}
    with pytest.raises(KeyboardInterrupt):
        msmsim.study(STUDY, tmp_path, estimators=estimators)
    found = msmsim.study(STUDY, tmp_path, estimators=estimators).estimates["estimate"].to_numpy()
    assert called == [*range(1, 11), *range(10, 25)]
    assert (found[::2] == found[1::2]).all()


def test_workers_that_outlive_a_study_do_not_hold_its_folder(tmp_path):
    with ProcessPoolExecutor(2) as pool:
        for replicates in (2, 4):
            options = {"estimators": {"mine": crashing}, "executor": pool, "replicates": replicates}
            assert len(msmsim.study(STUDY, tmp_path, **options).estimates) == replicates


def test_a_broken_function_stops_the_study():
    with pytest.raises(msmsim.InputError, match="(?s)first 5 data sets.*KeyError: 'B'"):
        msmsim.study(STUDY, estimators={"mine": lambda data, scenario: data["B"]})


def test_fit_takes_derived_variables_from_a_model_that_is_a_dict():
    model = {
        "visits": 3,
        "treatments": {"A": "bernoulli(0.5)", "total": "lag(total) + A"},
        "outcome": {"conditional_probability": "0.3 - 0.05*total"},
    }
    data = msmsim.simulate(model, 300, seed=1)
    risks = {"estimands": {"do": "A=1", "times": [3]}}
    derived = {"model": model, "analysis": {"family": "logistic", "terms": "total"}, **risks}
    summed = {"analysis": {"family": "logistic", "terms": "cumsum(A)"}, **risks}
    assert msmsim.fit(derived, data)["estimate"].equals(msmsim.fit(summed, data)["estimate"])


def test_the_worked_study_runs(tmp_path):
    subprocess.run([sys.executable, "-B", "gformula.py", tmp_path, "12"], cwd=WORKED, check=True)
    summary = pd.read_csv(tmp_path / "summary.csv").set_index(["term", "method"])
    rows = summary.loc["risk_difference(10)"]
    # With 11 degrees of freedom, 7.7 errors are as rare as 4.5 are with many.
    is_biased = rows["bias"].abs() > 7.7 * rows["bias_mcse"]
    assert is_biased.to_dict() == {"iptw.naive": True, "iptw.sandwich": False, "gformula": False}


def test_filters_that_are_restored_out_of_turn_leave_warnings_working():
    script = """if True:
        import contextlib, warnings, msmsim
        late = contextlib.ExitStack()
        def mine(data, scenario):
            if scenario["rep"] == 1:
                late.enter_context(warnings.catch_warnings())
            return {"term": "x", "estimate": 1}
        study = {"model": msmsim.example(), "replicates": 2, "seed": 1, "scenarios": {"n": 5}}
        for _ in range(2):
            with late:
                msmsim.study(study, estimators={"mine": mine})
        warnings.warn("heard")
    """
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert done.returncode == 0 and "UserWarning: heard" in done.stderr


def test_an_estimator_may_change_the_working_directory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "elsewhere").mkdir()

    def wanders(data, scenario):
        os.chdir(tmp_path / "elsewhere")
        return {"term": "x", "estimate": 1, "std.error": 1, "df": 4, "note": "far"}

    found = msmsim.study(STUDY, "results", estimators={"wanders": wanders})
    assert (tmp_path / "results/summary.csv").exists()
    assert found.estimates["upper"][0] == pytest.approx(3.7764451052)
    assert set(found.problems["cause"]) == {"its table has columns that are ignored: note"}


def test_an_estimator_that_a_spawned_worker_cannot_load(tmp_path):
    program = """
import multiprocessing, msmsim
from concurrent.futures import ProcessPoolExecutor
def mine(data, scenario):
    return {"term": "x", "estimate": 1}
study = {"model": msmsim.example("known-quantile"), "replicates": 2, "scenarios": {"n": 5}}
with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
    msmsim.study(study, estimators={"mine": mine}, executor=pool)
"""
    (tmp_path / "unguarded.py").write_text(program)
    for arguments, cause in [
        (["-c", program], "a worker cannot load the estimator mine: AttributeError"),
        ([tmp_path / "unguarded.py"], "the workers end as they start"),
    ]:
        done = subprocess.run([sys.executable, *arguments], capture_output=True, text=True)
        assert f"InputError: {cause}" in done.stderr
        assert "crashed" not in done.stderr


MASKED = {
    "visits": 2,
    "parameters": {"b": 1},
    "confounders": {"L": {"value": "normal(b, 0)", "missing": "k == 1"}},
    "outcome": {"conditional_probability": 0},
}


def test_a_data_frame_of_scenarios_means_its_rows():
    def seen(data, scenario):
        estimates = [data["L"][0], data["L"].isna().sum(), len(scenario["scenario"])]
        return {"term": ["L", "empty", "letters"], "estimate": estimates, "truth": [1, 2, 3]}

    def run_all(scenarios, **options):
        study = {"model": MASKED, "replicates": 1, "seed": 1, "scenarios": scenarios}
        return msmsim.study(study, estimators={"seen": seen}, **options).estimates

    rows = pd.DataFrame({"name": ["a", "b, c", "d"], "n": [5, 6, 7], "b": [2, None, 4]})
    rows["change.confounders.L.value"] = [None, None, "-b"]
    found = run_all(rows)
    assert list(found["scenario"].unique()) == ["a", "b, c", "d"]
    assert list(found["estimate"]) == [2, 5, 1, 1, 6, 4, -4, 7, 1]
    assert list(found["truth"]) == [1, 2, 3] * 3
    assert list(run_all(rows.set_index("name"), scenario="b, c")["estimate"]) == [1, 6, 4]
    listed = [{"n": [5, 6], "model": MASKED, "change": {"confounders": {"L": 3}}}]
    assert list(run_all(listed)["estimate"]) == [3, 0, 1, 3, 0, 1]


def test_what_is_not_recorded_is_null_in_parquet(tmp_path):
    model = {**MASKED, "observation": {"entry": "ifelse(bernoulli(0.5), 9, 0)"}}
    msmsim.to_parquet(model, tmp_path / "data.parquet", 50, seed=1)
    table = parquet.read_table(tmp_path / "data.parquet")
    assert 0 < table["L"].null_count == table.num_rows / 2 < 50
