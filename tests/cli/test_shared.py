"""--method shared, through each command."""

import json
import re
import resource
import unittest

from commands import BUILD, LOGISTIC, ROOT, SANITIZED, CommandTest, limited

MODEL = """visits = 2
parameters.b0 = -0.5
baseline.X = "normal(0, 1)"
confounders.L = "normal(0.5*X + 0.5*lag(L), 1)"
treatments.A = "bernoulli(expit(L))"
outcome = {probability = "expit(b0 + 0.3*X - 0.5*A)", risk_score = "L", rho = -0.8}
matches.shared_size = 500_000
"""
STUDY = """model = "model.toml"
replicates = 4
scenarios.n = [100, 40000]
analysis = {family = "logistic", terms = "X + A"}
"""
SHARED = ["--method", "shared", "--seed", "1"]


class Shared(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("model.toml", MODEL)

    def test_a_run_records_its_audit_and_resumes_and_merges_to_the_same_bytes(self):
        run = ["simulate", "model.toml", "-n", "20000", *SHARED]
        _, err = self.run_msmsim(*run, "-o", "whole.csv")
        whole = self.files()
        audit = json.loads(whole["whole.csv.json"])["audit"]
        self.assertIn(f"{100 * audit['worst_slice']['error']:+.2f}%", err)
        full = limited(resource.RLIMIT_FSIZE, len(whole["whole.csv"]) // 2)
        self.run_msmsim(*run, "-o", "resumed.csv", status=1, preexec_fn=full)
        self.run_msmsim(*run, "-o", "resumed.csv", "--resume", "--threads", "1")
        for index in "12":
            self.run_msmsim(*run, "--shard", f"{index}/2", "-o", index)
        self.run_msmsim("merge", "1", "2", "-o", "merged.csv")
        for name in ("resumed.csv", "merged.csv", "resumed.csv.json", "merged.csv.json"):
            self.assertEqual(self.files()[name], whole[re.sub("^[a-z]+", "whole", name)])

    def test_the_audit_sees_what_few_individuals_have(self):
        model = (ROOT / "tests/cli/faults/rare-treatment.toml").read_text()
        run = ["simulate", "rare.toml", "-n", 9, *SHARED, "--do", "A=bernoulli(0.02)"]
        cases = [("A", "A = 1 "), ("lag(A, 2)", "A = 0 from"), ("Z", "Z = 1")]
        for factor, stratum in cases[: 1 if SANITIZED else None]:
            rare = "baseline.Z = 'bernoulli(0.02)'\n" + model.replace("A*X", factor + "*X")
            self.write("rare.toml", rare)
            err = self.refusal(*run, "--shared-size", "2e6")
            self.assertIn("cannot interpolate over X", err)
            self.assertRegex(err, f"among those .*with {stratum}.* X from -1")

    def test_a_refusal_gives_status_2_and_writes_nothing(self):
        self.write("model.toml", MODEL.replace("0.5*X +", "3*(X > 0.2) +"))
        err = self.refusal("simulate", "model.toml", "-n", "9", *SHARED, "-o", "data.csv")
        self.assertIn("cannot interpolate over X", err)
        self.assertEqual(list(self.files()), ["model.toml"])

    def test_a_study_keeps_its_audit_and_warning_through_shards(self):
        run = ["study", self.write("study.toml", STUDY), *SHARED, "--shared-size", "4e5"]
        _, err = self.run_msmsim(*run, "--shard", "1/2", "-o", "1")
        self.assertIn("warning: these 160000 individuals", err)
        self.run_msmsim(*run, "--shard", "2/2", "-o", "2")
        self.run_msmsim("merge", "1", "2", "-o", "merged")
        rows = self.files("merged")["problems.csv"].decode().splitlines()[1:]
        self.assertEqual(
            [row.split(",")[:4] for row in rows],
            [["100", "4", "shared", "audit"]]
            + [["40000", "4", "shared", kind] for kind in ("audit", "warning")],
        )

    def test_verify_truth_and_calibrate_report_the_audit(self):
        for command in (
            ["verify", "--do", "A=1"],
            ["truth", "--do", "A=L>0"],
            ["calibrate", "--vary", "b0", "--target", "failed=0.55"],
        ):
            out, err = self.run_msmsim(*command, "model.toml", "-n", "1000", *SHARED)
            self.assertIn("The audit of the shared cohorts", out + err)

    def test_it_takes_forty_visits_of_a_treatment_that_is_never_stopped(self):
        model = MODEL.replace("visits = 2", "visits = 40").replace("b0 = -0.5", "b0 = -2")
        self.write("model.toml", model.replace("bernoulli(expit(L))", "lag(A) | bernoulli(0.1)"))
        _, err = self.run_msmsim("simulate", "model.toml", "-n", "500", *SHARED)
        self.assertIn("The audit of the shared cohorts", err)

    def test_check_says_whether_it_suits(self):
        out, _ = self.run_msmsim("check", LOGISTIC)
        self.assertRegex(out, "shared suits this model, interpolating over X1\\. .* which saves ")
        out, _ = self.run_msmsim("check", ROOT / "examples/continuous-step.toml", "--matches", "9")
        self.assertRegex(out, "shared does not suit this model: .*continuous time")

    @unittest.skipUnless((BUILD / "msmsim-bench").exists(), "needs a build with the benchmarks")
    def test_the_benchmark_times_it(self):
        options = ["--model", "./model.toml", "-n", "9", "--backend", "cpu", "--json"]
        runs = json.loads(self.run_msmsim(*options, program="msmsim-bench")[0])["runs"]
        self.assertEqual([run["method"] for run in runs], ["matches", "shared"])


if __name__ == "__main__":
    unittest.main()
