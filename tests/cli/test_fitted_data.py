"""Weights, missing cells and columns, with the values that R's glm and coxph give."""

import gzip
import math
import re
import unittest

from commands import FaultTest, rows_of

NAMED = "family = 'logistic'\nid = 'patient'\nvisit = 'month'\n"


class Weights(FaultTest):
    def test_a_numerator_that_leaves_confounding(self):
        simulate = ["simulate", "switching.toml", "-n", 20000, "--matches", 200, "--seed", 1]
        self.run_msmsim(*simulate, "-o", "data.csv")
        _, err = self.run_msmsim("fit", "switching-analysis.toml", "data.csv")
        self.assertRegex(err, 'treatment_subset uses prog, which the MSM lacks.*numerator = "none"')
        self.edit("switching-analysis.toml", "denominator", "numerator = 'none'\ndenominator")
        out, err = self.run_msmsim("fit", "switching-analysis.toml", "data.csv")
        self.assertAlmostEqual(self.estimates(out)["arm"], -0.36716, delta=1e-5)
        self.assertNotIn("warning", err)

    def test_which_numerators_are_harmless(self):
        self.edit("subgroup.toml", "outcome", "treatments.last = 'lag(A)'\noutcome")
        self.edit("subgroup.toml", "outcome", "treatments.total = 'lag(total) + A'\noutcome")
        self.edit("subgroup.toml", "outcome", "censoring.probability = 0.1\noutcome")
        data, _ = self.run_msmsim(
            "simulate", "subgroup.toml", "-n", 500, "--matches", 2, "--seed", 1
        )
        lost = "censoring_denominator = 'censored ~ L'\ncensoring_"
        for keys, warning in [
            ("numerator = 'A ~ last + lag(total) + factor(visit) + tstart'", None),
            ("numerator = 'A ~ X'\nsubset = 'X == 1'", None),
            ("treatment_subset = 'lag(A) == 0'", None),
            (lost + "numerator = 'censored ~ total'\ncensoring_subset = 'event == 0'", None),
            (lost + "numerator = 'none'\ncensoring_subset = 'L > 0'", None),
            ("numerator = 'A ~ X + lag(L)'", "numerator uses L, X,"),
            (lost + "numerator = 'censored ~ X'", "censoring_numerator uses X,"),
            (lost + "subset = 'L > 0'", "censoring_subset uses L,"),
        ]:
            _, err = self.fit(f"family = 'cox'\nterms = 'A'\ndenominator = 'A ~ L'\n{keys}", data)
            found = re.search(r"(\w+ uses .*) which the MSM lacks", err)
            self.assertEqual(found and found[1], warning, keys)

    def test_censoring_that_comes_before_the_outcome(self):
        self.edit("lost-outcome.toml", 'missing = "drop"', "", "strict.toml")
        self.edit("lost-outcome.csv", "id,visit", "id,other", "once.csv")
        for study in ("lost-outcome.toml", "strict.toml"):
            for data in ("lost-outcome.csv", "once.csv"):
                out, err = self.run_msmsim("fit", study, data)
                self.assertAlmostEqual(self.estimates(out)["(Intercept)"], -0.8472979, delta=1e-7)
                self.assertNotIn("left out", err)

    def test_censoring_weights_are_never_silently_1(self):
        data = (self.folder / "lost-outcome.csv").read_text()
        keys = "family = 'logistic'\nterms = 'Y ~ 1'\nmissing = 'drop'\n"
        keys += "censoring_denominator = 'censored ~ L'"
        self.assertIn("the censoring weights are 1", self.fit(keys, data.replace("NA", "0"))[1])
        self.assertIn("on some censored rows", self.fit(keys, data.replace("NA", "0", 1))[1])
        unseen = re.sub(r"\d,1,NA", "NA,1,NA", data)
        self.assertIn("every censored row", self.fit(keys, unseen, status=2)[1])

    def test_weights_without_an_id(self):
        _, err = self.run_msmsim("fit", "other-names.toml", "other-names.csv")
        self.assertRegex(err, 'warning.*id = "..." and visit = "...".*id = ""')
        data = (self.folder / "other-names.csv").read_text()
        keys = "terms = 'A'\ndenominator = 'A ~ L'"
        out, err = self.fit(NAMED + keys, data)
        self.assertAlmostEqual(self.estimates(out)["A"], 0.7190113, delta=1e-7)
        self.assertNotIn(
            "warning", err + self.fit("family = 'logistic'\nid = ''\n" + keys, data)[1]
        )

    def test_the_hint_for_three_levels_gives_the_true_weights(self):
        self.edit("three-levels.toml", "exp(L), exp(2*L)", "1 + 2*(L > 0), 1 + 5*(L > 0)")
        simulate = ["simulate", "three-levels.toml", "-n", 2000, "--seed", 1]
        data, _ = self.run_msmsim(*simulate)
        start = "family = 'logistic'\nterms = '0 + factor(A)'\n"
        _, err = self.fit(start + "denominator = 'A ~ L'", data, status=2)
        self.assertNotIn("normal", err)
        out, _ = self.fit(start + err.split(":\n")[1].replace("...", "(L > 0)"), data)
        # With saturated models, weighting is standardisation.
        rows = rows_of(data)
        for level, log_odds in enumerate(self.estimates(out).values()):
            risk = 0
            for is_high in (False, True):
                alike = [row for row in rows if (float(row["L"]) > 0) == is_high]
                events = [int(row["event"]) for row in alike if row["A"] == str(level)]
                risk += len(alike) / len(rows) * sum(events) / len(events)
            self.assertAlmostEqual(log_odds, math.log(risk / (1 - risk)), delta=1e-7)


class MissingCells(FaultTest):
    def test_an_outcome_at_the_last_visit_only(self):
        out, _ = self.run_msmsim("fit", "final-outcome.toml", "final-outcome.csv")
        self.assertAlmostEqual(self.estimates(out)["A"], -1.4419774, delta=1e-7)

    def test_a_cell_is_a_fault_only_where_it_is_needed(self):
        rows = [(i % 2, i % 3, (i * 7) % 11, 1 + (i * 5) % 13, int(i % 5 > 1)) for i in range(60)]

        def data(*empty_where_g_is_0):
            lines = [dict(zip(("g", "h", "x", "time", "y"), row, strict=True)) for row in rows]
            for line in lines:
                line.update({name: "NA" for name in empty_where_g_is_0 if line["g"] == 0})
            return "g,h,x,time,y\n" + "".join(",".join(map(str, r.values())) + "\n" for r in lines)

        cox = "family = 'cox'\nterms = 'Surv(time, y) ~ "
        for keys, empty in [
            (cox + "x'\nsubset = 'g == 1'", ("x", "time", "y")),
            (cox + "x'\nsubset = 'g == 1'\ndenominator = 'h > 0 ~ g'\nid = ''", ("x", "time", "y")),
            (cox + "x'\nsubset = 'g == 1 & x > 1'", ("x",)),
            (cox + "ifelse(g == 1, x, h)'", ("x",)),
            (cox + "h'\ndenominator = 'h > 0 ~ x'\ntreatment_subset = 'g == 1'\nid = ''", ("x",)),
        ]:
            self.assertEqual(self.fit(keys, data(*empty)), self.fit(keys, data()), keys)
        _, err = self.fit(cox + "ifelse(h == 2, x, g)'", data("x"), status=2)
        self.assertIn("d.csv, row 4, column x: the value is missing", err)


class Columns(FaultTest):
    def with_levels(self, *levels, term="g", status=0):
        rows = [f"{levels[i % len(levels)]},{int(i % 7 < 3)}\n" for i in range(100)]
        return self.fit(
            f"family = 'logistic'\nterms = 'y ~ {term}'", "g,y\n" + "".join(rows), status
        )

    def test_an_accountants_negative_numbers(self):
        err = self.refusal("fit", "other-names.toml", "bracketed.csv")
        self.assertIn('column L: "(1.8)" is text among numbers', err)
        for levels in (["0.5-", "1.5-", "2"], ["(1)", "(2)", "(3)"]):
            self.assertIn("is text among numbers", self.with_levels(*levels, status=2)[1])

    def test_numbers_never_silently_become_a_factor(self):
        for levels in (
            ["$1", "$2", "$5"],
            ["1%", "2%", "5%"],
            ["<1", "<2", "3"],
            ["0", "1", "?", "x"],
        ):
            self.assertIn("is taken for a factor", self.with_levels(*levels)[1])
            self.assertNotIn("warning", self.with_levels(*levels, term="factor(g)")[1])
        for levels in (
            ["T1", "T2", "T3"],
            ["<18", "18-65", ">65"],
            ['"(0,1]"', '"(1,2]"', '"(2,5]"'],
        ):
            self.assertNotIn("warning", self.with_levels(*levels)[1])

    def test_levels_that_are_nearly_the_same(self):
        for levels in (
            ["Male", "male"],
            ["a b", "a\u00a0b"],
            ["\u00e9t\u00e9", "e\u0301te\u0301"],
            ["\u0416", "\u0436"],
            ["\u1ec6", "e\u0323\u0302"],
            ["\ud55c", "\u1112\u1161\u11ab"],
        ):
            self.assertIn("differ only in letter case", self.with_levels("other", *levels)[1])
        self.assertNotIn("warning", self.with_levels("\u00e9t\u00e9", "ete", "\u00e8te")[1])

    def test_dates_and_names_in_backticks(self):
        cases = [(i % 20 + 5, (i * 7) % 9 + 1, i % 3, int(i % 4 > 0)) for i in range(40)]
        data = "first,last,days,the score,y\n" + "".join(
            f"2020-02-{first:02},2020-03-{last:02}T00:00:00Z,{29 - first + last},{x},{y}\n"
            for first, last, x, y in cases
        )
        fit = "family = 'cox'\nterms = 'Surv({}, y) ~ `the score`'"
        out, _ = self.fit(fit.format("days"), data)
        self.assertEqual(list(self.estimates(out)), ["`the score`"])
        self.assertEqual(self.fit(fit.format("last - first"), data)[0], out)
        self.assertIn("Surv(last - first", self.fit(fit.format("last"), data, status=2)[1])
        for wrong, cause in [
            ("3", "dates and numbers are mixed"),
            ("2021-02-29", "Write dates as"),
        ]:
            damaged = data.replace("2020-02-09", wrong, 1)
            self.assertIn(cause, self.fit(fit.format("last - first"), damaged, status=2)[1])

    def test_the_files_of_other_programs_are_named(self):
        for start, name in [
            (b"<stata_dta><header>", "a Stata file"),
            (b"\x72\x02\x01\x00", "a Stata file"),
            (b"$FL2@(#) SPSS DATA FILE", "an SPSS file"),
            (bytes(12) + b"\xc2\xea\x81\x60", "a SAS file"),
            (b"HEADER RECORD*******LIBRARY HEADER", "a SAS transport file"),
            (b"PK\x03\x04" + bytes(26) + b"xl/workbook.xml", "an Excel workbook"),
            (gzip.compress(b"X\n\0\0\0\3"), "an R data file"),
        ]:
            (self.folder / "data").write_bytes(start)
            err = self.refusal("fit", "other-names.toml", "data")
            self.assertRegex(err, f"data is {name}.*\n.*msm_fit.*msmsim.fit")


if __name__ == "__main__":
    unittest.main()
