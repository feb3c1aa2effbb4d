"""Missing values, skipped visits, late entry and a cut-off, against the complete data."""

import json
import math
import re
import signal
import unittest

from commands import CommandTest, rows_of

# The draws that decide the recording are variables, so that the tests can mask the data themselves.
VARIABLES = """
[parameters]
m0 = -1
[baseline]
X = {{ value = "bernoulli(0.5)"{X} }}
hide_x = "bernoulli(0.3)"
[background]
enters = "ifelse(bernoulli(0.3), floor(uniform(0, 4)), uniform(-1, 4))"
ends = "ifelse(bernoulli(0.3), floor(uniform(0, 8)), uniform(0, 8))"
[confounders]
L = {{ value = "normal(0.7*lag(L) - 0.5*lag(A), 1)"{L} }}
M = {{ value = "normal(L, 1)"{M} }}
hide = "bernoulli(expit(m0 + L))"
comes = "bernoulli(expit(0.5 + L))"
[treatments]
A = "bernoulli(expit(L))"
"""
MISSING = {
    "X": ', missing = "hide_x"',
    "L": ', missing = "hide"',
    "M": ', missing = "hide", carry = true',
}
LINK = 'risk_score = "L"\nrho = -0.7\n[matches]\nsize = 20\n'
DISCRETE = f"[outcome]\nprobability = 0.1\n{LINK}[censoring]\nprobability = 0.1\n"
HAZARD = f'[outcome]\nhazard = "0.1*exp(-0.5*A)"\n{LINK}[censoring]\nhazard = 0.1\n'
COMPETING = "[competing]\nprobability = 0.05\n"
ENDPOINT = '[endpoints.Y]\nmarginal = "normal(A, 1)"\nscore = "L"\nrho = 0.5\nat = "k != 2"\n'
VISITS = "times = [0, 1, 2, 3, 4, 5, 6]\n"
CONTINUOUS = "end = 6\nchanges = { confounders = 0.7, treatments = 0.5 }\n"
KEYS = {"attended": "comes", "entry": "enters", "end": "ends"}
EXITS = ("event", "censored", "competing")
WEIGHTS = 'denominator = "A ~ L"\n'


def model(ending=HAZARD, schedule=VISITS, keys=(), missing=False):
    text = schedule + VARIABLES.format(**(MISSING if missing else dict.fromkeys(MISSING, "")))
    text += ending + ('missing = "Y > 1"\ncarry = true\n' if missing and ENDPOINT in ending else "")
    return text + "[observation]\n" + "".join(f'{key} = "{KEYS[key]}"\n' for key in keys)


def people_of(text):
    people = {}
    for row in rows_of(text):
        numbers = {name: float(cell) if cell else None for name, cell in row.items()}
        people.setdefault(numbers["id"], []).append(numbers)
    return people


def masked(complete, keys, is_discrete):
    rows = []
    for row in complete:
        if "attended" in keys and rows and not row["comes"]:
            rows[-1].update({name: row[name] for name in ("tstop", *EXITS) if name in row})
        else:
            rows.append(dict(row, measured_at=row["tstop"]))
    entry = rows[0]["enters"] if "entry" in keys else -1
    end = rows[0]["ends"] if "end" in keys else 9
    if is_discrete:
        entry, end = math.ceil(entry), math.floor(end)
    rows = [row for row in rows if max(row["tstart"], entry) < min(row["tstop"], end)]
    last = {}
    for row in rows:
        if row["tstop"] > end:
            row.update({name: 0 for name in EXITS if name in row}, tstop=end)
        row["tstart"] = max(row["tstart"], entry)
        if row.pop("measured_at") > end and "Y" in row:
            row["Y"] = None
        row["L.true"] = row["L"]
        row["X"] = None if row["hide_x"] else row["X"]
        row["L"] = None if row["hide"] else row["L"]
        row["M"] = last["M"] = last.get("M") if row["hide"] else row["M"]
        if row.get("Y") is not None:
            row["Y"] = last["Y"] = last.get("Y") if row["Y"] > 1 else row["Y"]
    return rows


class RecordingTest(CommandTest):
    def simulate(self, text, *options, n=600):
        name = self.write("model.toml", text)
        return self.run_msmsim("simulate", name, "-n", n, "--seed", 1, *options)

    def record(self, name="data.csv"):
        return json.loads((self.folder / f"{name}.json").read_text())


class Masking(RecordingTest):
    def test_the_recorded_data_are_the_complete_data_masked(self):
        for schedule, ending, keys in (
            (VISITS, DISCRETE + COMPETING + ENDPOINT, tuple(KEYS)),
            (VISITS, HAZARD + ENDPOINT, tuple(KEYS)),
            (VISITS, HAZARD, ("attended",)),
            (VISITS, HAZARD, ("end",)),
            (VISITS, DISCRETE, ("entry",)),
            (VISITS, DISCRETE, ()),
            (CONTINUOUS, HAZARD, ("entry", "end")),
        ):
            with self.subTest(schedule=schedule, ending=ending, keys=keys):
                complete = people_of(self.simulate(model(ending, schedule))[0])
                text = model(ending, schedule, keys, missing=True)
                recorded = people_of(self.simulate(text, "--with", "L.true")[0])
                for person, rows in complete.items():
                    wanted = masked(rows, keys, DISCRETE in ending)
                    self.assertEqual(recorded.get(person, []), wanted)

    def test_draws_in_the_keys_change_nothing_that_happens(self):
        text = model(HAZARD + ENDPOINT, keys=KEYS, missing=True)
        text = text.replace('"hide"', '"bernoulli(0.3)"').replace('"comes"', '"bernoulli(0.8)"')
        for options in ((), ("--method", "shared", "--shared-size", 1000000)):
            complete = people_of(self.simulate(model(HAZARD + ENDPOINT), *options)[0])
            recorded = people_of(self.simulate(text, "--with", "L.true,Y.true", *options)[0])
            rows = [row for own in recorded.values() for row in own]
            for row in rows:
                whole = complete[row["id"]][int(row["visit"])]
                self.assertEqual((row["L.true"], row["A"]), (whole["L"], whole["A"]))
                self.assertIn(row["Y.true"], (whole["Y"], None))
            share = sum(row["L"] is None for row in rows) / len(rows)
            self.assertAlmostEqual(share, 0.3, delta=4.5 * math.sqrt(0.21 / len(rows)))

    def test_the_wide_shape_has_the_same_cells(self):
        text = model(HAZARD + ENDPOINT, keys=KEYS, missing=True)
        long = people_of(self.simulate(text)[0])
        wide = people_of(self.simulate(text, "--shape", "wide")[0])
        self.assertEqual(list(wide), list(long))
        for person, rows in long.items():
            row, last = wide[person][0], rows[-1]
            self.assertEqual(
                [row[name] for name in ("tstart", "time", "event", "censored", "X")],
                [rows[0]["tstart"], *(last[name] for name in ("tstop", "event", "censored", "X"))],
            )
            by_visit = {own["visit"]: own for own in rows}
            for name in "LMAY":
                cells = [by_visit.get(visit, {}).get(name) for visit in range(6)]
                self.assertEqual([row[f"{name}_{visit}"] for visit in range(6)], cells)

    def test_the_counts_are_those_of_the_rows(self):
        text = model(DISCRETE + COMPETING, keys=KEYS, missing=True)
        summary = self.simulate(text, "-o", "data.csv")[1]
        people = people_of((self.folder / "data.csv").read_text())
        rows = [row for own in people.values() for row in own]
        counts = self.record()["counts"]
        self.assertEqual((counts["individuals"], counts["entered"]), (600, len(people)))
        self.assertIn(f"entered   {len(people)} (", summary)
        for key, column in zip(("failed", *EXITS[1:]), EXITS, strict=True):
            self.assertEqual(counts[key], sum(row[column] for row in rows))
        hidden = sum(row["L"] is None for row in rows)
        self.assertEqual(counts["missing"]["L"], {"count": hidden, "of": len(rows)})
        self.assertEqual(counts["missing"]["X"]["of"], len(people))
        due = [
            (row, k) for row in rows for k in range(max(1, int(row["tstart"])), int(row["tstop"]))
        ]
        skipped = sum(k != row["visit"] for row, k in due)
        self.assertEqual(counts["skipped"], {"count": skipped, "of": len(due)})

    def test_shards_and_a_resumed_run_give_the_same_files(self):
        text = model(keys=KEYS, missing=True).replace("bernoulli(0.5)", "blocked(0, 0, 1)")
        self.simulate(text, "-o", "whole.csv", n=100000)
        for part in (1, 2, 3):
            self.simulate(text, "--shard", f"{part}/3", "-o", f"{part}.csv", n=100000)
        self.run_msmsim("merge", "1.csv", "2.csv", "3.csv", "-o", "merged.csv")
        command = ("simulate", "model.toml", "-n", 100000, "--seed", 1, "-o", "resumed.csv")
        self.stop_at(self.start(*command), "resumed.csv.partial", 1e6, signal.SIGINT)
        self.run_msmsim(*command, "--resume")
        files = self.files()
        for name in ("merged.csv", "resumed.csv"):
            self.assertTrue(files[name] == files["whole.csv"], name)
            self.assertEqual(self.record(name), self.record("whole.csv"))

    def test_times_that_nearly_meet(self):
        plain = "times = [0, 0.1, 0.2, 0.3, 0.4]\noutcome.conditional_{} = 0\n[observation]\n{}"
        for risk, keys, wanted in (
            ("probability", 'entry = "0.3 - 0.2"\nend = "0.7 - 0.4"', [(0.1, 0.2), (0.2, 0.3)]),
            ("probability", 'entry = "3*0.1"', [(0.3, 0.4)]),
            ("hazard", "entry = 0.19999999999\nend = 0.30000000001", [(0.2, 0.3)]),
            ("hazard", 'entry = 0.35\nend = "exponential(0)"', [(0.35, 0.4)]),
            ("hazard", "entry = 0.25\nend = 0.21", []),
        ):
            out, err = self.simulate(plain.format(risk, keys), n=1)
            rows = people_of(out).get(1, [])
            self.assertEqual([(row["tstart"], row["tstop"]) for row in rows], wanted)
            self.assertEqual("nobody has a row" in err, not wanted)

    def test_faults_are_named(self):
        for schedule, old, new, cause in (
            (
                VISITS,
                '"ends"',
                '"sqrt(ends - 1)"',
                r"observation.end is invalid for individual \d+:",
            ),
            (VISITS, '"enters"', '"enters + L"', "cannot use the confounder L"),
            (VISITS, '"enters"', '"t"', "one time for each person, so it cannot use t"),
            (VISITS, '"hide" }', "0.2 }", r"true or false, but is 0.2 for(?s:.*)bernoulli\(p\)"),
            (VISITS, '"hide" }', '"bernoulli(L)" }', "L.missing is invalid .* a probability must"),
            (VISITS, '"hide_x" }', '"hide_x", carry = true }', "no earlier value to carry"),
            (VISITS, 'missing = "hide", ', "", "carry needs missing"),
            (VISITS, '"hide" }', '"hid" }', "unknown name hid"),
            (CONTINUOUS, "entry = ", "attended = ", "attended needs visits"),
            (CONTINUOUS, '"hide" }', '"k > 1" }', "no visit index k"),
        ):
            text = model(HAZARD, schedule, ("entry", "end"), missing=True)
            self.assertIn(old, text)
            name = self.write("model.toml", text.replace(old, new))
            self.assertRegex(self.refusal("simulate", name, "-n", 100), cause)

    def test_an_invalid_value_outside_the_rows_is_no_error(self):
        text = model(missing=True).replace('"hide" }', '"bernoulli(k/3)" }') + "end = 3.5\n"
        self.assertIn("missing", self.simulate(text)[1])


class OtherCommands(RecordingTest):
    def test_truth_and_verify_describe_the_complete_data(self):
        for command in (("truth", "--do", "A=1", "-n", 2000), ("verify", "-n", 500)):
            outputs = []
            for text in (model(), model(keys=KEYS, missing=True)):
                name = self.write("model.toml", text)
                outputs.append(self.run_msmsim(command[0], name, *command[1:], "--seed", 1)[0])
            self.assertEqual(*outputs)

    def test_check_describes_it(self):
        name = self.write("model.toml", model(keys=KEYS, missing=True))
        out = self.run_msmsim("check", name, "-o", "page.html")[0]
        for line in ("L is missing = hide[k]", "time of entry = enters", "of the values of M"):
            self.assertIn(line, out)
        page = (self.folder / "page.html").read_text().replace("&#34;", '"').replace("&#62;", ">")
        for part in (
            '"hide[1]" -> "L missing[1]"',
            '"comes[1]" -> "visit attended[1]"',
            '"ends" -> "cut-off"',
            "were cut off",
            "values of X",
        ):
            self.assertIn(part, page)

    def test_calibrate_finds_a_share_of_missing_values(self):
        text = model(keys=KEYS, missing=True)
        options = ("--vary", "m0", "--target", "missing.L=0.2", "-n", 20000, "--seed", 2)
        out = self.run_msmsim("calibrate", self.write("model.toml", text), *options)[0]
        found = re.search(r"m0\s*=?\s*(-[\d.]+)", out)[1]
        self.simulate(text, "--set", f"m0={found}", "-o", "data.csv", n=20000)
        missing = self.record()["counts"]["missing"]["L"]
        # Two samples, each of which has at least the precision of one value from every person.
        error = math.sqrt(2 * 0.16 / self.record()["counts"]["entered"])
        self.assertAlmostEqual(missing["count"] / missing["of"], 0.2, delta=4.5 * error)


class Fitting(RecordingTest):
    def fit(self, keys, family="cox", data="data.csv", status=0, top=""):
        text = f'{top}[analysis]\nfamily = "{family}"\n{keys}'
        text += "" if "terms" in keys else 'terms = "A"\n'
        return self.run_msmsim("fit", self.write("fit.toml", text), data, status=status)

    def without_record(self):
        return self.write("bare.csv", (self.folder / "data.csv").read_text())

    def test_what_needs_whole_histories_is_refused(self):
        for key in ("entry", "attended"):
            self.simulate(model(keys=[key]), "-o", "data.csv")
            for keys in (WEIGHTS, 'terms = "lag(A)"\n', 'censoring_denominator = "censored ~ L"\n'):
                self.assertIn(f"observation.{key}", self.fit(keys, status=2)[1])
            self.assertIn("one whole interval", self.fit("", "logistic", status=2)[1])
            self.assertEqual(len(rows_of(self.fit("")[0])), 2)
            top = 'model = "model.toml"\nreplicates = 2\nscenarios.n = 100\n'
            refusal = self.fit(WEIGHTS, data=self.without_record(), top=top, status=2)[1]
            self.assertIn(f"observation.{key}", refusal)
            self.assertIn(f"observation.{key}", self.refusal("study", "fit.toml", "-o", "out"))

    def test_data_without_their_model_are_examined(self):
        lost = 'censoring_denominator = "censored ~ L"\n'
        for line, keys, status, said in (
            ('entry = "enters"', WEIGHTS, 0, "enter late"),
            ('entry = "uniform(0, 0.5)"', WEIGHTS, 0, "enter late"),
            ('attended = "comes"', WEIGHTS, 2, "is missing before this one"),
            ('attended = "k < 5 | comes"', WEIGHTS, 0, "runs over skipped visits"),
            ('end = "ends"', lost, 0, "with neither an event nor censoring"),
        ):
            self.simulate(model() + line, "-o", "data.csv")
            self.assertIn(said, self.fit(keys, data=self.without_record(), status=status)[1])
        self.simulate(model(), "-o", "data.csv")
        self.assertNotIn("warning", self.fit(WEIGHTS + lost, data=self.without_record())[1])

    def test_estimands_warn_of_people_whom_the_end_has_left_out(self):
        top = 'estimands = {do = "A=1", times = 2}\n'
        for end, is_selective in (("6*X", True), ("3 + X", False), ("6*bernoulli(0.5)", False)):
            self.simulate(model() + f'end = "{end}"', "-o", "data.csv")
            self.assertEqual("have no rows" in self.fit(WEIGHTS, top=top)[1], is_selective, end)

    def test_rows_that_are_cut_off_are_not_open_to_loss(self):
        lost = 'censoring_denominator = "censored ~ L"\ncensoring_numerator = "none"\n'
        self.simulate(model(keys=["end"]), "-o", "data.csv")
        self.assertIn("cuts rows short", self.fit(lost, status=2)[1])
        ending = HAZARD.replace("hazard = 0.1", 'probability = "expit(L - 2)"')
        self.simulate(model(ending, keys=["end"]), "-o", "data.csv")
        by_hand = lost + 'censoring_subset = "tstop == tstart + 1"\n'
        self.assertEqual(self.fit(lost), self.fit(by_hand, data=self.without_record()))

    def test_an_endpoint_with_gaps(self):
        text = model(HAZARD + ENDPOINT, keys=["attended"], missing=True)
        self.simulate(text, "-o", "data.csv")
        self.assertEqual(len(rows_of(self.fit('terms = "Y ~ A"\n', "gaussian")[0])), 4)
        text = model(HAZARD + ENDPOINT + 'missing = "hide"\n')
        self.simulate(text, "-o", "data.csv", "--with", "Y.true")
        refusal = self.fit('denominator = "A ~ lag(Y)"\n', status=2)[1]
        self.assertIn("would pass over the missing values of Y", refusal)
        self.assertEqual(len(rows_of(self.fit('denominator = "A ~ lag(Y.true)"\n')[0])), 2)

    def test_a_data_set_without_rows_fails_alone(self):
        self.write("model.toml", model(DISCRETE) + 'end = "6*bernoulli(0.5)"')
        study = 'model = "model.toml"\nreplicates = 20\nseed = 1\nscenarios.n = 1\n[analysis]\n'
        study += 'family = "logistic"\nterms = "A"\ncensoring_denominator = "censored ~ L"\n'
        notes = self.run_msmsim("study", self.write("study.toml", study), "-o", "out")[1]
        self.assertRegex(notes, r"sandwich: failed in \d+ data sets: nobody has a row")
        self.assertEqual(len(rows_of((self.folder / "out/estimates.csv").read_text())), 20 * 4)

    def test_a_study_compares_the_recorded_and_the_true_values(self):
        study = 'model = "model.toml"\nreplicates = 3\nseed = 1\nscenarios.n = 300\n'
        analysis = '[analyses.{0}]\nfamily = "cox"\nterms = "A"\ndenominator = "A ~ {1}"\n'
        study += analysis.format("true", "L.true") + analysis.format("seen", "L")
        self.write("study.toml", study + 'missing = "drop"\n')
        found = []
        for folder, text in (("complete", model()), ("recorded", model(missing=True))):
            self.write("model.toml", text)
            self.run_msmsim("study", "study.toml", "-o", folder)
            rows = rows_of((self.folder / folder / "estimates.csv").read_text())
            for method in ("true.sandwich", "seen.sandwich"):
                found.append([row["estimate"] for row in rows if row["method"] == method])
        self.assertEqual(found[1:3], [found[0]] * 2)
        self.assertNotEqual(found[3], found[0])


if __name__ == "__main__":
    unittest.main()
