"""Runs every example of the README and the docs, with the installed command and packages.

The blocks of a page run in order in one folder. A block whose first line is a comment with a file's
name is saved under it. Blocks marked `setup` build or install msmsim, and .ci/run does those.
"""

import re
import subprocess
import sys
import tempfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
RUNNERS = {"sh": ["bash", "-euo", "pipefail"], "r": ["Rscript"], "python": [sys.executable]}


def run_page(page, folder):
    (folder / "examples").symlink_to(ROOT / "examples")
    blocks = re.findall(r"^```(.*?)\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)
    earlier = dict.fromkeys(RUNNERS, "")
    for kind, text in blocks:
        if named := re.match(r"(?:#|//) (\S+\.\w+)\n", text):
            (folder / named[1]).write_text(text)
        elif kind == "sh":
            run(page, kind, text, folder)
        elif kind in RUNNERS:
            earlier[kind] += text
        elif kind not in ("sh setup", "text"):
            sys.exit(f"{page} has a block of the kind '{kind}', which nothing runs")
    for kind, text in earlier.items():
        if text:
            run(page, kind, text, folder)
    print(f"{page.relative_to(ROOT)}: {len(blocks)} blocks")


def run(page, kind, text, folder):
    (folder / "example").write_text(text)
    done = subprocess.run([*RUNNERS[kind], "example"], cwd=folder, capture_output=True, text=True)
    if done.returncode != 0:
        sys.exit(f"This example of {page} failed:\n{text}\n{done.stdout}{done.stderr}")


if __name__ == "__main__":
    pages = [ROOT / name for name in sys.argv[1:]]
    for page in pages or [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]:
        with tempfile.TemporaryDirectory() as folder:
            run_page(page, Path(folder))
