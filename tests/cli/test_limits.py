"""Input past a limit is refused by name, under a cap on memory and processor time."""

import resource
import unittest

from commands import LOGISTIC, QUICK, CommandTest, measures_memory

OUTCOME = "[outcome]\nprobability = 0.0005\nrisk_score = 'L0'\nrho = -0.5\n"


def capped():
    resource.setrlimit(resource.RLIMIT_AS, (1_000_000_000,) * 2)
    resource.setrlimit(resource.RLIMIT_CPU, (20, 20))


def model(formula="normal(0, 1)", visits=2, more=""):
    return f"visits = {visits}\n[confounders]\nL0 = '{formula}'\n{more}\n{OUTCOME}"


def chain(count, visits, lag):
    """Every variable reaches the risk score, so the matches need them all."""
    rest = [f"L{i} = 'normal(0.5*lag(L{i}, {lag}) + 0.1*L{i + 1}, 1)'" for i in range(1, count - 1)]
    return model("normal(L1, 1)", visits, "\n".join([*rest, f"L{count - 1} = 'normal(0, 1)'"]))


@measures_memory
class Limits(CommandTest):
    def simulate(self, text, *options, status=2):
        options = [self.write("model.toml", text), "-n", "3", "--backend", "cpu", *options]
        return self.run_msmsim("simulate", *options, status=status, preexec_fn=capped)

    def test_a_model_past_a_limit(self):
        for text, cause in (
            (model() + "#" * 5_000_000, "larger than 4 MB"),
            (model("(" * 100_000), "nested more than 200 deep"),
            (model("1" + "+1" * 100_000), "more than 2000 operations"),
            (model("+".join(["normal(0, 1)"] * 1500)), "more than 1024 draws"),
            ("a = " + "[" * 1_000_000, "nested value depth of 256"),
            ("a" + ".a" * 1_000_000 + " = 1", "more than 16 dots"),
            ("['a'" + '."a"' * 900_000 + "]", "more than 16 dots"),
            (model(more="\n".join(f"V{i} = 1" for i in range(50_000))), "more than 1000 variables"),
            (model("lag(L0, 1e9)"), "a lag must be a whole number from 0 to 10000"),
            (model(visits=10**9), "visits must be a whole number from 1 to 10000"),
            (model() + "[matches]\nsize = 1e9", "size must be a whole number from 1 to 1000000"),
            (chain(990, 10_000, 1), "GB of memory, and the limit here is 1 GB\nUse fewer visits"),
            (chain(300, 100, 99) + "[matches]\nsize = 1e6", "1 GB\nUse fewer --matches"),
            (chain(990, 10_000, 9999), "GB of memory"),
        ):
            self.assertIn(cause, self.simulate(text)[1])
        self.assertIn("larger than 4 MB", self.refusal("check", "/dev/zero", preexec_fn=capped))

    def test_200_variables_and_1000_visits_run(self):
        out, _ = self.simulate(chain(200, 1000, 1), "--matches", "100", "--seed", "1", status=0)
        rows = [line.split(",") for line in out.splitlines()[1:]]
        self.assertEqual({len(row) for row in rows}, {206})
        self.assertEqual(max(int(row[1]) for row in rows), 999)

    def test_threads_give_way_to_memory_and_a_large_restart_gets_a_warning(self):
        text = chain(25, 6, 5) + "[matches]\nsize = 1e6"
        _, err = self.simulate(text, "--threads", "8", "--seed", "1", status=0)
        self.assertRegex(err, r"(?s)warning: a restart would need [\d.]+ GB.*, 1 thread\)")

    def test_data_past_a_limit(self):
        study = self.write("study.toml", "[analysis]\nfamily = 'logistic'\nterms = 'factor(X)'")
        levels = "".join(f"{i},0,{i % 2},{i}\n" for i in range(5000))
        for data, cause in (
            ("/dev/zero", "a row is longer than 4 MB"),
            (self.write("quote", 'id,visit,event,X\n"' + "1,0,0,1\n" * 10**6), "line 2: a row is"),
            (self.write("levels", "id,visit,event,X\n" + levels), "more than 1000 levels"),
        ):
            self.assertIn(cause, self.refusal("fit", study, data, preexec_fn=capped))

    def test_a_study_that_cannot_fit_is_refused_at_once(self):
        study = f"model = '{LOGISTIC}'\nreplicates = 2\nscenarios.n = [10, 1e9]\n"
        self.write("study.toml", study + "analysis = {family = 'cox', terms = 'A'}")
        self.assertIn("n = 1000000000 is too large", self.refusal("study", "study.toml", "-o", "s"))
        self.assertFalse((self.folder / "s").exists())

    @measures_memory
    def test_a_thread_that_cannot_start(self):
        def large_stacks():
            resource.setrlimit(resource.RLIMIT_STACK, (1 << 30, 1 << 30))
            resource.setrlimit(resource.RLIMIT_AS, (3 << 30, 3 << 30))

        run = [*QUICK, "-n", 9000, "--threads", 8]
        _, err = self.run_msmsim(*run, status=1, preexec_fn=large_stacks)
        self.assertRegex(err, "cannot start another thread.*\n.*--threads")

    def test_an_output_that_cannot_be_written(self):
        model = [LOGISTIC, "--matches", 10]
        for command in (["check", *model], ["verify", *model, "-n", 200], ["init"], ["--help"]):
            with open("/dev/full", "w") as full:
                _, err = self.run_msmsim(*command, status=1, stdout=full)
            self.assertIn("cannot write standard output", err)


if __name__ == "__main__":
    unittest.main()
