"""cmake/fetch.cmake, with a table of its own whose addresses are local files."""

import hashlib
import shutil
import subprocess
import tempfile
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
RIGHT = hashlib.sha256(b"right").hexdigest()


class Fetch(unittest.TestCase):
    def setUp(self):
        folder = tempfile.TemporaryDirectory()
        self.addCleanup(folder.cleanup)
        self.top = Path(folder.name)
        self.archives = self.top / "my archives"
        self.archives.mkdir()
        shutil.copy(ROOT / "cmake/fetch.cmake", self.top)
        for name in ("right", "wrong"):
            (self.top / name).write_text(name)

    def fetch(self, *files):
        rows = [f"library {RIGHT} {(self.top / file).as_uri()}\n" for file in files]
        (self.top / "libraries.txt").write_text("".join(rows))
        command = ["cmake", f"-DMSMSIM_ARCHIVES={self.archives}", "-P", "fetch.cmake"]
        return subprocess.run(command, cwd=self.top, capture_output=True, text=True, check=False)

    def kept(self):
        return sorted(path.read_text() for path in self.archives.iterdir())

    def test_the_first_address_with_the_right_hash_is_kept(self):
        self.assertEqual(self.fetch("absent", "wrong", "right").returncode, 0)
        self.assertEqual(self.kept(), ["right"])

    def test_a_wrong_hash_is_refused(self):
        shutil.copy(self.top / "wrong", self.archives / "library--wrong")
        refused = self.fetch("wrong")
        self.assertNotEqual(refused.returncode, 0)
        self.assertIn(hashlib.sha256(b"wrong").hexdigest(), refused.stderr)
        self.assertIn(RIGHT, refused.stderr)
        self.assertEqual(self.kept(), ["wrong"])

    def test_the_folder_serves_offline(self):
        shutil.copy(self.top / "right", self.archives / "any name")
        self.assertEqual(self.fetch("absent").returncode, 0)


if __name__ == "__main__":
    unittest.main()
