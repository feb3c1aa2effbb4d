"""A study with the user's own commands, and with several analyses."""

import csv
import json
import os
import signal
import time
import unittest

from commands import ROOT, CommandTest

MODEL = """visits = 2
parameters = {effect = -0.5, "a.b" = "2*effect"}
background.U = {value = "normal(0, 1)", observed = false}
confounders.L = "normal(U, 1)"
treatments.A = "bernoulli(expit(L))"
outcome.conditional_probability = "expit(-1 + effect*A + L)"
"""
BARE = """model = "model.toml"
replicates = 6
seed = 1
scenarios = {n = [30, 60], effect = [-0.5, 0]}
truth.rows = "100 + effect"
"""
ANALYSES = """analysis = {family = "logistic", terms = "A", truth.A = 1}
analyses.adjusted = {family = "logistic", terms = "A + L + U", truth.A = "effect", bootstrap = 3}
"""
ROWS = """rows=awk 'END { print "term,estimate,se"; print "rows," NR - 1 ",2" }'"""
STUDY = ["study", "study.toml"]
TABLES = ("estimates.csv", "summary.csv", "problems.csv", "report.html")


class Estimators(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("model.toml", MODEL)
        self.write("study.toml", BARE)

    def table(self, folder, name="estimates.csv"):
        return list(csv.DictReader(self.files(folder)[name].decode().splitlines()))

    def assert_same_tables(self, first, second):
        for name in TABLES:
            self.assertEqual(self.files(first)[name], self.files(second)[name], name)

    def test_brooms_names_and_a_t_interval(self):
        header = "term,estimate,std.error,df,conf.high,p.value,truth"
        command = f"mine=echo {header}; echo rows,1,2,4,,0.5,7; echo other,1,2,,9,0.5,7"
        self.run_msmsim(*STUDY, "-o", "out", "--estimator", command)
        with_df, without = self.table("out")[:2]
        self.assertAlmostEqual(float(with_df["upper"]), 1 + 2 * 2.7764451052, delta=1e-9)
        self.assertAlmostEqual(float(without["lower"]), 1 - 2 * 1.9599639845, delta=1e-9)
        self.assertEqual((without["se"], without["upper"]), ("2", "9"))
        self.assertEqual(with_df["truth"], "7")
        causes = {row["cause"] for row in self.table("out", "problems.csv")}
        self.assertEqual(causes, {"its table has columns that are ignored: p.value"})

    def test_estimates_without_an_interval_are_counted(self):
        se = "$(test $MSMSIM_REP -le 2 && echo 1)"
        command = f"mine=echo term,estimate,se; echo rows,100,{se}; echo never,1,"
        _, err = self.run_msmsim(*STUDY, "-o", "out", "--estimator", command)
        problems = self.table("out", "problems.csv")
        lacking = [row["rep"] for row in problems if "no interval for rows" in row["cause"]]
        self.assertEqual(lacking, list("3456") * 4)
        self.assertEqual(len(problems), 2 * len(lacking))
        self.assertIn("warning in 16 data sets: no standard error for rows", err)

    def test_a_command_gets_the_data_of_simulate_and_its_scenario(self):
        name = "$MSMSIM_N-$MSMSIM_PARAMETER_effect-$MSMSIM_REP"
        keep = f'cat /dev/stdin >{name}.csv; echo "$MSMSIM_SCENARIO" >{name}.json'
        command = f"mine={keep}; echo term,estimate; echo seed,$MSMSIM_SEED"
        self.run_msmsim(*STUDY, "-o", "out", "--estimator", command, "--with", "U,propensity")
        options = "-n 30 --seed 1 --set effect=0 --replicate 4 --with U,propensity"
        wanted, _ = self.run_msmsim("simulate", "model.toml", *options.split())
        without_rep = [line.split(",", 1)[1] for line in wanted.splitlines()]
        self.assertEqual(self.files()["30-0-4.csv"].decode().splitlines(), without_rep)
        seeds = {(row["rep"], int(float(row["estimate"]))) for row in self.table("out")}
        self.assertEqual((len(seeds), len({seed for _, seed in seeds})), (6, 6))
        self.assertEqual(
            json.loads(self.files()["60--0.5-2.json"]),
            {"n": 60, "rep": 2, "seed": dict(seeds)["2"], "effect": -0.5, "a.b": -1},
        )

    def test_its_table_gets_intervals_truths_and_methods(self):
        two = r"two=printf 'method,term,estimate,lower,upper\na,rows,1,0,Inf\nb,rows,2,NA,NA\n'"
        self.run_msmsim(*STUDY, "-o", "out", "--estimator", two, "--estimator", ROWS)
        rows, a, b = self.table("out")[:3]
        self.assertEqual([row["method"] for row in (rows, a, b)], ["rows", "two.a", "two.b"])
        self.assertAlmostEqual(float(rows["upper"]) - float(rows["estimate"]), 2 * 1.959964, 5)
        self.assertEqual([row["truth"] for row in (rows, a, b)], 3 * ["99.5"])
        _, a, b = self.table("out", "summary.csv")[:3]
        self.assertEqual((a["bias"], a["coverage"]), ("-98.5", "1"))
        self.assertEqual((b["coverage"], b["model_se"], b["failed"]), ("", "", "0"))

    def test_each_kind_of_problem_is_recorded_and_the_study_goes_on(self):
        cases = [
            ("echo term,estimate; echo rows,1; echo 'careful, =1' >&2", "warning", "careful, =1"),
            (r"printf 'bad \377\n' >&2; exit 3", "failed", "it ended with status 3: bad ÿ"),
            ("kill -SEGV $$", "failed", "it crashed with signal 11"),
            ("(sleep 2; touch late) & wait", "failed", "it took longer than 1 s"),
            ("true", "failed", "it printed no table"),
            ("echo term,estimate; echo rows,many", "failed", '"many", which is not a number'),
            ("echo term,estimate; echo rows,1; echo rows,2", "failed", "rows stands twice"),
            ("echo term,value; echo rows,1", "failed", "estimate"),
            ("echo term,estimate,se; echo rows,1,-1", "failed", "is negative"),
            ("echo term,estimate; echo rows,NA", "failed", "no finite estimate for rows"),
            ("echo term,estimate; echo other,1", "failed", "no estimate for rows"),
            ("yes", "failed", "it printed more than 16 MB"),
        ]
        script = "".join(f"{rep}) {case[0]};;\n" for rep, case in enumerate(cases, 1))
        self.write("mine.sh", f"case $MSMSIM_REP in\n{script}esac")
        options = f"--set n=30 --set effect=0 --replicates {len(cases)} --estimator-timeout 1"
        self.run_msmsim(*STUDY, "-o", "out", *options.split(), "--estimator", "mine=sh mine.sh")
        problems = self.table("out", "problems.csv")
        for rep, (_, kind, cause) in enumerate(cases, 1):
            found = next(row for row in problems if row["rep"] == str(rep))
            self.assertEqual((found["method"], found["kind"]), ("mine", kind))
            self.assertIn(cause, found["cause"])
        self.assertEqual(self.table("out", "summary.csv")[0]["failed"], str(len(cases) - 1))
        time.sleep(1.2)
        self.assertNotIn("late", self.files())

    def test_a_broken_estimator_stops_the_study_and_can_be_mended(self):
        err = self.refusal(*STUDY, "-o", "out", "--estimator", "rows=no-such-program")
        self.assertRegex(err, "(?s)rows failed on each of its first 5 data sets.*no-such-program")
        _, err = self.run_msmsim(*STUDY, "-o", "out", "--estimator", ROWS)
        self.assertNotIn("warning", err)
        self.assertEqual(self.table("out", "problems.csv"), [])

    def test_a_killed_study_resumes_and_shards_merge_to_the_same_tables(self):
        self.write("study.toml", BARE + ANALYSES)
        waits = 'while [ -e "$SLOW" -a $MSMSIM_REP = 4 ]; do touch $SLOW.waits; sleep 0.05; done'
        run = [*STUDY, "--estimator", f"{ROWS}; {waits}"]
        self.run_msmsim(*run, "-o", "whole")
        for how in (signal.SIGKILL, signal.SIGINT):
            # A command outlives a killed study, and must not take the next one's file for its own.
            slow = self.write(f"slow-{how.name}", "")
            environment = {**os.environ, "SLOW": slow}
            process = self.start(*run, "-o", how.name, "--threads", "1", env=environment)
            self.assertTrue(self.stop_at(process, f"{slow}.waits", 0, how))
            (self.folder / slow).unlink()
            _, err = self.run_msmsim(*run, "-o", how.name)
            self.assertRegex(err, " [2-6] are done already")
            self.assert_same_tables("whole", how.name)
        self.run_msmsim(*run, "--shard", "1/2", "-o", "1")
        self.run_msmsim(*STUDY, "--shard", "2/2", "-o", "2")
        self.assertIn("2 is not finished for rows", self.refusal("merge", "1", "2", "-o", "merged"))
        self.run_msmsim(*run, "--shard", "2/2", "-o", "2")
        self.run_msmsim("merge", "1", "2", "-o", "merged")
        self.assert_same_tables("whole", "merged")

    def test_an_estimator_and_its_truth_are_added_to_a_finished_study(self):
        self.write("study.toml", BARE.replace('truth.rows = "100 + effect"\n', "") + ANALYSES)
        self.run_msmsim(*STUDY, "-o", "added")
        before = self.files("added")["replicates.jsonl"]
        self.write("study.toml", BARE + ANALYSES)
        for folder in ("added", "whole"):
            self.run_msmsim(*STUDY, "-o", folder, "--estimator", ROWS)
        added = self.files("added")["replicates.jsonl"].removeprefix(before).splitlines()
        self.assertEqual([json.loads(line)["source"] for line in added], 24 * ["rows"])
        self.assert_same_tables("whole", "added")
        _, err = self.run_msmsim(*STUDY, "-o", "added", "--estimator", "rows=false")
        self.assertIn("the estimator rows or its columns have changed", err)
        _, err = self.run_msmsim(*STUDY, "-o", "added", "--replicates", "7")
        self.assertIn("rows has results for only 24 of the 28 data sets", err)

    def test_each_analysis_has_its_own_methods_and_truths_in_study_and_fit(self):
        self.write("study.toml", BARE + ANALYSES)
        _, err = self.run_msmsim(*STUDY, "-o", "out", "--set", "n=60", "--set", "effect=0")
        self.assertIn("[truth] has rows, which no method estimates", err)
        rows = [row for row in self.table("out") if row["rep"] in "12"]
        self.assertEqual(
            {row["method"]: row["truth"] for row in rows if row["term"] == "A"},
            {"naive": "1", "sandwich": "1"}
            | {f"adjusted.{name}": "0" for name in ("naive", "sandwich", "bootstrap")},
        )
        options = "-n 60 --seed 1 --set effect=0 --replicates 2 --with U"
        source = self.start("simulate", "model.toml", *options.split())
        out, _ = self.run_msmsim("fit", "study.toml", "-", stdin=source.stdout)
        source.communicate()
        fitted = list(csv.DictReader(out.splitlines()))
        self.assertEqual(fitted, [{key: row[key] for key in fitted[0]} for row in rows])

    def test_mistakes_are_refused_before_the_work(self):
        self.assertIn("no estimator was given", self.refusal(*STUDY, "-o", "out"))
        self.write("study.toml", BARE + ANALYSES)
        for options, cause in (
            (["--estimator", "cat"], "needs a name, = and a command"),
            (["--estimator", "naive=cat"], "another method of the study has this name"),
            (["--estimator", "a=cat", "--estimator", "a.b=cat"], "another method"),
            (["--estimator", "a b=cat"], "starts with a letter"),
            (["--estimator-timeout", "0"], "seconds above 0"),
            (["--with", "V"], "there is no column V"),
        ):
            self.assertIn(cause, self.refusal(*STUDY, "-o", "out", *options))
        self.assertFalse((self.folder / "out").exists())

    def test_check_and_verify_say_that_a_conditional_model_has_no_msm(self):
        model = ROOT / "examples/studies/limozin.toml"
        self.assertIn("The data follow no stated MSM", self.run_msmsim("check", model)[0])
        out, _ = self.run_msmsim("verify", model, "-n", "20000", "--seed", "1", "-o", "page.html")
        self.assertRegex(out, r"(?s)off by a factor of 1\.[1-4].*True stabilised weights.*NO MSM")
        self.assertIn(b"follow no stated MSM", self.files()["page.html"])


if __name__ == "__main__":
    unittest.main()
