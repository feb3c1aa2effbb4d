"""verify, fit and study."""

import csv
import resource
import signal
import unittest

from commands import ROOT, CommandTest, limited

STUDY = ROOT / "examples/cox-study.toml"
SMALL = ["--matches", "5", "--backend", "cpu", "--bootstrap", "3", "--set", "n=250"]
RUN = ["study", STUDY, *SMALL, "--replicates", "12"]
TABLES = ("estimates.csv", "summary.csv", "problems.csv", "report.html", "study.json")


class Verify(CommandTest):
    def test_the_status_follows_the_verdict_and_the_page_stands_alone(self):
        text = (ROOT / "examples/known-quantile.toml").read_text()
        for model, status, word in ((text, 0, "PASS"), (text.replace("(L - ", "(L + "), 1, "FAIL")):
            options = [self.write("model.toml", model), "-n", "3000", "--seed", "1"]
            out, _ = self.run_msmsim("verify", *options, "-o", "page.html", status=status)
            page = self.files()["page.html"].decode()
            self.assertRegex(out, f"\n{word}: .*0.1%")
            self.assertIn(word, page)
            self.assertEqual(page.count("<svg"), 4)
            self.assertNotRegex(page, "src=|href=|url\\(")


class Fit(CommandTest):
    def setUp(self):
        super().setUp()
        self.simulate = ["simulate", ROOT / "examples/cox.toml", "-n", "250", "--seed", "1"]
        self.simulate += ["--matches", "5", "--set", "dropout=0", "--backend", "cpu"]
        self.fit = ["fit", STUDY, "--bootstrap", "3", "--seed", "1"]

    def test_files_pipes_and_studies_agree(self):
        self.run_msmsim(*self.simulate, "--replicates", "2", "-o", "both.csv.gz")
        both = self.run_msmsim(*self.fit, "both.csv.gz")[0].splitlines()
        with self.start(*self.simulate, "--replicate", "2") as source:
            alone = self.run_msmsim(*self.fit, "-", stdin=source.stdout)[0].splitlines()
        self.assertEqual(alone[0], "method,term,estimate,se,lower,upper")
        self.assertEqual(both[16:], ["2," + line for line in alone[1:]])
        self.run_msmsim("study", STUDY, *SMALL, "--replicates", "2", "--seed", "1", "-o", "out")
        studied = self.files("out")["estimates.csv"].decode().splitlines()
        self.assertEqual(
            [line.rpartition(",")[0] for line in studied[-30:]],
            ["250,1,-0.9,0," + line for line in both[1:]],
        )

    def test_a_failure_gives_status_1_and_a_missing_column_status_2(self):
        self.run_msmsim(*self.simulate, "--do", "A=0", "-o", "data.csv")
        out, err = self.run_msmsim(*self.fit, "data.csv", status=1)
        self.assertIn("naive,A,,,,\n", out)
        self.assertIn("singular design in the MSM: no estimate for A, X1:A, X2:A", err)
        self.write("data.csv", self.files()["data.csv"].decode().replace("L2", "L3"))
        self.assertIn("data.csv has no column L2", self.refusal(*self.fit, "data.csv"))
        self.assertIn("overwrite the data", self.refusal(*self.fit, "data.csv", "-o", "data.csv"))

    def test_a_saved_copy_gives_what_a_clean_one_gives(self):
        model = 'visits = 2 # é\n[baseline]\n"âge.1" = """normal(0,\n  1)"""\n[outcome]\n'
        model += (
            'probability = "plogis(–.5 × âge.1)"\nrisk_score = 0\nrho = 0\n[matches]\nsize = 1\n'
        )
        study = '[analysis]\nfamily = "logistic"\nterms = "âge.1\u00a0– 1"\n'
        results = set()
        for encoding in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "cp1252"):
            for end in ("\n", "\r\n"):

                def saved(name, text, encoding=encoding, end=end):
                    return self.write(name, text.rstrip().replace("\n", end), encoding)

                data, _ = self.run_msmsim("simulate", saved("m", model), "-n", "50", "--seed", "1")
                results.add(self.run_msmsim("fit", saved("s", study), saved("d", data))[0])
        (result,) = results
        self.assertRegex(result, "\nnaive,âge.1,-0.[0-9]+,")


class Study(CommandTest):
    def tables(self, folder):
        files = self.files(folder)
        return [files[name] for name in TABLES]

    def setUp(self):
        super().setUp()
        self.run_msmsim(*RUN, "--seed", "1", "-o", "whole")

    def test_the_tables_have_their_columns(self):
        estimates, summary = (
            list(csv.reader(t.decode().splitlines())) for t in self.tables("whole")[:2]
        )
        axes = ["n", "delta", "rho", "dropout"]
        six = ["method", "term", "estimate", "se", "lower", "upper"]
        self.assertEqual(estimates[0], [*axes, "rep", *six, "truth"])
        measures = ["bias", "empirical_se", "model_se", "coverage", "power"]
        errors = [name + end for name in measures for end in ("", "_mcse")]
        self.assertEqual(summary[0], [*axes, "method", "term", *errors, "failed"])
        self.assertEqual((len(estimates), len(summary)), (1 + 4 * 12 * 15, 1 + 4 * 15))

    def test_it_continues_after_signals_and_a_full_disk(self):
        size = len(self.files("whole")["replicates.jsonl"])
        full = limited(resource.RLIMIT_FSIZE, size // 5)
        _, err = self.run_msmsim(*RUN, "--seed", "1", "-o", "cut", status=1, preexec_fn=full)
        self.assertIn("cannot write cut/replicates.jsonl", err)
        self.assertNotIn("summary.csv", self.files("cut"))
        for share, how in ((0.3, signal.SIGKILL), (0.5, signal.SIGINT), (0.7, signal.SIGTERM)):
            self.stop_at(self.start(*RUN, "-o", "cut"), "cut/replicates.jsonl", share * size, how)
        self.assertRegex(self.run_msmsim(*RUN, "-o", "cut")[1], r"[34]\d are done already")
        self.assertEqual(self.files("cut"), self.files("whole"))

    def test_it_can_grow_but_not_change(self):
        self.run_msmsim(*RUN[:-1], "5", "--seed", "1", "--threads", "7", "-o", "grown")
        self.assertIn("20 are done already", self.run_msmsim(*RUN, "-o", "grown")[1])
        self.assertIn("another seed (1, not 2)", self.refusal(*RUN, "--seed", "2", "-o", "grown"))
        self.assertIn("another option set", self.refusal(*RUN, "--set", "rho=0", "-o", "grown"))
        self.assertEqual(self.tables("grown"), self.tables("whole"))

    def test_shards_merge_into_the_whole(self):
        for index in "123":
            self.run_msmsim(*RUN, "--seed", "1", "--shard", f"{index}/3", "-o", index)
        self.assertIn("part 2 of 3 is missing", self.refusal("merge", "1", "3", "-o", "merged"))
        self.run_msmsim("merge", "3", "1", "2", "-o", "merged")
        self.assertEqual(self.tables("merged"), self.tables("whole"))
        self.write("2/replicates.jsonl", self.files("2")["replicates.jsonl"].decode()[:-9])
        self.assertIn("2 is not finished", self.refusal("merge", "1", "2", "3", "-o", "again"))
        self.assertIn("needs a seed", self.refusal(*RUN, "--shard", "1/3", "-o", "unseeded"))


if __name__ == "__main__":
    unittest.main()
