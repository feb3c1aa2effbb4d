from pathlib import Path

import msmsim
import numpy as np
import pytest
import tomllib
from pandas.testing import assert_frame_equal


def test_data_a_copula_and_a_competing_event_agree_with_the_command(command):
    Path("cohort.csv").write_text(msmsim.example("cohort.csv").text)
    text = msmsim.example("plasmode").text + "copula = 'frank'\n[competing]\nprobability = 0.1"
    Path("model.toml").write_text(text)
    wanted = command("simulate model.toml -n 200 --seed 1 --matches 30")
    model = tomllib.loads(text)
    model["data"]["file"] = Path("cohort.csv").resolve()
    data = msmsim.simulate(model, 200, seed=1, matches=30)
    assert_frame_equal(data, wanted, check_exact=True, check_dtype=False)
    assert data["competing"].dtype == np.int64 and data["competing"].any()


def test_calibrate_gives_values_to_set():
    model = msmsim.example("calibration")
    targets = {"failed": 0.3, "treated": 0.5}
    found = msmsim.calibrate(model, ["b0", "a0"], targets, 4000, seed=1, matches=10)
    assert found and "--set b0=" in str(found)
    data = msmsim.simulate(model, 4000, seed=1, matches=10, set=found.values)
    assert data["event"].sum() / 4000 == found.targets["share"][0]
    with pytest.warns(RuntimeWarning, match="cannot be reached"):
        assert not msmsim.calibrate(model, "c0", {"failed": 0.9}, 500, seed=1, matches=10)


def test_truth_agrees_with_the_command(command):
    wanted = command("truth cox.toml --do A=1 --versus A=k>4 --times 2.5,10 -n 1000 --seed 1")
    times = np.array([2.5, 10])
    found = msmsim.truth("cox.toml", {"A": 1}, {"A": "k>4"}, times=times, n=1000, seed=1)
    assert_frame_equal(found.curves, wanted, check_exact=True, check_dtype=False)
    assert "risk_ratio" in str(found)
    with pytest.warns(RuntimeWarning, match="does not describe"):
        msmsim.truth("cox.toml", {"A": "L1 > 0"}, times=5, n=100, matches=10)
