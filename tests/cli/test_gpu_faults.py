"""What a GPU that gives wrong results leaves behind. The simulator injects the fault."""

import json
import os
import resource
import unittest

from commands import BUILD, LOGISTIC, CommandTest, limited

MODEL = """visits = 2
confounders.L = "lag(L) + uniform(0, 1)"
treatments.A = "bernoulli(0.5)"
outcome = {probability = "expit(-1 - A)", risk_score = "L", rho = -0.9}
matches.size = 16
"""
STUDY = """model = "model.toml"
scenarios.n = 100
replicates = 2
[analysis]
family = "logistic"
terms = "A"
"""
SIMULATE = ["simulate", "model.toml", "-n", 400, "--seed", 1, "--batch", 10, "--threads", 1]
CUDA = ["--backend", "cuda"]
TRIAL = 4  # launches before the run


@unittest.skipUnless((BUILD / "msmsim-simulated").exists(), "needs a build with CUDA")
class GpuFaults(CommandTest):
    def setUp(self):
        super().setUp()
        self.write("model.toml", MODEL)
        self.write("study.toml", STUDY)

    def simulated(self, *arguments, faulty_after=None, status=0):
        env = {**os.environ, "PTXSIM_MULTIPROCESSORS": "1"}
        if faulty_after is not None:
            env |= {"PTXSIM_FAULTY": "0", "PTXSIM_SOUND_LAUNCHES": str(faulty_after)}
        return self.run_msmsim(*arguments, program="msmsim-simulated", env=env, status=status)

    def record(self, name):
        return json.loads((self.folder / name).read_text())

    def test_the_record_names_the_device_and_counts_its_checks(self):
        for part in (1, 2):
            self.simulated(*SIMULATE, *CUDA, "--shard", f"{part}/2", "-o", f"{part}.csv")
        (first,), (second,) = (self.record(f"{part}.csv.json")["gpus"] for part in (1, 2))
        self.assertEqual(first["device"], "GPU 0 (PTX simulator)")
        self.assertGreaterEqual(first["checked_cohorts"], 4 + 2)
        self.run_msmsim("merge", "1.csv", "2.csv", "-o", "all.csv")
        (both,) = self.record("all.csv.json")["gpus"]
        self.assertEqual(
            both["checked_cohorts"], first["checked_cohorts"] + second["checked_cohorts"]
        )
        self.run_msmsim(*SIMULATE, "-o", "cpu.csv")
        self.assertNotIn("gpus", self.record("cpu.csv.json"))

    def test_before_any_output_auto_warns_and_takes_the_cpu(self):
        truth = ["truth", LOGISTIC, "-n", 20, "--seed", 1, "--matches", 20]
        for command in (SIMULATE, truth):
            out, err = self.simulated(*command, "--device", 0, faulty_after=0)
            self.assertIn("warning: GPU 0 (PTX simulator) gave another result than the CPU", err)
            self.assertEqual(out, self.run_msmsim(*command, "--backend", "cpu")[0])

    def test_before_any_output_cuda_stops(self):
        out, err = self.simulated(*SIMULATE, *CUDA, faulty_after=0, status=1)
        self.assertEqual(out, "")
        self.assertIn("Please report this message", err)

    def test_a_later_fault_leaves_no_file_and_no_resume_point(self):
        before = self.files()
        for choice in (CUDA, ["--device", 0]):
            options = [*choice, "-o", "data.csv"]
            _, err = self.simulated(*SIMULATE, *options, faulty_after=TRIAL + 15, status=1)
            self.assertIn("gave another result than the CPU", err)
            self.assertNotIn("--resume", err)
            self.assertEqual(self.files(), before)

    def test_what_the_cpu_had_written_is_kept(self):
        command = ["simulate", "model.toml", "-n", 300_000, "--seed", 1, "-o", "data.csv"]
        self.run_msmsim(*command, status=1, preexec_fn=limited(resource.RLIMIT_FSIZE, 500_000))
        point = self.record("data.csv.resume")
        self.assertGreater(point["counts"]["individuals"], 0)
        options = [*CUDA, "--resume", "--batch", 10]
        self.simulated(*command, *options, faulty_after=TRIAL + 15, status=1)
        self.assertEqual(self.record("data.csv.resume"), point)
        self.run_msmsim(*command, "--resume")
        self.assertEqual(self.files()["data.csv"].decode(), self.run_msmsim(*command[:-2])[0])

    def test_a_study_keeps_only_the_replicates_of_the_cpu(self):
        study = ["study", "study.toml", "--seed", 1, "--threads", 1, "--batch", 20, "-o", "out"]
        self.run_msmsim(*study)
        of_cpu = self.files("out")["replicates.jsonl"]
        self.simulated(*study, *CUDA, "--replicates", 3)
        self.assertGreaterEqual(self.record("out/study.json")["gpus"][0]["checked_cohorts"], 5)
        self.simulated(*study, *CUDA, "--replicates", 9, faulty_after=TRIAL + 14, status=1)
        self.assertEqual(sorted(self.files("out")), ["replicates.jsonl", "study.json"])
        self.assertEqual(self.files("out")["replicates.jsonl"], of_cpu)
        self.assertNotIn("gpus", self.record("out/study.json"))


if __name__ == "__main__":
    unittest.main()
