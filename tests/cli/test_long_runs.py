"""Runs that are cut short and resumed, or split and merged."""

import json
import os
import resource
import shutil
import signal
import unittest

from commands import QUICK, CommandTest, limited

LONG = [*QUICK, "-n", "12000", "--replicates", "2", "--seed", "1", "--threads", "1"]


class Resume(CommandTest):
    def unbroken(self, name):
        self.run_msmsim(*LONG, "-o", name)
        files = self.files()
        self.clear()
        return files

    def clear(self):
        for name in self.files():
            (self.folder / name).unlink()

    def cut_short(self, name="data.csv", size=3_000_000):
        full = limited(resource.RLIMIT_FSIZE, size)
        return self.run_msmsim(*LONG, "-o", name, status=1, preexec_fn=full)[1]

    def test_signals_at_several_points_lose_nothing(self):
        for name in ("data.csv", "data.csv.gz"):
            wanted = self.unbroken(name)
            for how in (signal.SIGKILL, signal.SIGINT, signal.SIGTERM):
                stops = 0
                for share in (0, 0.15, 0.4, 0.7, 1):
                    process = self.start(*LONG, "-o", name, "--resume")
                    stops += self.stop_at(
                        process, name + ".partial", share * len(wanted[name]), how
                    )
                    self.assertEqual(self.files().get(name, wanted[name]), wanted[name])
                self.assertGreaterEqual(stops, 2)
                self.run_msmsim(*LONG[:-1], "3", "--batch", "333", "-o", name, "--resume")
                self.assertEqual(self.files(), wanted)
                self.clear()

    def test_a_full_disk_names_the_file_and_keeps_the_work(self):
        for name in ("data.csv", "data.csv.gz"):
            wanted = self.unbroken(name)
            for share in (0.3, 0.6, 0.9999):
                err = self.cut_short(name, int(share * len(wanted[name])))
                self.assertRegex(err, f"--resume will finish {name}.\ncannot write {name}: ")
                self.assertNotIn(name, self.files())
            _, err = self.run_msmsim(*LONG, "-o", name, "--resume")
            self.assertGreater(int(err.split()[0]), 12000, err)
            self.assertEqual(self.files(), wanted)
            self.clear()

    def test_the_seed_is_remembered_and_a_complete_file_is_left(self):
        wanted = self.unbroken("data.csv")
        self.cut_short()
        for done in (r"[1-9]\d\d+", "24000"):
            _, err = self.run_msmsim(*LONG[:-4], "-o", "data.csv", "--resume")
            self.assertRegex(err, f"^{done} individuals are done already")
            self.assertEqual(self.files(), wanted)
        self.assertIn(
            "complete file", self.refusal(*QUICK, "-n", "5", "-o", "data.csv", "--resume")
        )
        self.assertEqual(self.files(), wanted)

    def test_a_kill_between_the_last_steps_is_survived(self):
        wanted = self.unbroken("data.csv")
        self.cut_short()
        point = self.files()["data.csv.resume"]
        for data in ("data.csv.partial", "data.csv"):
            self.clear()
            (self.folder / data).write_bytes(wanted["data.csv"])
            (self.folder / "data.csv.json").write_bytes(wanted["data.csv.json"])
            (self.folder / "data.csv.resume").write_bytes(point)
            self.run_msmsim(*LONG, "-o", "data.csv", "--resume")
            self.assertEqual(self.files(), wanted)

    def test_another_run_is_refused_and_harms_nothing(self):
        self.cut_short()
        before = self.files()
        resume = ["-o", "data.csv", "--resume"]
        cox = [word.replace("logistic", "cox") for word in LONG]
        for arguments, cause in (
            (cox, "another model"),
            ([*LONG, "--set", "b0=-2"], 'option set (none, not ["b0=-2"])'),
            ([*LONG[:-3], "2"], "seed (1, not 2)"),
            ([*LONG, "--shard", "1/2"], "option shard"),
        ):
            self.assertIn(cause, self.refusal(*arguments, *resume))
        self.assertIn("needs -o", self.refusal(*LONG, "--resume"))
        self.assertEqual(self.files(), before)
        for change, cause in (({"stream_version": 0}, "stream version"), ({"format": 9}, "newer")):
            self.write(
                "data.csv.resume", json.dumps(json.loads(before["data.csv.resume"]) | change)
            )
            self.assertIn(cause, self.refusal(*LONG, *resume))
        self.write("data.csv.resume", "{")
        self.assertIn("data.csv.resume is damaged", self.refusal(*LONG, *resume))
        self.write("data.csv.resume", before["data.csv.resume"].decode())
        self.write("data.csv.partial", before["data.csv.partial"].decode().replace("1", "2", 1))
        self.assertIn("has been changed", self.refusal(*LONG, *resume))
        self.assertIn("Replacing", self.run_msmsim(*QUICK, "-n", "5", "-o", "data.csv")[1])
        self.assertEqual(set(self.files()), {"data.csv", "data.csv.json"})

    def test_a_full_device_gives_status_1(self):
        with open("/dev/full", "w") as full:
            _, err = self.run_msmsim(*QUICK, "-n", "5", stdout=full, status=1)
        self.assertIn("cannot write standard output: No space left", err)

    def test_the_default_threads_follow_the_affinity(self):
        one = {min(os.sched_getaffinity(0))}
        _, err = self.run_msmsim(*QUICK, "-n", "5", preexec_fn=lambda: os.sched_setaffinity(0, one))
        self.assertIn(", 1 thread)", err)


class Shards(CommandTest):
    def parts(self, options, count, suffix=".csv"):
        names = [f"part{index}{suffix}" for index in range(1, count + 1)]
        for index, name in enumerate(names, 1):
            self.run_msmsim(*options, "--shard", f"{index}/{count}", "-o", name)
        return names

    def test_merged_parts_are_the_unsharded_file_and_record(self):
        few = [word.replace("logistic", "few-histories") for word in QUICK]
        for options, count, suffix, merged in (
            ([*QUICK, "-n", "1700", "--replicates", "2"], 3, ".csv.gz", ".csv.gz"),
            ([*QUICK, "-n", "2", "--shape", "wide"], 4, ".csv.gz", ".csv"),
            ([*few, "-n", "50", "--method", "table"], 2, ".csv", ".csv.gz"),
        ):
            names = self.parts([*options, "--seed", "1"], count, suffix)
            self.run_msmsim(*options, "--seed", "1", "-o", "whole" + merged)
            self.run_msmsim("merge", *reversed(names), names[0] + ".json", "-o", "merged" + merged)
            files = self.files()
            for end in (merged, merged + ".json"):
                self.assertEqual(files["merged" + end], files["whole" + end])

    def test_wrong_parts_are_named(self):
        options = [*QUICK, "-n", "9", "--seed", "1"]
        one, two, three = self.parts(options, 3)
        self.assertTrue(
            self.files()[two].startswith(b"id,visit,") and b"\n4,0," in self.files()[two]
        )
        self.run_msmsim(*options[:-1], "2", "--shard", "1/3", "-o", "other.csv")
        self.run_msmsim(*options, "--shard", "1/4", "-o", "quarter.csv")
        self.run_msmsim(*options, "-o", "whole.csv")
        shutil.copy(self.folder / "other.csv", self.folder / "swapped.csv")
        shutil.copy(self.folder / "part1.csv.json", self.folder / "swapped.csv.json")
        for names, cause in (
            ([two], "parts 1,3 of 3 are missing"),
            ([one, two, two, three], "part 2 is repeated"),
            (["other.csv", two, three], "other.csv is from another run than"),
            (["quarter.csv", two, three], "number of parts (4, not 3)"),
            (["swapped.csv", two, three], "swapped.csv is not the file that"),
            (["whole.csv"], "whole.csv was not made with --shard"),
            ([self.write("bare.csv", "id\n")], "bare.csv has no record"),
            ([self.write("late.csv.partial", "")], "is not finished"),
            (["absent.csv"], "cannot read absent.csv"),
        ):
            self.assertIn(cause, self.refusal("merge", *names, "-o", "merged.csv"))
        self.assertNotIn("merged.csv", self.files())
        self.assertIn("would overwrite a part", self.refusal("merge", one, two, three, "-o", one))
        self.assertIn("needs --seed", self.refusal(*options[:-2], "--shard", "1/2"))
        for shard in ("0/3", "4/3", "3"):
            self.assertIn("--shard must be", self.refusal(*options, "--shard", shard))


if __name__ == "__main__":
    unittest.main()
