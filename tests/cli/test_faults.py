"""Inputs that can give a wrong answer, a stall or a misleading message, with the right results.

The values for the files of tests/cli/faults are from R's coxph and glm, or from closed forms.
"""

import signal
import time
import unittest

from commands import ROOT, FaultTest, rows_of

OUTCOME = '[outcome]\nhazard = 0.1\nrisk_quantile = "uniform(0, 1)"\nrho = 0\n'


class WrongResults(FaultTest):
    def test_uncentred_covariates(self):
        for name, term, estimate, se in [
            ("cox-drift", "year:visit", -0.1334921, 0.1850672),
            ("cox-gap", "x", 0.9406136, 0.8769951),
            ("date-covariate", "ymd", 0.1444005, 0.1249552),
        ]:
            out, _ = self.run_msmsim("fit", f"{name}.toml", f"{name}.csv")
            row = next(row for row in rows_of(out) if row["term"] == term)
            self.assertAlmostEqual(float(row["estimate"]), estimate, delta=1e-7)
            self.assertAlmostEqual(float(row["se"]), se, delta=1e-7)

    def test_a_study_does_not_depend_on_the_origin_of_a_year(self):
        self.run_msmsim("study", "year-study.toml", "--matches", 20, "--replicates", 40, "-o", "s")
        rows = rows_of(self.files("s")["estimates.csv"].decode())
        for near, far in zip(rows[: len(rows) // 2], rows[len(rows) // 2 :], strict=True):
            self.assertEqual((near["c"], far["c"]), ("0", "2000"))
            for column in ("estimate", "se"):
                self.assertAlmostEqual(float(near[column]), float(far[column]), delta=1e-9)

    def test_weights_need_visits(self):
        self.run_msmsim("simulate", "continuous.toml", "-n", 300, "--matches", 9, "-o", "c.csv.gz")
        fit = ["fit", "continuous-analysis.toml", "c.csv.gz"]
        self.assertIn("c.csv.gz.json says that the data have continuous time", self.refusal(*fit))
        self.write("plain.toml", "analysis = {family = 'cox', terms = 'A'}")
        self.assertNotIn("warning", self.run_msmsim("fit", "plain.toml", "c.csv.gz")[1])
        self.write("c.csv.gz.json", '{"made by": "another program"}')
        self.assertIn("take treatment to be decided at visits", self.run_msmsim(*fit)[1])
        text = (self.folder / fit[1]).read_text()
        self.write(fit[1], text.replace("cox", "logistic"))
        self.assertIn("no common schedule", self.run_msmsim(*fit)[1])
        self.write(fit[1], text)
        self.run_msmsim("simulate", "year.toml", "-n", 300, "--matches", 9, "-o", "c.csv.gz")
        self.assertNotIn("warning", self.run_msmsim(*fit)[1])

    def test_a_variable_may_be_called_rep(self):
        model = "visits = 3\nbaseline.rep = 'bernoulli(0.5)'\nbaseline.x = 'normal(0, 1)'\n"
        self.write("m.toml", model + OUTCOME)
        self.run_msmsim("simulate", "m.toml", "-n", 200, "--seed", 1, "-o", "m.csv")
        data = self.files()["m.csv"].decode()
        named, _ = self.fit("family = 'cox'\nterms = 'rep'", data)
        other, _ = self.fit("family = 'cox'\nterms = 'z'", data.replace("rep", "z"))
        self.assertEqual(named.replace("rep", "z"), other)
        whole, _ = self.fit("family = 'cox'\nterms = 'x'\nrep = ''", data)
        self.assertEqual(len(rows_of(whole)), 2)
        self.assertEqual(len(rows_of(self.fit("family = 'cox'\nterms = 'x'", data)[0])), 4)
        self.assertEqual(self.run_msmsim("fit", "fit.toml", "m.csv")[0], whole)
        self.fit("family = 'cox'\nterms = 'I(0*x)'", data, status=1)
        study = "model = 'm.toml'\nreplicates = 2\nscenarios.n = 200\nseed = 1\n"
        self.write("s.toml", study + "analysis = {family = 'cox', terms = 'rep'}")
        self.run_msmsim("study", "s.toml", "-o", "s")
        first = rows_of(self.files("s")["estimates.csv"].decode())[0]
        self.assertEqual(first["estimate"], rows_of(named)[0]["estimate"])

    def test_a_mistyped_truth_is_refused_before_the_work_in_every_shard(self):
        study = "model = 'year.toml'\nreplicates = 4\nseed = 1\nscenarios.n = 50\n[analysis]\n"
        study += "family = 'logistic'\nterms = 'A*factor(visit) + factor(L > 4)'\ntruth = "
        run = ["study", "s.toml", "--matches", 5, "-o", "s", "--shard"]
        for truth, cause in [
            ("{a = 1}", "the MSM has no term a\n"),
            ("{'factor(visit)5' = 1}", "has no term factor(visit)5"),
            ("{'factor(visit)1:B' = 1}", "has no term factor(visit)1:B"),
            ("{'factor(visit)0' = 1}", "is a reference level"),
        ]:
            self.write("s.toml", study + truth)
            for shard in ("1/2", "2/2"):
                self.assertIn(cause, self.refusal(*run, shard))
                self.assertFalse((self.folder / "s").exists())
        truth = "{'factor(visit)4:A' = 1, 'factor(visit)0' = 0, 'factor(L>4)1' = 0}"
        self.write("s.toml", study + truth)
        self.run_msmsim(*run, "2/2")


class Stalls(FaultTest):
    def truth(self, *arguments):
        rows = rows_of(self.run_msmsim("truth", *arguments)[0])
        return [float(row["value"]) for row in rows if row["measure"] == "survival"]

    def test_lognormal_hazards(self):
        for name, second in [("lognormal-stall", 0.0828285), ("lognormal-refused", 0.0027806)]:
            found = self.truth(f"{name}.toml", "--times", "1,2,10")
            for value, wanted in zip(
                found, [0.5, second, 2.0606e-6 * (second > 0.01)], strict=True
            ):
                self.assertAlmostEqual(value, wanted, delta=1e-7)
            self.truth(f"{name}.toml")
            out, _ = self.run_msmsim("simulate", f"{name}.toml", "-n", 20000, "--seed", 1)
            ends = [float(row["tstop"]) for row in rows_of(out) if row["event"] == "1"]
            for moment, wanted in [(1, 0.5), (2, second)]:
                error = (wanted * (1 - wanted) / 20000) ** 0.5
                share = sum(end > moment for end in ends) / 20000
                self.assertAlmostEqual(share, wanted, delta=4.5 * error)

    def test_a_seasonal_hazard(self):
        self.assertAlmostEqual(self.truth("seasonal.toml", "--times", 520)[0], 0.00675407, 8)

    def test_trouble_after_the_times_of_truth_is_no_error(self):
        model = OUTCOME.replace("0.1", '"0.1*(3 - t)"')
        for start in ("times = [0, 10]\n", "visits = 10\ncompeting.probability = 0\n"):
            for extra in ("", "confounders.L = 'normal(0, 1)'\ntreatments.A = 'L > 0'\n"):
                self.write("m.toml", start + extra + model)
                survival = self.truth("m.toml", "--times", 2.5, "-n", 10000, "--seed", 1)[0]
                self.assertAlmostEqual(survival, 0.6456485, delta=4.5 * 0.0048)
                self.assertIn("is invalid", self.refusal("truth", "m.toml", "--times", 4))

    def test_one_signal_ends_a_long_batch_in_good_order(self):
        """At the deadline the process would be killed, and would say nothing."""
        costly = OUTCOME.replace("0.1", '"0.001*exp(X)*(mod(t, 0.001) < 0.0005)"')
        self.write("costly.toml", "visits = 1000\nbaseline.X = 'normal(0, 1)'\n" + costly)
        long = "visits = 10000\nconfounders.L = 'normal(0, 1)'\n"
        self.write("long.toml", long + "outcome = {hazard = 1e-9, risk_score = 'L', rho = -0.5}")
        for how, model in [
            (signal.SIGINT, ["costly.toml"]),
            (signal.SIGTERM, [ROOT / "examples/continuous.toml", "--matches", 200000]),
            (signal.SIGINT, ["long.toml", "--matches", 1000000, "--backend", "cpu"]),
        ]:
            for n in (1, 100):
                (self.folder / "x.csv.resume").unlink(missing_ok=True)
                process = self.start("simulate", *model, "-n", n, "--seed", 1, "-o", "x.csv")
                while not (self.folder / "x.csv.resume").exists():
                    self.assertIsNone(process.poll())
                    time.sleep(0.01)
                time.sleep(0.2)
                process.send_signal(how)
                _, err = process.communicate(timeout=60)
                self.assertEqual(process.returncode, -how)
                self.assertIn("--resume will finish", err)

    def test_one_signal_ends_a_run_whose_pipe_is_full(self):
        process = self.start("simulate", "year.toml", "-n", "1e8", "--matches", 1)
        process.stdout.read(1)
        time.sleep(0.2)
        process.terminate()
        self.assertEqual(process.wait(timeout=60), -signal.SIGTERM)
        process.communicate()


class Data(FaultTest):
    KEYS = "family = 'cox'\nterms = 'Surv(time, status) ~ x'\n"

    def table(self, values, statuses="1101101"):
        cells = [values[i % len(values)] for i in range(len(statuses))]
        rows = [f'{i + 1},{statuses[i]},"{cell}"' for i, cell in enumerate(cells)]
        return "\n".join(["time,status,x", *rows])

    def test_what_is_not_a_category_is_not_taken_for_one(self):
        for values, cause in [
            (
                ["1", "NA", "2"],
                "row 3, column x: the value is missing\nFill it in, or write missing",
            ),
            (["1.5", "2", "<5"], 'row 4, column x: "<5" is not a finite number'),
            (["1,200.5", "13,000.25"], '"1,200.5" has a thousands separator'),
            (["1 200", "13 000"], '"1 200" has a thousands separator'),
            (["900", "1'200"], "has a thousands separator"),
            (["1.234.567", "2"], "has a thousands separator"),
            (["950.5", "1,200"], "the mark in 1,200 seems to be a thousands separator"),
            (["2020-01-31", "2020-02-01"], "it holds dates"),
        ]:
            self.assertIn(cause, self.fit(self.KEYS, self.table(values), status=2)[1])

    def test_an_outcome_or_a_level_is_never_guessed(self):
        data = self.table("ab")
        for keys, cause in [
            (self.KEYS.replace("~ x'", '~ I(x == "c")\''), 'x is never "c"'),
            (self.KEYS.replace("~ x'", '~ relevel(x, "c")\''), 'no row has the level "c"'),
            (self.KEYS.replace("~ x'", "~ log(x)'"), "is not a finite number"),
            (self.KEYS.replace("~ x'", "~ lag(x)'"), "has no column id, which lag() needs"),
            (self.KEYS + "id = 'patient'", "has no column patient"),
            (self.KEYS.replace("cox", "logistic"), "Surv() needs family"),
            (self.KEYS + "censoring_denominator = 'status ~ x'", "the censoring weights need"),
            ("family = 'cox'\nterms = 'x'", "start the terms with Surv(time, status)"),
        ]:
            self.assertIn(cause, self.fit(keys, data, status=2)[1])
        _, err = self.fit(self.KEYS, self.table("ab", "0120120"), status=2)
        self.assertIn("Say which value counts, as in status == 2", err)
        long = "patient,visit,event,A\n1,0,0,1\n1,1,1,0\n2,0,0,0\n2,1,0,1\n3,0,1,1\n"
        keys = "family = 'logistic'\nterms = 'A'\n"
        self.assertIn("each row counts as a person", self.fit(keys, long)[1])
        self.assertIn("has no column id", self.fit(keys + "denominator = 'A ~ 1'", long, 2)[1])

    def test_a_legacy_encoding_that_is_not_western_gets_a_warning(self):
        for encoding, labels in [
            ("cp1251", ["муж", "жен"]),
            ("cp1251", ["М", "Ж"]),
            ("shift_jis", ["男", "女"]),
            ("gbk", ["男", "女"]),
            ("cp1253", ["ναι", "όχι"]),
            ("cp1250", ["Łódź", "Kraków"]),
        ]:
            _, err = self.fit(self.KEYS, self.table(labels), encoding=encoding)
            self.assertIn("does not look Western", err, encoding)
            self.assertIn("x" + max(labels), self.fit(self.KEYS, self.table(labels))[0])
        for labels in (["Zürich", "São Tomé"], ["Côte d’Ivoire", "Größe"], ["5 µg", "37°C"]):
            _, err = self.fit(self.KEYS, self.table(labels), encoding="cp1252")
            self.assertNotIn("warning", err)


class Messages(FaultTest):
    def model(self, formula, parameters=""):
        return self.write(
            "m.toml", f"visits = 1\n{parameters}\nbaseline.A = '{formula}'\n{OUTCOME}"
        )

    def test_the_names_of_r_work_or_are_said_to_be_lacking(self):
        formula = "sin(pi/6) + cos(pi) + log10(1000) + log2(8) + dnorm(1) + dnorm(1, sd = 2)"
        for parameters, wanted in [("", 5.9180034), ("parameters.pi = 0", 7.4180034)]:
            out, _ = self.run_msmsim("simulate", self.model(formula, parameters), "-n", 1)
            self.assertAlmostEqual(float(rows_of(out)[0]["A"]), wanted, delta=1e-7)
        for formula in ("qgamma(0.5, 2)", "tan(1)", "dexp(1)", "NA", "Inf", "pgamma(1, 2)"):
            err = self.refusal("check", self.model(formula))
            self.assertIn("msmsim does not have R's", err)
            self.assertNotIn("Did you mean", err)

    def test_a_list_for_a_parameter(self):
        err = self.refusal("check", self.model("1", "parameters.b = [1, 2]"))
        self.assertIn("Give one value, not a list", err)
        self.assertNotIn("quotes", err)

    def test_check_names_a_rate(self):
        self.assertIn("Gamma(2, rate = 4)", self.run_msmsim("check", self.model("gamma(2, 4)"))[0])

    def test_a_name_that_promises_another_format(self):
        simulate = ["simulate", self.model("1"), "-n", 1, "-o"]
        for name, writer in [
            ("d.parquet", "to_parquet"),
            ("d.RDS", "saveRDS"),
            ("d.xlsx", "xlsx("),
        ]:
            _, err = self.run_msmsim(*simulate, name)
            self.assertIn(f"warning: {name} will hold CSV", err)
            self.assertIn(writer, err)
        self.assertNotIn("will hold", self.run_msmsim(*simulate, "d.csv.gz")[1])
        self.assertIn("will hold CSV", self.run_msmsim("truth", "m.toml", "-n", 2, "-o", "t.gz")[1])

    def test_verify_flags_a_failure_of_positivity(self):
        verify = ["verify", "havercroft.toml", "-n", 5000, "--seed", 1, "--do", "A=0"]
        for settings, fails in [([], False), (["--set", "pi=0", "--set", "tau=500"], True)]:
            out, _ = self.start(*verify, *settings).communicate()
            self.assertIn("True stabilised weights", out)
            self.assertEqual("positivity fails" in out, fails)


if __name__ == "__main__":
    unittest.main()
