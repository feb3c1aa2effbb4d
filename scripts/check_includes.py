"""Compiles each file of host/ and tests/ on its own, so that no unity build hides an include.

Usage: check_includes.py BUILD, where the folder has compile_commands.json.

Most of that time would go on the same few library headers. So they are precompiled in several sets,
and a file is given a set only if it includes every header of that set anyway.
"""

import json
import os
import re
import shlex
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from functools import cache
from pathlib import Path

# With a rough cost of each.
SLOW_HEADERS = {
    **dict.fromkeys(["cmath", "map", "optional", "span", "vector", "fmt/ranges.h"], 1),
    **dict.fromkeys(["algorithm", "functional", "memory", "string"], 2),
    **{"filesystem": 4, "fmt/format.h": 5, "gtest/gtest.h": 10, "gmock/gmock.h": 15},
}
SETS = 12
INCLUDE = re.compile(r'^#include [<"](.+)[>"]', re.MULTILINE)


@cache
def slow_headers_of(root: Path, file: Path) -> frozenset[str]:
    found: set[str] = set()
    for name in INCLUDE.findall(file.read_text(encoding="utf-8")):
        if name in SLOW_HEADERS:
            found.add(name)
        for header in (root / name, root / "include" / name):
            if header.suffix == ".hpp" and header.is_file():
                found |= slow_headers_of(root, header)
    return frozenset(found)


def cost_of(headers: frozenset[str]) -> int:
    return sum(SLOW_HEADERS[header] for header in headers)


def choose_sets(uses: list[frozenset[str]]) -> list[frozenset[str]]:
    """Takes in turn the set that saves the most beyond those before it."""
    candidates = sorted({a & b for a in set(uses) for b in set(uses)}, key=sorted)
    sets: list[frozenset[str]] = [frozenset()]
    for _ in range(SETS):
        saved = [(use, cost_of(best_set(sets, use))) for use in uses]
        gains = [sum(max(0, cost_of(c) - s) for use, s in saved if c <= use) for c in candidates]
        sets.append(candidates[gains.index(max(gains))])
    return sets


def best_set(sets: list[frozenset[str]], use: frozenset[str]) -> frozenset[str]:
    return max((headers for headers in sets if headers <= use), key=cost_of)


def read_build(root: Path, build: Path) -> tuple[list[Path], list[str]]:
    """The files, and one command that has the folders and definitions of them all."""
    files: list[Path] = []
    options: dict[str, None] = {}
    for entry in json.loads((build / "compile_commands.json").read_text()):
        sources = [Path(entry["file"])]
        if sources[0].parent.name == "Unity":
            sources = [Path(name) for name in INCLUDE.findall(sources[0].read_text())]
        if sources[0].suffix != ".cpp" or not any(
            sources[0].is_relative_to(root / folder) for folder in ("host", "tests")
        ):
            continue
        files += sources
        words = shlex.split(entry["command"].replace("-isystem ", "-isystem"))
        options |= {word: None for word in words if word.startswith(("-I", "-isystem", "-D"))}
    return files, ["clang++", "-std=c++20", "-w", *options]


def main(build: Path, root: Path) -> int:
    files, command = read_build(root, build)
    sets = choose_sets([slow_headers_of(root, file) for file in files])
    with tempfile.TemporaryDirectory() as folder, ThreadPoolExecutor(os.cpu_count()) as pool:
        preludes = {headers: Path(folder, f"{i}.hpp") for i, headers in enumerate(sets)}

        def precompile(headers: frozenset[str]) -> None:
            preludes[headers].write_text("".join(f"#include <{h}>\n" for h in sorted(headers)))
            header = ["-x", "c++-header", "-fpch-instantiate-templates", str(preludes[headers])]
            subprocess.run([*command, *header], check=True)

        def compiles(file: Path) -> bool:
            prelude = preludes[best_set(sets, slow_headers_of(root, file))]
            alone = [*command, "-fsyntax-only", "-include", str(prelude), str(file)]
            return subprocess.run(alone, check=False).returncode == 0

        list(pool.map(precompile, preludes))
        failures = list(pool.map(compiles, files)).count(False)
    print(f"{len(files) - failures} of {len(files)} files compile on their own.")
    return 1 if failures else 0


if __name__ == "__main__":
    sys.exit(main(Path(sys.argv[1]), Path(__file__).resolve().parents[1]))
