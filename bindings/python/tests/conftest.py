"""These tests run against the installed package, whose command must be on PATH."""

import io
import subprocess

import msmsim
import pandas as pd
import pytest


@pytest.fixture
def command(tmp_path, monkeypatch):
    """Runs the command in a folder that has the examples. Gives a table, or else its error."""
    monkeypatch.chdir(tmp_path)
    for name in ("cox", "cox-study", "known-quantile"):
        (tmp_path / f"{name}.toml").write_text(msmsim.example(name).text)

    def run(line):
        done = subprocess.run(["msmsim", *line.split()], capture_output=True, text=True)
        if done.returncode != 0 or not done.stdout:
            return done.stderr.rstrip("\n")
        return pd.read_csv(io.StringIO(done.stdout), float_precision="round_trip")

    return run
