"""What the commands do with endpoints."""

import html
import math
import unittest

from commands import ROOT, CommandTest, rows_of

EXAMPLE = str(ROOT / "examples/endpoint.toml")
STUDY = (ROOT / "examples/endpoint-study.toml").read_text()
FEEDBACK = str(ROOT / "tests/models/feedback.toml")
DEATHS = """visits = 2
baseline.X = "bernoulli(0.5)"
confounders.L = "normal(0.5*lag(L), 1)"
treatments.A = "bernoulli(expit(L))"
outcome = { probability = "0.5*X", risk_score = "L", rho = -0.8 }
censoring.probability = "expit(-1 + L)"
endpoints.Y = { marginal = "normal(1 + 5*X + A, 1)", score = "L", rho = 0.8 }
"""


class Endpoints(CommandTest):
    def truths(self, model, *options):
        out, _ = self.run_msmsim(
            "truth", model, "--do", "A=1", "--versus", "A=0", "--seed", 1, *options
        )
        return {(row["regime"], row["measure"], row["time"]): row for row in rows_of(out)}

    def assert_near(self, row, exact, method):
        self.assertEqual(row["method"], method)
        # An endpoint has single precision.
        self.assertAlmostEqual(float(row["value"]), exact, delta=4.5 * float(row["mcse"]) + 1e-6)
        self.assertLess(float(row["mcse"]), 0.03 * abs(exact))

    def summary(self, study, *options):
        self.run_msmsim("study", self.write("study.toml", study), "-o", "out", *options)
        rows = rows_of((self.folder / "out/summary.csv").read_text())
        return {
            (row["method"], row["term"]): float(row["bias"]) / float(row["bias_mcse"])
            for row in rows
        }

    def test_truth_gives_bartletts_difference(self):
        found = self.truths(ROOT / "tests/models/bartlett.toml")
        self.assertEqual({time for _, _, time in found}, {"3"})
        row = found["A=1 versus A=0", "Y.mean_difference", "3"]
        # The regimes share their draws, so all that is left is rounding.
        self.assertAlmostEqual(float(row["value"]), 3, delta=1e-6)
        self.assert_near(found["A=1", "Y.mean", "3"], 3, "simulation")

    def test_truth_weights_the_msm_by_survival(self):
        # After two visits, a fifth of the survivors have X = 1.
        simulated = DEATHS + "competing.probability = 0.1\n"
        for model, method in ((DEATHS, "integration"), (simulated, "simulation")):
            found = self.truths(self.write("model.toml", model), "-n", 40000, "--matches", 20)
            self.assert_near(found["A=1", "Y.mean", "2"], 3, method)
            self.assert_near(found["A=1 versus A=0", "Y.mean_difference", "2"], 1, method)
            self.assert_near(found["A=1 versus A=0", "Y.mean_ratio", "2"], 1.5, method)

    def test_truth_knows_the_mean_of_every_draw(self):
        means = {
            "lognormal(1, 0.5)": math.exp(1.125),
            "3 - uniform(1, 2)/2 + exponential(4)": 2.5,
            "gamma(3, 2)*2 + beta(1, 3) + student_t(3)": 3.25,
            "ifelse(bernoulli(0.25), poisson(4), binomial(5, 0.4))": 2.5,
            "negative_binomial(3, 2) + categorical(1, 1, 2)": 4.25,
            "normal(0, 1)^2": 1,
            "normal(1, 1)*normal(2, 1)": 2,
        }
        for formula, mean in means.items():
            model = self.write("model.toml", DEATHS.replace("normal(1 + 5*X + A, 1)", formula))
            self.assert_near(
                self.truths(model, "-n", 20000)["A=1", "Y.mean", "1"], mean, "integration"
            )

    def test_verify_passes_a_right_model_and_fails_a_wrong_one(self):
        out, _ = self.run_msmsim(
            "verify", FEEDBACK, "--matches", 10, "-n", 20000, "--seed", 1, "-o", "a.html"
        )
        self.assertIn("The mean of Y, observed and expected", out)
        self.assertIn("So an unweighted difference is off by", out)
        self.assertIn("Where Y falls in its MSM", (self.folder / "a.html").read_text())
        # Each quantile has the right mean, but too little spread or a trend in X.
        for quantile, found in (("pnorm(L/2)", "Y quantiles from"), ("pnorm(L + X - 0.5)", "X = ")):
            model = DEATHS.replace('score = "L", rho = 0.8', f'quantile = "{quantile}", rho = 0.8')
            model = model.replace("0.5*X", "0").replace("0.5*lag(L)", "0")
            options = "--matches", 10, "-n", 5000, "--seed", 1
            out, _ = self.run_msmsim("verify", self.write("m.toml", model), *options, status=1)
            self.assertIn(found, out.split("Departures")[1])

    def test_check_shows_the_equations_and_the_diagram(self):
        out, _ = self.run_msmsim("check", FEEDBACK, "-o", "page.html")
        self.assertIn("Y[k] ~ Normal(1 - A[k], sd = 2)", out)
        page = html.unescape((self.folder / "page.html").read_text())
        for arrow in ('"L[0]" -> "Y[0]"', '"Y[0]" -> "A[1]"', '"Y[0]" -> "Y[1]"'):
            self.assertIn(arrow, page)

    def test_the_shipped_study_needs_its_weights(self):
        study = STUDY.replace("endpoint.toml", EXAMPLE).replace("n = 1000", "n = 500")
        scores = self.summary(study, "--matches", 20, "--replicates", 60)
        for term in ("A", "lag(A)", "mean_do(4)", "mean_difference(4)", "mean_ratio(4)"):
            self.assertGreater(abs(scores["naive", term]), 4.5, term)
            self.assertLess(abs(scores["sandwich", term]), 4.5, term)

    def test_censoring_weights_serve_beside_deaths(self):
        self.write("model.toml", DEATHS.replace("0.5*X", "0.3").replace("5*X + ", ""))
        study = """model = "model.toml"\nreplicates = 60\nseed = 1\nscenarios.n = 3000
        estimands = { endpoint = "Y", do = "A=1", times = [1, 2] }
        [analysis]\nfamily = "gaussian"\nterms = "Y ~ A*factor(visit)"\ndenominator = "A ~ L"
        censoring_denominator = "censored ~ L"\ntruth_under = "A=bernoulli(0.5)"\n"""
        for (method, term), score in self.summary(study, "--matches", 20).items():
            if method == "sandwich":
                self.assertLess(abs(score), 4.5, term)

    def test_a_study_refuses_means_that_are_not_the_truths(self):
        self.write("model.toml", DEATHS)
        for estimands, terms, cause in (
            ('endpoint = "Y", times = 2', "Y ~ X + A", "whose mix of X is not everybody's"),
            ('endpoint = "Y", times = 1.5', "Y ~ A", "Y is not measured at each of these times"),
            ('endpoint = "Y", times = 2', "log(abs(Y)) ~ A", "this analysis has another outcome"),
            ('endpoint = "Y", times = 2', "Y ~ A + lag(Y)", "Y is an endpoint"),
            ('endpoint = "L", times = 2', "Y ~ A", "the model has no endpoint L"),
            ("times = 2", "Y ~ A", "the estimands are risks"),
        ):
            study = f"""model = "model.toml"\nreplicates = 2\nscenarios.n = 50
            estimands = {{ do = "A=1", {estimands} }}
            analysis = {{ family = "gaussian", terms = "{terms}" }}"""
            self.assertIn(cause, self.refusal("study", self.write("s.toml", study), "-o", "no"))

    def test_fit_learns_of_a_binary_endpoint_from_the_record_or_the_key(self):
        model = DEATHS.replace("normal(1 + 5*X + A, 1)", "bernoulli(0.5)")
        self.run_msmsim(
            "simulate", self.write("m.toml", model), "-n", 200, "--seed", 1, "-o", "d.csv"
        )
        analysis = '[analysis]\nfamily = "logistic"\nterms = "Y ~ A"\n'
        fitted, warnings = self.run_msmsim("fit", self.write("s.toml", analysis), "d.csv")
        self.assertNotIn("warning", warnings)
        (self.folder / "d.csv.json").unlink()
        self.refusal("fit", "s.toml", "d.csv")
        for study in (analysis + 'endpoints = "Y"', 'model = "m.toml"\n' + analysis):
            self.assertEqual(
                self.run_msmsim("fit", self.write("s.toml", study), "d.csv")[0], fitted
            )

    def test_fit_warns_of_gaps_and_of_an_endpoint_in_a_numerator(self):
        text, _ = self.run_msmsim("simulate", EXAMPLE, "-n", 200, "--seed", 1, "--matches", 20)
        analysis = """[analysis]\nfamily = "gaussian"\nterms = "Y ~ A"\nendpoints = "Y"
        denominator = "A ~ L + lag(Y)"\nnumerator = "A ~ lag(Y)"\n"""
        lines = text.splitlines()
        lines[2] = lines[2].rpartition(",")[0] + ","
        data = self.write("d.csv", "\n".join(lines))
        _, warnings = self.run_msmsim("fit", self.write("s.toml", analysis), data)
        self.assertIn("1 of the rows lack Y", warnings)
        self.assertRegex(warnings, "numerator.* Y")

    def test_shapes_and_shards_hold_the_same_values(self):
        run = "simulate", FEEDBACK, "-n", 40, "--seed", 1, "--matches", 30
        text, _ = self.run_msmsim(*run)
        wide = rows_of(self.run_msmsim(*run, "--shape", "wide")[0])
        for row in rows_of(text):
            self.assertEqual(wide[int(row["id"]) - 1]["Y_" + row["visit"]], row["Y"])
        for part in (1, 2, 3):
            self.run_msmsim(*run, "--shard", f"{part}/3", "-o", f"{part}.csv")
        self.run_msmsim("merge", "1.csv", "2.csv", "3.csv", "-o", "all.csv")
        self.assertEqual((self.folder / "all.csv").read_text(), text)


if __name__ == "__main__":
    unittest.main()
