"""What users stored with format 1 still opens. Never make the files of tests/format1 again."""

import csv
import gzip
import json
import shutil
import unittest

from commands import ROOT, CommandTest

SIMULATE = ["simulate", "model.toml", "-n", "40", "--set", "effect=-1", "--with", "frailty"]


class FormatOne(CommandTest):
    def setUp(self):
        super().setUp()
        shutil.copytree(ROOT / "tests/format1", self.folder, dirs_exist_ok=True)
        self.stored = self.files()

    def test_a_run_record_has_all_that_makes_its_data_again(self):
        record = json.loads(self.stored["data.csv.json"])
        self.assertEqual(record["model"].encode(), self.stored["model.toml"])
        self.run_msmsim(*SIMULATE, "--seed", record["seed"], "-o", "again.csv")
        again = json.loads(self.files()["again.csv.json"])
        self.assertEqual(self.files()["again.csv"], self.stored["data.csv"])
        for key in ("options", "counts"):
            self.assertEqual(again[key] | record[key], again[key])
        _, err = self.run_msmsim(*SIMULATE, "-o", "data.csv", "--resume")
        self.assertIn("40 individuals are done already", err)

    def test_a_partial_run_is_finished(self):
        _, err = self.run_msmsim(*SIMULATE, "-o", "cut.csv", "--resume")
        self.assertRegex(err, r"\b[12]\d individuals are done already")
        self.assertEqual(self.files()["cut.csv"], self.stored["data.csv"])

    def test_parts_are_merged(self):
        self.run_msmsim("merge", "part1.csv.gz", "part2.csv.gz", "-o", "merged.csv.gz")
        self.assertEqual(gzip.decompress(self.files()["merged.csv.gz"]), self.stored["data.csv"])

    def test_a_partial_study_is_finished(self):
        _, err = self.run_msmsim("study", "study.toml", "-o", "study")
        self.assertIn("3 are done already", err)
        found = list(csv.reader(self.files("study")["estimates.csv"].decode().splitlines()))
        wanted = list(csv.reader(self.stored["estimates.csv"].decode().splitlines()))
        self.assertEqual([row[:5] for row in found], [row[:5] for row in wanted])
        for ours, theirs in zip(found[1:], wanted[1:], strict=True):
            for a, b in zip(ours[5:], theirs[5:], strict=True):
                self.assertAlmostEqual(float(a or 0), float(b or 0), 5)


if __name__ == "__main__":
    unittest.main()
