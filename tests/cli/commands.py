"""Runs the programs as a user does. MSMSIM_BUILD names the folder that holds them."""

import contextlib
import csv
import io
import os
import resource
import shutil
import signal
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

BUILD = Path(os.environ["MSMSIM_BUILD"]).resolve()
ROOT = Path(__file__).resolve().parents[2]
LOGISTIC = str(ROOT / "examples/logistic.toml")
QUICK = ["simulate", LOGISTIC, "--matches", "10", "--backend", "cpu"]
SANITIZED = os.environ.get("MSMSIM_SANITIZE") == "ON"
# A sanitizer's own memory would pass any cap, and hide what the program uses.
measures_memory = unittest.skipIf(SANITIZED, "under a sanitizer")
# A job in the background starts with this signal ignored, and would pass that on.
signal.signal(signal.SIGINT, signal.default_int_handler)


def limited(kind, amount):
    return lambda: resource.setrlimit(kind, (amount, amount))


def rows_of(text):
    return list(csv.DictReader(io.StringIO(text)))


class CommandTest(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.folder = Path(folder.name)

    def start(self, *arguments, program="msmsim", **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        command = [BUILD / program, *map(str, arguments)]
        process = subprocess.Popen(command, cwd=self.folder, text=True, **options)
        self.addCleanup(process.kill)
        return process

    def run_msmsim(self, *arguments, status=0, **options):
        process = self.start(*arguments, **options)
        out, err = process.communicate()
        self.assertEqual(process.returncode, status, err)
        return out, err

    def refusal(self, *arguments, **options):
        return self.run_msmsim(*arguments, status=2, **options)[1]

    def files(self, folder=""):
        paths = (self.folder / folder).iterdir()
        return {path.name: path.read_bytes() for path in paths if path.is_file()}

    def write(self, name, text, encoding="utf-8"):
        (self.folder / name).write_bytes(text.encode(encoding))
        return name

    def stop_at(self, process, name, size, how):
        """Sends the signal once the file has this size. False if the run ended first."""
        path = self.folder / name
        while process.poll() is None:
            with contextlib.suppress(FileNotFoundError):
                if path.stat().st_size >= size:
                    break
            time.sleep(0.001)
        process.send_signal(how)
        process.communicate()
        return process.returncode == -how


class FaultTest(CommandTest):
    """Its folder has the files of tests/cli/faults."""

    def setUp(self):
        super().setUp()
        shutil.copytree(ROOT / "tests/cli/faults", self.folder, dirs_exist_ok=True)

    def fit(self, keys, data, status=0, encoding="utf-8"):
        self.write("fit.toml", "[analysis]\n" + keys)
        return self.run_msmsim(
            "fit", "fit.toml", self.write("d.csv", data, encoding), status=status
        )

    def edit(self, name, old, new, saved_as=None):
        text = (self.folder / name).read_text()
        self.assertIn(old, text)
        return self.write(saved_as or name, text.replace(old, new))

    def estimates(self, out, method="sandwich"):
        rows = [row for row in rows_of(out) if row["method"] == method]
        return {row["term"]: float(row["estimate"] or "nan") for row in rows}
