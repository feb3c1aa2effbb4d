"""truth, verify and a study's risks, where two features meet.

The right values are from closed forms, or from `simulate` with millions of individuals.
"""

import json
import math
import re
import unittest

from commands import FaultTest, rows_of

SWITCH = ["--do", "A=t>=2", "--do", "D=lag(A)"]
QUICK = ["-n", 3000, "--matches", 20, "--seed", 1]


def expit(x):
    return 1 / (1 + math.exp(-x))


class Regimes(FaultTest):
    def regimes(self, model, status=0):
        out, _ = self.run_msmsim("verify", model, *QUICK, status=status)
        table = out.split("ratio (SE)\n")[1].split("\n\n")[0]
        return [re.split(r"\s\s+", line.strip())[0] for line in table.splitlines()]

    def test_timing_that_depends_on_a_confounder(self):
        for arguments, risk in [
            (["two-treatments.toml", *SWITCH, "--times", 5], 0.732),
            (["derived-first.toml", "--do", "A=1", "--times", 1], 0.155),
        ]:
            out, err = self.run_msmsim("truth", *arguments, "-n", 20000, "--seed", 1)
            row = next(row for row in rows_of(out) if row["measure"] == "risk")
            self.assertAlmostEqual(float(row["value"]), risk, delta=4.5 * float(row["mcse"]))
            self.assertIn("the timing of D depends on L", err)
        for arguments in (["derived-time.toml"], ["two-treatments.toml", *SWITCH]):
            self.assertIn("the timing of D depends on L", self.refusal("verify", *arguments))

    def test_timing_that_changes_nothing(self):
        self.assertEqual(self.regimes("derived-ever.toml"), ["A = 0", "A = 1", "A = t >= 2"])
        out, _ = self.run_msmsim("truth", "derived-ever.toml", "--do", "A=1", "--times", 4)
        row = rows_of(out)[1]
        self.assertEqual(row["method"], "integration")
        self.assertAlmostEqual(float(row["value"]), -math.expm1(-1.6 / math.e), delta=1e-12)

    def test_every_level_and_two_doses(self):
        self.assertEqual(self.regimes("three-levels.toml", status=1), ["A = 0", "A = 1", "A = 2"])
        for draw, status, values in [
            ("categorical(1, 1, 1e-9)", 1, [0, 1, 2]),
            ("1 + bernoulli(0.5)", 1, [1, 2]),
            ("binomial(3, 0.5)/4", 0, [0, 0.25, 0.5, 0.75]),
            ("uniform(1000, 1001)", 0, [1000.1, 1000.9]),
            ("uniform(0, 1e-6)", 0, [1e-7, 9e-7]),
            ("bernoulli(0.01)*uniform(3, 5)", 0, [0, 4]),
        ]:
            self.edit("three-levels.toml", "categorical(1, exp(L), exp(2*L))", draw, "m.toml")
            found = [float(name[4:]) for name in self.regimes("m.toml", status)]
            self.assertEqual(len(found), len(values), draw)
            for tried, wanted in zip(found, values, strict=True):
                self.assertAlmostEqual(tried, wanted, delta=0.03 * (values[-1] - values[0]))

    def test_a_helper_column_changes_nothing_in_verify(self):
        self.edit("helper-column.toml", "treatments.pC", "after_treatment.pC", "after.toml")
        helper, after = (
            self.run_msmsim("verify", name, *QUICK)[0]
            for name in ("helper-column.toml", "after.toml")
        )
        self.assertEqual(helper, after)
        self.assertNotIn("warning", helper)
        mean = float(re.search(r"weights: mean ([\d.]+)", helper)[1])
        self.assertAlmostEqual(mean, 1, delta=0.1)

    def test_every_command_warns_of_a_score_among_the_treatments(self):
        self.edit("named-score.toml", '"0.1*exp', '"h*exp')
        self.edit("named-score.toml", "visits = 5", "visits = 5\nparameters.h = 0.1")
        self.edit("named-score.toml", "treatments.score", "after_treatment.score", "after.toml")
        for model, warns in [("named-score.toml", True), ("after.toml", False)]:
            self.write(
                "study.toml",
                f"model = '{model}'\nreplicates = 2\nscenarios.n = 200\n"
                "estimands = {do = 'A=1', times = [2]}\nanalysis = {family = 'cox', terms = 'A'}",
            )
            for command in (
                ["simulate", model, *QUICK, "-o", "data.csv"],
                ["check", model, "--matches", 20],
                ["verify", model, *QUICK],
                ["truth", model, *QUICK, "--do", "A=1"],
                ["calibrate", model, *QUICK, "--vary", "h", "--target", "failed=0.3"],
                ["study", "study.toml", "--matches", 20, "-o", model + ".results"],
                ["fit", "study.toml", "data.csv"],
            ):
                said = "".join(self.run_msmsim(*command))
                found = re.search(r"warning: the risk score uses score.*\[after_treatment]", said)
                self.assertEqual(bool(found), warns, command)


class Risks(FaultTest):
    def study(self, name, *options):
        """The sandwich's rows of the summary by term, each with its truth."""
        folder = f"results{len(list(self.folder.glob('results*')))}"
        self.run_msmsim("study", name, "-o", folder, "--matches", 50, "--seed", 1, *options)
        files = {key: text.decode() for key, text in self.files(folder).items()}
        truths = {row["term"]: row["truth"] for row in rows_of(files["estimates.csv"])}
        rows = [row for row in rows_of(files["summary.csv"]) if row["method"] == "sandwich"]
        return {row["term"]: {**row, "truth": truths[row["term"]]} for row in rows}

    def assert_unbiased(self, row, truth):
        self.assertAlmostEqual(float(row["truth"]), truth, delta=1e-9)
        self.assertEqual(row["failed"], "0")
        self.assertLess(abs(float(row["bias"])), 4.5 * float(row["bias_mcse"]))

    def assert_refused(self, name, reason, *options):
        err = self.refusal("study", name, "-o", "refused", "--matches", 20, *options)
        self.assertIn(reason, err)
        self.assertIn("risks = false", err)
        self.assertFalse((self.folder / "refused").exists())

    def test_a_subset_of_visits_in_which_everybody_fails(self):
        found = self.study("last-visit-study.toml", "--replicates", 40)
        self.assert_unbiased(found["risk_do(3)"], expit(-1.2))
        self.assert_unbiased(found["risk_versus(3)"], 0.5)

    def test_a_subset_that_leaves_failures_out(self):
        self.edit("last-visit.toml", "total), 0)", "total), 0.1)")
        reason = "leaves out visits at which some individuals fail"
        self.assert_refused("last-visit-study.toml", reason)
        self.run_msmsim("simulate", "last-visit.toml", *QUICK, "-o", "data.csv")
        self.assertIn(reason, self.refusal("fit", "last-visit-study.toml", "data.csv"))

    def test_a_subset_of_people(self):
        self.assert_refused("subgroup-study.toml", "the subset leaves individuals out")
        for subset, reason in [
            ("L > 0", "L is a confounder"),
            ("A == 0", "no row that follows the regime"),
            ("X == 1 | visit < 2", "other visits for some individuals"),
            ("event == 0", "event cannot follow"),
        ]:
            self.edit("subgroup-study.toml", "X == 1", subset, "s.toml")
            self.assert_refused("s.toml", reason)

        self.run_msmsim("simulate", "subgroup.toml", *QUICK, "-o", "all.csv")
        out, err = self.run_msmsim("fit", "subgroup-study.toml", "all.csv")
        self.assertIn("the risks are those of the individuals in the subset", err)
        lines = (self.folder / "all.csv").read_text().splitlines()
        place = lines[0].split(",").index("X")
        own = [line for line in lines if line.split(",")[place] != "0"]
        alone, _ = self.run_msmsim(
            "fit", "subgroup-study.toml", self.write("own.csv", "\n".join(own))
        )
        risks = [self.estimates(text, "naive")["risk_do(5)"] for text in (out, alone)]
        self.assertAlmostEqual(*risks, delta=1e-9)

    def test_a_subset_that_follows_the_regime(self):
        self.edit("second-treatment-study.toml", 'do = "A=1"', 'do = ["A=1", "C=0"]')
        self.assert_refused("second-treatment-study.toml", "sets C, which affects the outcome")
        self.edit("second-treatment-study.toml", 'terms = "A"', 'terms = "A"\nsubset = "C == 0"')
        found = self.study("second-treatment-study.toml")
        self.assert_unbiased(found["risk_do(4)"], 1 - (1 - expit(-3)) ** 4)

    def test_the_regime_of_the_data_stays_in_force(self):
        for value in (0, 1):
            found = self.study("second-treatment-study.toml", "--do", f"C={value}")
            self.assert_unbiased(found["risk_do(4)"], 1 - (1 - expit(value - 3)) ** 4)

    def test_a_regime_that_uses_what_the_terms_lack(self):
        self.assert_refused("background-regime-study.toml", "the MSM does not describe the regime")
        self.edit("subgroup-study.toml", 'subset = "X == 1", ', "")
        self.edit("subgroup-study.toml", "A=1", "A=X")
        self.assert_refused("subgroup-study.toml", "depend on X, which no term uses")

    def test_another_outcome_or_other_individuals(self):
        for keys, reason in [
            ('terms = "L > 1 & event ~ A"', "another outcome"),
            ('terms = "Surv(tstop, event) ~ A"', "an individual has several rows"),
            ('terms = "A", id = ""', "an individual has several rows"),
            ('terms = "A", id = "X"', "takes X for those"),
            ('terms = "msm_probability"', "msm_probability depends on the treatments"),
        ]:
            old = 'terms = "A", subset = "X == 1", denominator = "A ~ L"'
            self.assert_refused(self.edit("subgroup-study.toml", old, keys, "s.toml"), reason)

    def test_a_stored_study_still_opens_without_its_false_truths(self):
        self.edit("subgroup-study.toml", "X == 1", "X >= 0", "whole.toml")
        run = ["-o", "stored", "--matches", 20, "--set", "n=300", "--replicates"]
        self.run_msmsim("study", "whole.toml", *run, 2)
        record = json.loads(self.files("stored")["study.json"])
        record["study"] = (self.folder / "subgroup-study.toml").read_text()
        self.write("stored/study.json", json.dumps(record))
        _, err = self.run_msmsim("study", "subgroup-study.toml", *run, 3)
        self.assertIn("have no true values", err)
        rows = rows_of(self.files("stored")["estimates.csv"].decode())
        risks = [row for row in rows if (row["method"], row["term"]) == ("naive", "risk_do(5)")]
        self.assertEqual([bool(row["estimate"]) for row in risks], [True, True, False])
        self.assertEqual({row["truth"] for row in risks}, {""})


if __name__ == "__main__":
    unittest.main()
