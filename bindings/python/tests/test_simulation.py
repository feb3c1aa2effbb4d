import functools
import resource
import signal
import subprocess
import sys
import threading
import time

import msmsim
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest
import tomllib
from pandas.testing import assert_frame_equal
from pyarrow import parquet

COX = msmsim.example("cox")


@pytest.mark.parametrize(
    ("flags", "options"),
    [
        ("", {}),
        ("--shape wide --replicates 2", {"shape": "wide", "replicates": 2}),
        ("--set rho=-0.3 --do A=k>2", {"set": {"rho": np.float64(-0.3)}, "do": {"A": "k>2"}}),
        ("--with B2,propensity --shard 2/3", {"with_": ["B2", "propensity"], "shard": (2, 3)}),
        ("--match-seed 5 --replicate 4", {"match_seed": 5, "replicate": np.int64(4)}),
    ],
)
def test_the_values_are_the_commands(command, flags, options):
    wanted = command(f"simulate cox.toml -n 60 --seed {2**64 - 1} --matches 50 {flags}")
    found = msmsim.simulate("cox.toml", n=6e1, seed=2**64 - 1, matches=50, **options)
    assert_frame_equal(found, wanted, check_dtype=False, check_exact=True)
    assert (found["id"].dtype, found["X2"].dtype) == (np.int64, np.float64)


def test_shared_cohorts_give_the_commands_values(command):
    flags = "--method shared --shared-size 2e6 --do A=0 --set rho=-0.3"
    wanted = command(f"simulate cox.toml -n 60 --seed 1 {flags}")
    options = {"method": "shared", "shared_size": 2e6, "do": {"A": 0}, "set": {"rho": -0.3}}
    found = msmsim.simulate("cox.toml", n=60, seed=1, **options)
    assert_frame_equal(found, wanted, check_dtype=False, check_exact=True)
    assert "audit of the shared cohorts" in found.attrs["audit"]


@pytest.mark.parametrize(
    "call", [msmsim.simulate, msmsim.batches, functools.partial(msmsim.to_dask, partitions=2)]
)
def test_shared_cohorts_warn_of_their_noise(call):
    model = {
        "visits": 1,
        "confounders": {"L": "normal(0, 1)"},
        "outcome": {"probability": 0.3, "risk_score": "L", "rho": -0.9},
    }
    with pytest.warns(RuntimeWarning, match="these 200000 individuals.* shared_size"):
        call(model, 2e5, seed=1, method="shared", shared_size=5e5)


def test_a_dict_is_the_file_and_a_fresh_seed_is_kept():
    for name in ("cox", "weibull", "odds-ratios", "continuous-step"):
        text = msmsim.example(name)
        found = msmsim.simulate(tomllib.loads(text.text), 20, matches=10)
        assert_frame_equal(found, msmsim.simulate(text, 20, matches=10, seed=found.attrs["seed"]))
    outcome = {"probability": 0, "risk_score": 0, "rho": 0}
    odd = {"times": np.array([0, 0.1 + 0.2]), "baseline": {"âge.1": "1 +\n 1"}, "outcome": outcome}
    assert msmsim.simulate(odd, 1).loc[0, ["tstop", "âge.1"]].tolist() == [0.1 + 0.2, 2]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"shared_size": 5}, '^shared_size needs method="shared"$'),
        ({"with_": "nothing"}, "^with_: there is no column nothing"),
        ({"set": {"nothing": 1}}, "^set:1:1: the model has no parameter nothing"),
        ({"shard": (3, 2), "seed": 1}, "^I of shard must be a whole number from 1 to 2"),
        ({"matches": 2**32 + 5}, "^matches must be a whole number"),
        ({"seed": -1}, "^seed must be a whole number"),
        ({"match_sed": 1}, "no option match_sed\nDid you mean match_seed"),
    ],
)
def test_errors_name_arguments(options, message):
    with pytest.raises(msmsim.InputError, match=message):
        msmsim.simulate(COX, 5, **options)


def test_errors_are_the_commands(command, tmp_path):
    (tmp_path / "wrong.toml").write_text(COX.text.replace("0.5*X1 +", "0.5*L1 +"))
    for model, n in (("wrong.toml", 5), ("absent.toml", 5), ("cox.toml", 1.5), ("cox.toml", -1)):
        with pytest.raises(msmsim.InputError) as error:
            msmsim.simulate(model, n, backend="cpu")
        wanted = command(f"simulate {model} -n {n} --backend cpu")
        assert str(error.value) == wanted.replace("-n must", "n must")
    with pytest.raises(ValueError, match="no option sed\nDid you mean se"):
        msmsim.simulate(COX, 1, sed=1)
    with pytest.raises(msmsim.InputError, match="Wrap it in msmsim.Text"):
        msmsim.simulate(COX.text, 1)


def test_batches_and_parquet_hold_the_same_rows(tmp_path):
    options = {"seed": 1, "matches": 5, "replicates": 2, "shape": "wide"}
    whole = msmsim.simulate(COX, 50, **options)
    parts = list(msmsim.batches(COX, 50, individuals=33, **options))
    assert [part.num_rows for part in parts] == [33, 33, 33, 1]
    assert parts[0].column("A_9").null_count > 0
    assert_frame_equal(pa.Table.from_batches(parts).to_pandas(), whole)
    msmsim.to_parquet(COX, tmp_path / "data.parquet", 50, **options)
    assert parquet.read_schema(tmp_path / "data.parquet").metadata[b"seed"] == b"1"
    with pytest.raises(msmsim.InputError, match="A is invalid"):
        msmsim.to_parquet(
            COX, tmp_path / "data.parquet", 1e5, do={"A": "log(4 - X1)"}, seed=1, matches=1
        )
    assert [path.name for path in tmp_path.iterdir()] == ["data.parquet"]
    assert_frame_equal(pd.read_parquet(tmp_path / "data.parquet"), whole)


def test_batches_keep_memory_bounded():
    def peak(n):
        loop = f"import msmsim\nfor _ in msmsim.batches(msmsim.example('cox'), {n}, matches=1): 0"
        subprocess.run([sys.executable, "-c", loop], check=True)
        return resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss

    before = peak(1e5)
    assert peak(1e6) < before + 100_000, "the rows of a million take 800 MB"


def test_other_threads_run_meanwhile_and_ctrl_c_stops_it():
    # The thread can send its signal only if the call has released the lock.
    def interrupt():
        time.sleep(0.3)
        signal.raise_signal(signal.SIGINT)

    # A job in the background starts with the signal ignored.
    signal.signal(signal.SIGINT, signal.default_int_handler)
    study = {"model": COX, "replicates": 9, "scenarios": {"n": 1e7}}
    study["analysis"] = {"family": "cox", "terms": "A"}
    for call in (lambda: msmsim.simulate(COX, 1e9), lambda: msmsim.study(study)):
        threading.Thread(target=interrupt).start()
        with pytest.raises(KeyboardInterrupt):
            call()
