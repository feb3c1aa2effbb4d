import math
import subprocess

import msmsim
import pandas as pd
import pytest
import tomllib
from pandas.testing import assert_frame_equal
from pyarrow import csv


def test_check_writes_the_commands_page(command, tmp_path):
    text = msmsim.check("cox.toml", matches=5, output=tmp_path / "python.html")
    subprocess.run(
        ["msmsim", "check", "cox.toml", "--matches", "5", "-o", "command.html"], check=True
    )
    assert "is valid" in text
    assert (tmp_path / "python.html").read_bytes() == (tmp_path / "command.html").read_bytes()


def test_check_and_verify(command):
    assert "A[k] = 1" in msmsim.check("cox.toml", do={"A": 1}, matches=5)
    regimes = [{"A": 0}, {"A": "k < 2"}]
    found = msmsim.verify("known-quantile.toml", 2000, seed=1, do=regimes)
    assert found and "PASS" in str(found) and "<svg" in found.html
    assert found.survival["regime"].unique().tolist() == ["A=0", "A=k < 2"]
    wrong = tomllib.loads(msmsim.example("known-quantile").text)
    wrong["outcome"]["risk_quantile"] = "pnorm(L)"
    found = msmsim.verify(wrong, 2000, seed=1)
    assert not found and found.checks["departs"].any()


def test_the_truth_about_each_person_and_the_bound():
    binary = {
        "visits": 3,
        "confounders": {"L": "bernoulli(expit(-0.5 + 1.5*lag(L) - lag(A)))"},
        "treatments": {"A": "bernoulli(expit(-0.7 + L + 1.2*lag(A)))"},
        "outcome": {"conditional_probability": "expit(-2 + 1.5*L - 0.6*A)"},
        "censoring": {"probability": "expit(-2.5 + L)"},
        "predictions": {"risk1": {"do": "A=1", "time": 1}},
    }
    rows = msmsim.simulate(binary, 50, seed=1, with_=["risk1"])
    first = rows[rows["visit"] == 0]
    exact = [1 / (1 + math.exp(2.6 - 1.5 * level)) for level in first["L"]]
    assert first["risk1"].tolist() == pytest.approx(exact)
    assert rows["risk1"].isna().tolist() == (rows["visit"] > 0).tolist()
    curves = msmsim.truth(binary, {"A": 1}, times=[3], n=20000, seed=1, bound=True).curves
    bound = curves[curves["measure"] == "risk_bound"].iloc[0]
    assert abs(bound["value"] - 0.947274) < 4 * bound["mcse"]
    checks = msmsim.verify(binary, 2000, seed=1).calibration
    assert len(checks) > 1 and not checks["departs"].any()


def test_an_endpoint_is_null_where_it_is_not_measured():
    model = tomllib.loads(msmsim.example("endpoint").text)
    model["endpoints"]["Y"]["at"] = "k != 1"
    (batch,) = msmsim.batches(model, 10, seed=1, matches=20)
    assert batch["Y"].null_count == 10
    rows = msmsim.simulate(model, 10, seed=1, matches=20)
    assert rows["Y"].isna().tolist() == (rows["visit"] == 1).tolist()
    found = msmsim.verify(model, 500, seed=1, matches=20)
    assert found and not found.endpoints.empty


def test_fit_takes_a_frame_or_a_file_and_agrees_with_the_command(command):
    command("simulate cox.toml -n 400 --seed 1 --matches 20 -o data.csv")
    wanted = command("fit cox-study.toml data.csv --bootstrap 9 --seed 2")
    data = msmsim.simulate("cox.toml", 400, seed=1, matches=20)
    messy = data.assign(id=data["id"] + 2**60, A=data["A"] == 1, note="x").sample(
        frac=1, random_state=1
    )
    analysis = tomllib.loads(msmsim.example("cox-study").text)["analysis"]
    for study, given in (("cox-study.toml", "data.csv"), (analysis, data), (analysis, messy)):
        assert_frame_equal(msmsim.fit(study, given, bootstrap=9, seed=2), wanted, check_exact=True)


def test_fit_keeps_the_order_of_categories_and_names_what_is_wrong():
    data = msmsim.simulate(msmsim.example("cox"), 300, seed=1, matches=5)
    data["sex"] = pd.Categorical.from_codes(data["X2"].astype(int), ["male", "female"])
    fit = msmsim.fit({"family": "cox", "terms": "factor(sex)"}, data)
    assert fit["term"][0] == "factor(sex)female"
    assert fit["estimate"][0] == msmsim.fit({"family": "cox", "terms": "X2"}, data)["estimate"][0]
    bare = msmsim.fit({"family": "cox", "terms": "sex"}, data)
    assert bare["term"][0] == "sexfemale" and bare["estimate"][0] == fit["estimate"][0]
    with pytest.warns(RuntimeWarning, match="singular design in the MSM"):
        fit = msmsim.fit({"family": "cox", "terms": "X2 + factor(sex)"}, data)
    assert fit["estimate"].isna().all() and fit.attrs["problems"][0]["kind"] == "failed"
    data.loc[2, "X1"] = None
    for terms, cause in (
        ("X1", "row 3, column X1"),
        ("log(sex)", "not numbers"),
        ("Z", "no column Z"),
    ):
        with pytest.raises(msmsim.InputError, match=cause):
            msmsim.fit({"family": "cox", "terms": terms}, data)


def test_study_agrees_with_the_command(command):
    command("study cox-study.toml -o out --replicates 3 --bootstrap 0 --matches 5 --seed 1")
    keys = tomllib.loads(msmsim.example("cox-study").text) | {"model": msmsim.example("cox")}
    shares = []
    options = {"replicates": 3, "bootstrap": 0, "matches": 5, "seed": 1}
    for found in (
        msmsim.study(keys, progress=shares.append, **options),
        msmsim.study("cox-study.toml", "out", **options),
    ):
        for name in ("estimates", "summary"):
            wanted = csv.read_csv(f"out/{name}.csv").to_pandas()
            assert_frame_equal(getattr(found, name), wanted, check_dtype=False, check_exact=True)
    assert shares == [done / 36 for done in range(37)]


TWO_TREATMENTS = {
    "visits": 2,
    "baseline": {"rep": {"value": "uniform(0, 1)", "observed": False}},
    "treatments": {"A": "bernoulli(0.5)", "C": "bernoulli(0.5)"},
    "outcome": {"probability": 0.1, "risk_quantile": "uniform(0, 1)", "rho": 0},
}


def test_a_list_of_regimes_is_not_merged():
    def regimes(do):
        return list(msmsim.verify(TWO_TREATMENTS, n=100, seed=1, do=do).checks["regime"].unique())

    assert regimes([{"A": 1}, {"C": 1}]) == ["A=1", "C=1"]
    assert regimes([{"A": 1, "C": 0}, {"C": 1}]) == ["A=1, C=0", "C=1"]
    assert regimes({"A": 1, "C": 1}) == ["A=1, C=1"]
    for keyword in ("do", "versus"):
        with pytest.raises(msmsim.InputError, match="takes one regime"):
            msmsim.truth(TWO_TREATMENTS, n=2, **{keyword: [{"A": 1}, {"C": 1}]})


def test_a_variable_called_rep_keeps_its_values():
    data = msmsim.simulate(TWO_TREATMENTS, n=200, seed=1, with_="rep")
    assert data["rep"].between(0, 1, inclusive="neither").all()
    assert list(msmsim.fit({"family": "cox", "terms": "rep"}, data)["term"]) == ["rep", "rep"]


def test_text_and_missing_values_in_a_data_frame():
    data = msmsim.simulate(TWO_TREATMENTS, n=200, seed=1)
    data["arm"] = data["A"].map({0: "control", 1: "drug"}).where(data["id"] > 3)
    plan = {"family": "cox", "terms": "Surv(tstart, tstop, event) ~ arm"}
    with pytest.raises(msmsim.InputError, match='missing = "drop"'):
        msmsim.fit(plan, data)
    with pytest.warns(RuntimeWarning, match="left out"):
        found = msmsim.fit({**plan, "missing": "drop"}, data)
    wanted = msmsim.fit({"family": "cox", "terms": "A"}, data[data["id"] > 3])
    assert list(found["term"]) == ["armdrug", "armdrug"]
    assert list(found["se"]) == pytest.approx(list(wanted["se"]))
