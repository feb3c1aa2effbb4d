"""Studies whose scenarios are listed, with several estimands, and their reports."""

import math
import re
import shutil
import sys
import unittest

from commands import ROOT, CommandTest, rows_of

MODEL = """visits = 3
[parameters]
b = -0.5
twice = "2*b"
[baseline]
X = "bernoulli(0.5)"
[confounders]
L = "normal(0.6*lag(L), 1)"
M = { first = "1", value = "lag(M) + L" }
[treatments]
A = "bernoulli(expit(0.5*L))"
[outcome]
hazard = "0.2*exp(b*A + 0.5*X)"
risk_score = "L"
rho = -0.6
[matches]
size = 20
"""
TOP = 'model = "model.toml"\nreplicates = 4\nseed = 1\n'
ANALYSIS = '[analysis]\nfamily = "cox"\nterms = "X + A"\ndenominator = "A ~ L"\ntruth.A = "b"\n'
SCENARIOS = """
[[scenarios]]
name = "base"
n = [100, 200]

[[scenarios]]
name = "heavy tails"
n = "2*100"
b = "log(0.5)"
change.confounders.L = "0.6*lag(L) + student_t(5)"
change.outcome.tau = -0.3

[[scenarios]]
name = "other"
model = "sub/other.toml"
n = 150
"""
ESTIMATOR = """
import json, os
given = json.loads(os.environ["MSMSIM_SCENARIO"])
rep = given["rep"]
print("term,estimate,se,truth")
print(f"auc,{rep + 0.1 * (rep % 2)},0.04,{rep}")
print(f"A,{len(given['scenario'])},,{len(os.environ['MSMSIM_SCENARIO_NAME']) if rep > 1 else ''}")
"""


class ScenarioTest(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("model.toml", MODEL)
        (self.folder / "sub").mkdir()
        shutil.copy(ROOT / "examples/cohort.csv", self.folder / "sub")
        data = '[data]\nfile = "cohort.csv"\nbaseline = ["age"]\n'
        self.write("sub/other.toml", MODEL.replace("b = -0.5", "b = -0.25") + data)

    def study(self, text, *options, folder="out"):
        name = self.write("study.toml", text)
        return self.run_msmsim("study", name, "-o", folder, *options)[1]

    def refused(self, text, *options):
        return self.refusal("study", self.write("study.toml", text), "-o", "no", *options)

    def table(self, name="estimates", folder="out"):
        return rows_of((self.folder / folder / f"{name}.csv").read_text())

    def report(self):
        return (self.folder / "out/report.html").read_text()


class Scenarios(ScenarioTest):
    def test_each_has_its_name_and_its_parameters(self):
        self.study(TOP + ANALYSIS + SCENARIOS)
        rows = [row for row in self.table() if (row["rep"], row["term"]) == ("1", "A")][::2]
        self.assertEqual(list(rows[0])[:4], ["scenario", "n", "b", "rep"])
        self.assertEqual(
            [(row["scenario"], row["n"], float(row["b"]), float(row["truth"])) for row in rows],
            [
                ("base", "100", -0.5, -0.5),
                ("base", "200", -0.5, -0.5),
                ("heavy tails", "200", math.log(0.5), math.log(0.5)),
                ("other", "150", -0.25, -0.25),
            ],
        )
        for name in ("summary", "problems"):
            self.assertTrue(self.files("out")[f"{name}.csv"].startswith(b"scenario,n,b,"))
        self.assertIn(">base: n = 100<", self.report())

    def test_a_replicate_can_be_made_again_alone(self):
        self.study(TOP + ANALYSIS + SCENARIOS + 'change.baseline.X = "age > 60"\n')
        by_hand = MODEL.replace("normal(0.6*lag(L), 1)", "0.6*lag(L) + student_t(5)")
        self.write("by-hand.toml", by_hand.replace("rho = -0.6", "tau = -0.3"))
        for scenario, model, n in (
            ("heavy tails", "out/models/heavy-tails.toml", 200),
            ("heavy tails", "by-hand.toml", 200),
            ("other", "out/models/other.toml", 150),
            ("base", "model.toml", 100),
        ):
            key = (scenario, str(n), "3")
            rows = [row for row in self.table() if (row["scenario"], row["n"], row["rep"]) == key]
            options = ("--set", "b=" + rows[0]["b"], "--replicate", 3, "--seed", 1, "-o", "d.csv")
            self.run_msmsim("simulate", model, "-n", n, *options)
            again = rows_of(self.run_msmsim("fit", "study.toml", "d.csv")[0])
            self.assertEqual([row["estimate"] for row in again], [row["estimate"] for row in rows])

    def test_one_can_run_alone_and_shards_merge(self):
        text = TOP + ANALYSIS + SCENARIOS
        self.study(text)
        self.study(text, "--scenario", "heavy tails", folder="one")
        wanted = [row for row in self.table() if row["scenario"] == "heavy tails"]
        self.assertEqual(self.table(folder="one"), wanted)
        self.assertIn("another option scenario", self.refusal("study", "study.toml", "-o", "one"))
        for part in (1, 2):
            self.study(text, "--shard", f"{part}/2", folder=f"part{part}")
        self.write("sub/other.toml", MODEL)
        self.assertIn("another model of a", self.refusal("study", "study.toml", "-o", "out"))
        self.run_msmsim("merge", "part1", "part2", "-o", "merged")
        for name in ("estimates.csv", "summary.csv", "report.html"):
            self.assertEqual(self.files("merged")[name], self.files("out")[name])

    def test_set_overrides_every_entry(self):
        self.study(TOP + ANALYSIS + SCENARIOS, "--set", "n=50", "--set", "b=0.5")
        seen = {(row["scenario"], row["n"], row["b"]) for row in self.table()}
        self.assertEqual(seen, {(name, "50", "0.5") for name in ("base", "heavy tails", "other")})

    def test_a_change_merges_replaces_and_removes(self):
        entry = """[[scenarios]]
            n = 50
            "change.confounders.L.missing" = "k > 5"
            change.confounders.M.first = "2"
            change.confounders.m = "3"
            change.times = [0, 0.5, 2]
            change.outcome.probability = 0.2
            change.matches = {}
            """
        notes = self.study(TOP + ANALYSIS + entry, "--matches", 5)
        self.assertIn("the scenario 1 adds confounders.m, which model.toml lacks", notes)
        changed = self.files("out/models")["1.toml"].decode()
        self.assertIn('L = { value = "normal(0.6*lag(L), 1)", missing = "k > 5" }', changed)
        self.assertIn('M = { first = "2", value = "lag(M) + L" }', changed)
        self.assertNotRegex(changed, "visits|hazard|matches")

    def test_faults_are_named(self):
        for old, new, cause in (
            ("student_t(5)", "student(5)", r"in the scenario heavy tails(?s:.*)unknown function"),
            ("change.outcome.tau", "change.outcom.tau", "unknown key outcom"),
            ("change.outcome.tau", "outcome.tau", "is changed under change"),
            ("change.outcome.tau = -0.3", "change.censoring = {}", "no censoring to remove"),
            ("n = 150", "", "the scenario other does not give the sample size"),
            ('"2*100"', '"100/3"', "n must be a whole number"),
            ('"log(0.5)"', '"log(0)"', "b must be a finite number"),
            ('"log(0.5)"', '"twice"', "a formula of numbers"),
            ("n = 150", "n = 150\nc = 1", "no parameter c"),
            ("sub/other.toml", "sub/none.toml", "none.toml"),
            ('name = "other"\nmodel = "sub/other.toml"\nn = 150', 'name = "base"\nn = 100', "two"),
            ('model = "model.toml"', "", "names no model"),
        ):
            self.assertRegex(self.refused((TOP + ANALYSIS + SCENARIOS).replace(old, new)), cause)
        refusal = self.refused(TOP + ANALYSIS + SCENARIOS, "--scenario", "heavy tail")
        self.assertIn("Did you mean heavy tails?", refusal)
        refusal = self.refused(TOP + "scenarios.n = 5\n" + ANALYSIS, "--scenario", "1")
        self.assertIn("--scenario needs [[scenarios]]", refusal)

    def test_an_estimator_is_given_the_name_and_may_give_the_truth(self):
        self.write("mine.py", ESTIMATOR)
        text = TOP + "truth.A = 7\n[[scenarios]]\nname = 'b < \"0\" \\ é'\nn = 10\n"
        for _ in range(2):
            self.study(text, "--estimator", f"mine={sys.executable} mine.py")
            self.assertEqual(
                [row["truth"] for row in self.table()], ["1", "7", "2", "11", "3", "11", "4", "11"]
            )
        self.assertEqual(self.table()[1]["estimate"], "11")
        auc = self.table("summary")[0]
        for name, wanted in (("bias", 0.05), ("bias_mcse", 0.05 / 3**0.5), ("coverage", 0.5)):
            self.assertAlmostEqual(float(auc[name]), wanted)
        self.assertEqual(self.table("problems"), [])


class Estimands(ScenarioTest):
    def test_the_competing_risk_has_a_truth_for_the_users_estimators(self):
        self.write("model.toml", MODEL + "[competing]\nprobability = 0.1\n")
        estimands = '[estimands.e]\ndo = "A=1"\ntimes = 1\npopulation = "X == 0"\n'
        text = TOP + "scenarios.n = 50\n" + ANALYSIS + estimands
        command = r"mine=printf 'term,estimate\ne.competing_risk_do(1.0),0\n'"
        self.study(text + 'measures = "competing_risk"\n', "--estimator", command)
        row = self.table("summary")[-1]
        exact = 0.1 * math.exp(-0.2 * math.exp(-0.5))
        self.assertAlmostEqual(-float(row["bias"]), exact, delta=4.5 * float(row["bias_mcse"]))
        self.assertIn("cumulative incidences", self.refused(text + 'measures = "rmst"\n'))

    def test_each_analysis_takes_those_of_its_outcome(self):
        endpoint = '[endpoints.Y]\nmarginal = "normal(X + 2*A, 1)"\nscore = "L"\nrho = 0.5\n'
        self.write("model.toml", MODEL.split("[outcome]")[0] + endpoint)
        text = TOP + 'scenarios.n = 50\n[analysis]\nfamily = "gaussian"\nterms = "Y ~ X + A"\n'
        text += '[estimands]\ndo = "A=1"\ntimes = 2\npopulation = "X == 1"\n'
        self.study(text + 'endpoint = "Y"\n')
        self.assertEqual((self.table()[-1]["term"], self.table()[-1]["truth"]), ("mean_do(2)", "3"))
        self.write("model.toml", MODEL + endpoint)
        text = TOP + "scenarios.n = 200\n" + ANALYSIS
        text += '[analyses.y]\nfamily = "gaussian"\nterms = "Y ~ A"\n'
        text += '[estimands]\ntimes = 2\nr.do = "A=1"\nm = { do = "A=1", endpoint = "Y" }\n'
        self.study(text, folder="both")
        pairs = {(row["method"], row["term"]) for row in self.table(folder="both")}
        self.assertEqual(
            {pair for pair in pairs if "_do" in pair[1] and "naive" in pair[0]},
            {("naive", "r.risk_do(2)"), ("y.naive", "m.mean_do(2)")},
        )

    def test_faults_are_named(self):
        text = TOP + "scenarios.n = 50\n" + ANALYSIS + '[estimands.e]\ndo = "A=1"\ntimes = 2\n'
        for more, cause in (
            ('population = "L > 0"', "cannot use the confounder L"),
            ('population = "X == 2"', "too few for a true value"),
            ('population = "X + 1"', "must be true or false"),
            ('measures = ["risk", "odds"]', "unknown measures odds"),
            ('measures = "competing_risk"', "needs a model with [competing]"),
            ('versus = "C=1"', "estimands.e.versus"),
        ):
            self.assertIn(cause, self.refused(text + more))
        text += 'population = "X == 1"'
        self.assertIn("subgroup by X, which no term uses", self.refused(text.replace("X + A", "A")))
        refusal = self.refused(text.replace("truth.A", 'subset = "X == 0"\ntruth.A'))
        self.assertIn("the subset has no row", refusal)
        refusal = self.refused(text.replace("truth.A", 'risks = ["f"]\ntruth.A'))
        self.assertIn("no [estimands.f]", refusal)


class Report(ScenarioTest):
    def headings(self):
        return re.findall("<h2>(.*)</h2>", self.report())

    def test_it_describes_only_what_was_run(self):
        self.study(TOP + "scenarios = { n = 100, b = 0 }\n" + ANALYSIS)
        self.assertIn("Type I error", self.headings())
        page = self.report().split("<h2>Files")[0]
        self.assertNotRegex(page, "Power|>power|bootstrap|ratio|>weighted<|bound|wrong direction")

    def test_power_against_n_and_the_bound(self):
        estimands = '[estimands]\ndo = "A=1"\nversus = "A=0"\ntimes = 3\n'
        text = TOP + "scenarios.n = [100, 200, 400]\n" + ANALYSIS + estimands
        self.study(text, "--replicates", 100)
        for heading in ("Power", "Power against n", "Variance over the efficiency bound"):
            self.assertIn(heading, self.headings())
        self.assertNotIn("Type I error", self.headings())
        self.assertRegex(self.report(), r"sandwich</td><td>\d+ \(\d+ to \d+\)")


if __name__ == "__main__":
    unittest.main()
