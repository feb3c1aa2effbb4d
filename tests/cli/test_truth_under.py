"""True coefficients of a working model, and the columns that a study's estimators can be given."""

import sys
import unittest

from commands import ROOT, CommandTest, rows_of

MODEL = (ROOT / "tests/models/binary.toml").read_text()
STUDY = """model = "model.toml"
replicates = 40
seed = 1
scenarios.n = 500
[analysis]
family = "logistic"
terms = "A"
denominator = "A ~ L + lag(A)"
truth_under = "A=bernoulli(0.5)"
"""
MEAN_OF_FIRST = """import csv, statistics, sys
risks = [float(row["risk1"]) for row in csv.DictReader(sys.stdin) if row["risk1"]]
print(f"term,estimate\\nrisk_do(3),{statistics.mean(risks)}")
"""


class TruthUnder(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("model.toml", MODEL)

    def study(self, text, *options):
        self.run_msmsim("study", self.write("study.toml", text), "-o", "out", *options)
        return (
            rows_of((self.folder / f"out/{name}.csv").read_text())
            for name in ("estimates", "summary")
        )

    def test_the_coefficients_are_those_that_enumeration_gives(self):
        estimates, summary = self.study(STUDY)
        for row, exact in zip(summary, (-1.281825, -0.552911), strict=False):
            truth = next(float(own["truth"]) for own in estimates if own["term"] == row["term"])
            # What bias_mcse has beyond the study's own error is the truth's.
            own = float(row["empirical_se"]) ** 2 / 40
            error = (float(row["bias_mcse"]) ** 2 - own) ** 0.5
            self.assertTrue(0.001 < error < 0.3 * own**0.5, error)
            self.assertAlmostEqual(truth, exact, delta=4.5 * error)

    def test_shards_merge_to_the_whole_study(self):
        self.study(STUDY)
        for part in (1, 2):
            self.run_msmsim("study", "study.toml", "--shard", f"{part}/2", "-o", f"part{part}")
        self.run_msmsim("merge", "part1", "part2", "-o", "merged")
        self.assertEqual(self.files("merged")["summary.csv"], self.files("out")["summary.csv"])

    def test_what_has_no_such_coefficients_is_refused(self):
        for old, new, cause in (
            ("bernoulli(0.5)", "1", "must let every term vary"),
            ('"A=bern', '"C=bern', "the model has no treatment C"),
            ('terms = "A"', 'terms = "A + ns(visit, df = 2)"', "knots do not depend"),
        ):
            self.write("study.toml", STUDY.replace(old, new))
            self.assertIn(cause, self.refusal("study", "study.toml", "-o", "out"))

    def test_an_estimator_is_given_the_predictions(self):
        self.write(
            "model.toml", MODEL + "[predictions.risk1]\ndo = 'A=1'\ntime = 3\nat = 'k == 0'\n"
        )
        self.write("own.py", MEAN_OF_FIRST)
        text = STUDY.split("[analysis]")[0] + "[estimands]\ndo = 'A=1'\ntimes = 3\n"
        own = ["--estimator", f"own={sys.executable} own.py", "--with", "risk1"]
        _, (row,) = self.study(text, *own)
        self.assertAlmostEqual(float(row["bias"]), 0, delta=4.5 * float(row["bias_mcse"]))


if __name__ == "__main__":
    unittest.main()
