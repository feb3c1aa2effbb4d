"""simulate, check, init, devices and the benchmark."""

import csv
import gzip
import json
import os
import pty
import resource
import signal
import time
import unittest
from pathlib import Path

from commands import BUILD, LOGISTIC, QUICK, ROOT, CommandTest, limited, measures_memory


class Simulate(CommandTest):
    def test_the_record_and_summary_describe_the_data(self):
        options = ["-n", "1e2", "--seed", "5", "--set", "b0=-2", "--replicates", "2"]
        _, err = self.run_msmsim(*QUICK, *options, "--with", "B2,propensity", "-o", "data.csv")
        files = self.files()
        self.assertEqual(set(files), {"data.csv", "data.csv.json"})
        rows = list(csv.DictReader(files["data.csv"].decode().splitlines()))
        record = json.loads(files["data.csv.json"])
        failed = sum(row["event"] == "1" for row in rows)
        treated = len({(row["rep"], row["id"]) for row in rows if row["A"] == "1"})
        self.assertEqual(record["model"], Path(LOGISTIC).read_text())
        self.assertEqual((record["format"], record["seed"], record["stream_version"]), (1, 5, 1))
        self.assertEqual(record["options"]["set"], ["b0=-2"])
        self.assertEqual(record["columns"], list(rows[0]))
        self.assertEqual(record["counts"]["rows"], len(rows))
        self.assertEqual(record["counts"]["failed"], failed)
        self.assertEqual(record["counts"]["treated"], {"A": treated})
        self.assertRegex(err, f"(?s)200 individuals.*rate.*seed +5.*failed +{failed} .*restarts")

    def test_a_fresh_seed_is_printed_and_repeats_the_run(self):
        out, err = self.run_msmsim(*QUICK, "-n", "5")
        seed = err.split("seed")[1].split()[0]
        self.assertEqual(self.run_msmsim(*QUICK, "-n", "5", "--seed", seed)[0], out)
        self.assertNotEqual(self.run_msmsim(*QUICK, "-n", "5")[0], out)

    def test_compressed_bytes_do_not_depend_on_threads(self):
        options = [*QUICK, "-n", "6000", "--seed", "1"]
        self.run_msmsim(*options, "-o", "a.csv.gz", "--threads", "1")
        self.run_msmsim(*options, "-o", "b.csv.gz", "--threads", "3", "--batch", "77")
        files = self.files()
        self.assertEqual(files["a.csv.gz"], files["b.csv.gz"])
        self.assertEqual(gzip.decompress(files["a.csv.gz"]).decode(), self.run_msmsim(*options)[0])

    def test_extreme_shares_of_failures_get_a_warning(self):
        for b0, word in (("-12", "none"), ("5", "all")):
            _, err = self.run_msmsim(*QUICK, "-n", "100", "--seed", "1", "--set", f"b0={b0}")
            self.assertIn(f"warning: nearly {word}", err)
        self.assertNotIn("warning", self.run_msmsim(*QUICK, "-n", "100", "--seed", "1")[1])

    def test_without_a_gpu_auto_says_so_and_cuda_fails(self):
        hidden = {**os.environ, "CUDA_VISIBLE_DEVICES": ""}
        _, err = self.run_msmsim("simulate", LOGISTIC, "-n", "1", env=hidden)
        self.assertRegex(err, "^Using the CPU: .+\nSimulated")
        options = ["-n", "1", "--backend", "cuda", "-o", "data.csv"]
        _, err = self.run_msmsim("simulate", LOGISTIC, *options, status=1, env=hidden)
        self.assertRegex(err, "cannot use a GPU: .+")
        self.assertEqual(self.files(), {})

    def test_a_terminal_shows_the_time_left(self):
        ours, theirs = pty.openpty()
        process = self.start(*QUICK, "-n", "1e9", "-o", "/dev/null", stderr=theirs)
        os.close(theirs)
        shown = b""
        while b"left" not in shown:
            shown += os.read(ours, 100)
        process.terminate()
        process.communicate()
        os.close(ours)
        self.assertRegex(shown.decode(), r"\[ +\] +0% +\d+ .* left")

    @measures_memory
    def test_memory_does_not_grow_with_n(self):
        options = ["--matches", "1", "--threads", "2", "--backend", "cpu", "-o", "/dev/null"]
        with self.start("simulate", LOGISTIC, "-n", "1e6", *options) as process:
            _, status, usage = os.wait4(process.pid, 0)
        self.assertEqual(status, 0)
        self.assertLess(usage.ru_maxrss, 60_000)


class FailedRuns(CommandTest):
    def setUp(self):
        super().setUp()
        self.run_msmsim(*QUICK, "-n", "3", "-o", "data.csv")
        self.before = self.files()

    def assert_only_a_partial_run_is_new(self):
        files = self.files()
        del files["data.csv.partial"], files["data.csv.resume"]
        self.assertEqual(files, self.before)

    def test_a_fault_harms_no_file(self):
        model = str(ROOT / "tests/models/rare-fault.toml")
        for name in ("data.csv", "new.csv"):
            _, err = self.run_msmsim("simulate", model, "-n", "999", "-o", name, status=2)
            self.assertRegex(err, r"(?s)L is invalid for .* at visit \d.*The seed was \d+")
        self.assertEqual(self.files(), self.before)

    def test_a_write_error_names_the_file(self):
        limit = limited(resource.RLIMIT_FSIZE, 10000)
        _, err = self.run_msmsim(*QUICK, "-n", "999", "-o", "data.csv", status=1, preexec_fn=limit)
        self.assertIn("cannot write data.csv", err)
        _, err = self.run_msmsim(*QUICK, "-n", "1", "-o", "no/data.csv", status=1)
        self.assertIn("cannot write no/data.csv: No such file", err)
        self.assert_only_a_partial_run_is_new()

    def test_an_interrupt_or_a_second_run_harms_no_file(self):
        process = self.start(*QUICK, "-n", "1e9", "-o", "data.csv")
        while not (self.folder / "data.csv.resume").exists():
            self.assertIsNone(process.poll())
            time.sleep(0.01)
        _, err = self.run_msmsim(*QUICK, "-n", "1", "-o", "data.csv", status=1)
        self.assertIn("another run is writing data.csv", err)
        process.terminate()
        process.communicate()
        self.assertEqual(process.returncode, -signal.SIGTERM)
        self.assert_only_a_partial_run_is_new()

    def test_a_closed_pipe_ends_quietly(self):
        with self.start(*QUICK, "-n", "1e9") as process:
            process.stdout.readline()
            process.stdout.close()
            self.assertEqual((process.stderr.read(), process.wait()), ("", 0))

    def test_the_model_is_not_overwritten(self):
        _, err = self.run_msmsim("simulate", "data.csv", "-n", "1", "-o", "./data.csv", status=2)
        self.assertIn("would overwrite the model", err)


class OtherCommands(CommandTest):
    def test_every_example_passes_check(self):
        for example in sorted((ROOT / "examples").glob("*.toml")):
            text, _ = self.run_msmsim("init", example.stem)
            self.assertEqual(text, example.read_text())
            if not example.stem.endswith("-study"):
                self.assertIn("is valid", self.run_msmsim("check", str(example))[0])

    def test_check_prints_mathematics_and_a_pilot(self):
        (self.folder / "model.toml").write_text(self.run_msmsim("init")[0], encoding="utf-8-sig")
        out, _ = self.run_msmsim("check", "model.toml", "--matches", "20")
        self.assertIn("A[k] ~ Bernoulli(expit(-1 + 0.8*severity[k] + 1.5*A[k-1]))", out)
        self.assertRegex(out, r"A pilot of 1000 individuals.*\n  failed +\d+")

    def test_check_suggests_tables_only_where_they_fit(self):
        out, _ = self.run_msmsim("check", str(ROOT / "examples/few-histories.toml"))
        self.assertRegex(out, r"few histories \(130 in .*--method table")
        self.assertNotIn("--method table", self.run_msmsim("check", LOGISTIC)[0])

    def test_help_version_and_devices(self):
        self.assertIn("Examples:", self.run_msmsim("--help")[0])
        self.assertIn("--do", self.run_msmsim("simulate", "--help")[0])
        self.assertRegex(self.run_msmsim("--version")[0], r"msmsim \d+\.\d+\.\d+")
        self.assertRegex(self.run_msmsim("devices")[0], r"cpu +\d+ cores.*\ncuda ")

    def test_a_wrong_command_gives_status_2_and_the_cause(self):
        for arguments, cause in (
            (["simulat"], "Did you mean simulate?"),
            (QUICK, "-n is required"),
            ([*QUICK, "-n", "1.5"], "-n must be a whole number"),
            ([*QUICK, "-n", "1.000"], "-n must be a whole number"),
            ([*QUICK, "-n", "0"], "-n must be a whole number"),
            ([*QUICK, "-n", "1", "--seed", "-1"], "--seed must be a whole number"),
            ([*QUICK, "-n", "1", "--shape", "tall"], "long, wide"),
            ([*QUICK, "-n", "1", "--sed", "1"], "Did you mean --seed?"),
            (["check", "absent.toml"], "cannot read absent.toml"),
            (["init", "logistc"], "Did you mean logistic?"),
        ):
            self.assertIn(cause, self.run_msmsim(*arguments, status=2)[1])


@unittest.skipUnless((BUILD / "msmsim-bench").exists(), "needs a build with the benchmarks")
class Bench(CommandTest):
    OPTIONS = ("-n", "4", "--matches", "50", "--no-shared", "--json")

    def test_the_record_has_the_cpu(self):
        out, _ = self.run_msmsim(*self.OPTIONS, "--backend", "cpu", program="msmsim-bench")
        (run,) = json.loads(out)["runs"]
        self.assertEqual((run["backend"], run["individuals"], run["matches"]), ("cpu", 4, 50))
        self.assertAlmostEqual(run["individuals_per_second"] * run["seconds"], 4)

    @unittest.skipUnless((BUILD / "msmsim-bench-simulated").exists(), "needs a build with CUDA")
    def test_each_gpu_is_compared_and_timed(self):
        two = {**os.environ, "PTXSIM_DEVICES": "2"}
        out, _ = self.run_msmsim(*self.OPTIONS, program="msmsim-bench-simulated", env=two)
        record = json.loads(out)
        self.assertEqual([c["same_bytes"] for c in record["comparisons"]], [True, True])
        self.assertEqual([run["backend"] for run in record["runs"]], ["cpu"] + 3 * ["cuda"])
        self.assertGreater(record["runs"][1]["host_share"], 0)


if __name__ == "__main__":
    unittest.main()
