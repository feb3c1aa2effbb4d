"""What must hold on every system. MSMSIM_COMMAND is the program, and MSMSIM_RUNNER any emulator."""

import gzip
import hashlib
import os
import shlex
import signal
import subprocess
import tempfile
import time
import unittest
from pathlib import Path

COMMAND = [*shlex.split(os.environ.get("MSMSIM_RUNNER", "")), os.environ["MSMSIM_COMMAND"]]
IS_WINDOWS = COMMAND[-1].endswith(".exe")
FOLDER = "\u00e9tude \u0142\u00f3d\u017a \u7814\u7a76"
MODEL = f"{FOLDER}/mod\u00e8le 1.toml"
# The start of the SHA-256 of each example's data, from the first release.
DIGESTS = {
    "logistic": "61a32e1332e1",
    "cox": "cd1e445e1be0",
    "weibull": "fce4bb3ca44e",
    "continuous": "090576043fa5",
    "continuous-step": "1f2c1a7b7dea",
    "competing": "b834cb6649f1",
    "subdistribution": "141f48fb0c7b",
    "copula": "2c134025c833",
    "odds-ratios": "ad079b26c9b9",
    "known-quantile": "9f44f7f84a4a",
    "plasmode": "f798c99fa376",
}
# A job in the background starts with this signal ignored, and would pass that on.
signal.signal(signal.SIGINT, signal.default_int_handler)


class Platform(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory(ignore_cleanup_errors=True)
        self.addCleanup(folder.cleanup)
        self.top = Path(folder.name)
        (self.top / FOLDER).mkdir()
        self.save(MODEL, "known-quantile")

    def start(self, *arguments, **options):
        options = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, **options}
        if os.name == "nt":
            options["creationflags"] = subprocess.CREATE_NEW_PROCESS_GROUP
        process = subprocess.Popen([*COMMAND, *map(str, arguments)], cwd=self.top, **options)
        self.addCleanup(process.communicate)
        self.addCleanup(process.kill)
        return process

    def msmsim(self, *arguments, status=0, given=b""):
        process = self.start(*arguments, stdin=subprocess.PIPE)
        out, err = process.communicate(given)
        self.assertEqual(process.returncode, status, err)
        return out if status == 0 else err.decode()

    def save(self, name, example):
        (self.top / name).write_bytes(self.msmsim("init", example))

    def read(self, name):
        return (self.top / name).read_bytes()

    def started_until(self, name, *arguments):
        """Returns once the file is there and not empty."""
        process = self.start(*arguments)
        while not ((self.top / name).exists() and self.read(name)):
            self.assertIsNone(process.poll(), "it ended too soon")
            time.sleep(0.002)
        return process

    def test_the_examples_give_the_same_bytes(self):
        self.save(f"{FOLDER}/cohort.csv", "cohort.csv")
        for example, wanted in DIGESTS.items():
            self.save(MODEL, example)
            data = self.msmsim("simulate", MODEL, "-n", 100, "--seed", 3, "--matches", 100)
            self.assertEqual(hashlib.sha256(data).hexdigest()[:12], wanted, example)

    def test_a_file_is_replaced_but_an_input_is_not(self):
        run = ["simulate", MODEL, "-n", 20, "--seed", 1]
        output = f"{FOLDER}/donn\u00e9es 1.csv"
        self.msmsim("simulate", MODEL, "-n", 50, "-o", output)
        self.msmsim(*run, "-o", output)
        self.assertEqual(self.read(output), self.msmsim(*run))
        self.assertEqual(len(list((self.top / FOLDER).iterdir())), 3)
        self.assertIn("would overwrite", self.msmsim(*run, "-o", f"./{MODEL}", status=2))
        self.assertIn(f"cannot read {FOLDER}/x", self.msmsim("check", f"{FOLDER}/x", status=2))
        self.assertIn("cannot write no/x", self.msmsim(*run, "-o", "no/x.csv", status=1))
        self.msmsim(*run, "-o", "NUL" if IS_WINDOWS else "/dev/null")
        self.assertEqual([path.name for path in self.top.iterdir()], [FOLDER])

    def test_a_stopped_run_resumes_to_the_same_bytes(self):
        run = ["simulate", MODEL, "-n", 400000, "--seed", 1, "--threads", 1, "--batch", 1000]
        wanted = self.msmsim(*run)
        interrupt = getattr(signal, "CTRL_BREAK_EVENT", signal.SIGINT)
        for name, stop in [("kill.csv", None), ("kill.csv.gz", None), ("\u00e0.csv", interrupt)]:
            output = f"{FOLDER}/{name}"
            process = self.started_until(output + ".resume", *run, "-o", output)
            while (self.top / (output + ".partial")).stat().st_size < 1_000_000:
                time.sleep(0.002)
            process.send_signal(stop) if stop else process.kill()
            process.communicate()
            self.assertNotEqual(process.returncode, 0)
            self.assertFalse((self.top / output).exists())
            self.msmsim(*run, "-o", output, "--resume")
            found = self.read(output)
            self.assertTrue((gzip.decompress(found) if name.endswith("gz") else found) == wanted)
            self.assertEqual(len(list((self.top / FOLDER).glob(name + ".[pr]*"))), 0)

    def test_a_second_run_is_kept_from_the_file(self):
        self.save(MODEL, "logistic")
        run = ["simulate", MODEL, "-n", "1e7", "--seed", 1, "--threads", 1, "-o", "data.csv"]
        self.started_until("data.csv.resume", *run)
        self.assertIn("another run is writing", self.msmsim(*run, status=1))

    def test_a_closed_pipe_is_no_error(self):
        process = self.start("simulate", MODEL, "-n", "1e8", "--seed", 1)
        self.assertTrue(process.stdout.readline().endswith(b",A\n"))
        process.stdout.close()
        self.assertEqual(process.wait(), 0)

    def test_a_study_runs_commands_and_continues(self):
        study = f"{FOLDER}/study.toml"
        (self.top / study).write_bytes(
            f"model = '{Path(MODEL).name}'\r\nseed = 1\r\nscenarios.n = 200\r\n"
            "analysis = {family = 'cox', terms = 'X + A'}\r\n".encode()
        )
        data = self.msmsim("simulate", MODEL, "-n", 200, "--seed", 1)
        fitted = self.msmsim("fit", study, "-", given=gzip.compress(data)).decode()
        estimator = "mine=" + (
            "echo term,estimate& echo x,%MSMSIM_REP%& if %MSMSIM_REP%==2 exit 3"
            if IS_WINDOWS
            else "echo term,estimate; echo x,$MSMSIM_REP; test $MSMSIM_REP != 2 || exit 3"
        )
        results = f"{FOLDER}/r\u00e9sultats/1"
        for replicates in (2, 3):
            self.msmsim(
                "study", study, "-o", results, "--replicates", replicates, "--estimator", estimator
            )
        estimates = self.read(f"{results}/estimates.csv").decode()
        self.assertIn(fitted.splitlines()[1], estimates)
        self.assertIn(",3,mine,x,3,", estimates)
        self.assertIn(b"it ended with status 3", self.read(f"{results}/problems.csv"))


if __name__ == "__main__":
    unittest.main()
