"""Competing events, data files, calibrate and truth, from the command."""

import csv
import gzip
import hashlib
import json
import math
import re
import unittest

from commands import CommandTest

RUN = ["-n", "300", "--seed", "1", "--matches", "60"]
STUDY = """model = "models/plasmode.toml"
replicates = 2
seed = 1
scenarios.n = [300]
[analysis]
family = "cox"
terms = "A"
censoring_denominator = "censored ~ L"
"""


class WithData(CommandTest):
    def setUp(self):
        super().setUp()
        (self.folder / "models").mkdir()
        self.rows = self.run_msmsim("init", "cohort.csv")[0]
        self.write("models/cohort.csv", self.rows)
        endings = "[competing]\nprobability = 'expit(L - 2)'\n[censoring]\nprobability = 0.1"
        self.text = self.run_msmsim("init", "plasmode")[0] + endings
        self.model = self.write("models/plasmode.toml", self.text)

    def edit_rows(self):
        self.write("models/cohort.csv", self.rows + "male,1,50,25\n")

    def test_the_record_has_the_hash_and_the_competing_events(self):
        _, err = self.run_msmsim("simulate", self.model, *RUN, "-o", "data.csv")
        self.assertIn("sex: female = 0, male = 1", self.run_msmsim("check", self.model)[0])
        record = json.loads(self.files()["data.csv.json"])
        digest = hashlib.sha256(self.rows.encode()).hexdigest()
        self.assertEqual(
            record["data"], {"file": "models/cohort.csv", "sha256": digest, "rows": 300}
        )
        rows = csv.DictReader(self.files()["data.csv"].decode().splitlines())
        competing = sum(int(row["competing"]) for row in rows)
        self.assertEqual(record["counts"]["competing"], competing)
        self.assertIn(f"competing {competing} (", err)

        (self.folder / "rows.gz").write_bytes(gzip.compress(self.rows.encode()))
        self.write("packed.toml", self.text.replace('"cohort.csv"', '"rows.gz"'))
        self.run_msmsim("simulate", "packed.toml", *RUN, "-o", "again.csv")
        self.assertEqual(self.files()["again.csv"], self.files()["data.csv"])
        self.assertEqual(json.loads(self.files()["again.csv.json"])["data"]["sha256"], digest)

    def test_parts_merge_and_resume_only_with_the_same_data(self):
        self.run_msmsim("simulate", self.model, *RUN, "-o", "whole.csv")
        for part in "12":
            self.run_msmsim("simulate", self.model, *RUN, "--shard", f"{part}/2", "-o", part)
        self.run_msmsim("merge", "1", "2", "-o", "merged.csv")
        for suffix in (".csv", ".csv.json"):
            self.assertEqual(self.files()["merged" + suffix], self.files()["whole" + suffix])
        self.edit_rows()
        self.run_msmsim("simulate", self.model, *RUN, "--shard", "2/2", "-o", "2")
        self.assertIn("another data file", self.refusal("merge", "1", "2", "-o", "merged.csv"))
        resume = ["simulate", self.model, *RUN, "-o", "whole.csv", "--resume"]
        self.assertIn("another data file", self.refusal(*resume))

    def test_a_study_fits_as_fit_does_and_keeps_to_its_data(self):
        study = ["study", self.write("study.toml", STUDY), "--matches", "60"]
        for part in "12":
            self.run_msmsim(*study, "--shard", f"{part}/2", "-o", part)
        self.run_msmsim("merge", "1", "2", "-o", "results")
        self.run_msmsim("simulate", self.model, *RUN, "-o", "data.csv")
        weighted = self.run_msmsim("fit", "study.toml", "data.csv")[0].splitlines()[-1]
        self.assertIn(weighted, self.files("results")["estimates.csv"].decode())
        self.edit_rows()
        self.assertIn("another data file", self.refusal(*study, "-o", "results"))
        self.assertIn("another data file", self.refusal("merge", "1", "2", "-o", "other"))

    def test_the_data_are_not_overwritten(self):
        for command in ("simulate", "verify", "truth"):
            message = self.refusal(command, self.model, "-n", "9", "-o", "models/cohort.csv")
            self.assertIn("would overwrite the model's data", message)
        self.assertEqual(self.files("models")["cohort.csv"].decode(), self.rows)


class Planning(CommandTest):
    def setUp(self):
        super().setUp()
        self.model = self.write("model.toml", self.run_msmsim("init", "calibration")[0])

    def test_calibrate_prints_options_that_give_its_shares(self):
        run = ["-n", "4000", "--seed", "1", "--matches", "10"]
        aims = ["--vary", "b0,c0", "--target", "failed=0.3", "--target", "censored = 0.2"]
        out, _ = self.run_msmsim("calibrate", self.model, *aims, *run)
        options = out.split("or add:")[1].split()
        self.run_msmsim("simulate", self.model, *run, *options, "-o", "data.csv")
        counts = json.loads(self.files()["data.csv.json"])["counts"]
        for name in ("failed", "censored"):
            share = float(re.search(name + r" +\S+ +(\S+)", out)[1])
            self.assertAlmostEqual(counts[name] / 4000, share, delta=1e-4)
        aims = ["--vary", "c0", "--target", "failed=0.9"]
        out, err = self.run_msmsim("calibrate", self.model, *aims, *run, status=1)
        self.assertIn("NOT REACHED", out)
        self.assertIn("the target cannot be reached by varying c0", err)

    def test_truth_writes_curves_and_says_how_it_found_them(self):
        regimes = ["--do", "A=1", "--versus", "A=L>0", "--matches", "10", "--seed", "1"]
        out, err = self.run_msmsim("truth", self.model, *regimes, "-n", "1e4", "--times", "2.5,5")
        rows = list(csv.DictReader(out.splitlines()))
        self.assertEqual(list(rows[0]), ["regime", "measure", "time", "value", "mcse", "method"])
        self.assertEqual(len(rows), 18)
        exact = sum(
            share * math.exp(-2.5 * math.exp(-2.7 + 0.5 * x)) for x, share in enumerate((0.6, 0.4))
        )
        self.assertAlmostEqual(float(rows[0]["value"]), exact, delta=4.5 * float(rows[0]["mcse"]))
        self.assertIn("A=1: by integrating the MSM over X.", err)
        self.assertIn('note: The MSM does not describe the regime "A=L>0"', err)
        self.assertIn("--versus:1:1: the", self.refusal("truth", self.model, "--versus", "B=1"))
        self.assertIn("must list numbers", self.refusal("truth", self.model, "--times", "1:5"))


if __name__ == "__main__":
    unittest.main()
