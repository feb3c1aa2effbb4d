"""These tests run against the installed package, whose command must be on PATH."""

import io
import subprocess

import msmsim
import pytest
from pyarrow import csv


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
        return csv.read_csv(io.BytesIO(done.stdout.encode())).to_pandas()

    return run
