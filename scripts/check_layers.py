"""Fails if host/ departs from the layers that host/CMakeLists.txt declares.

Usage: python3 scripts/check_layers.py [ROOT]
"""

import re
import sys
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

MOST_FILES = 30
INCLUDE = re.compile(r'^\s*#\s*include\s*(?:"([^"]+)"|<([^>]+)>)', re.MULTILINE)
# The public header of requests is the vocabulary of every layer. The other is the API itself.
PUBLIC_LAYERS = {"msmsim/requests.hpp": "host/base", "msmsim/msmsim.hpp": "host/api"}
# The system's own headers, and paths, whose encoding differs between systems.
SYSTEM = re.compile(r"filesystem|fstream|sys/.*|(unistd|fcntl|windows|io|spawn|pthread)\.h")
# How a file asks what kind of model it has. Other files go through what the kinds have in common.
MOST_ASKERS = 8
QUESTIONS = {
    "which outcome it has": re.compile(r"\b[ai]s<(Marginal|Conditional)Outcome>"),
    "which kind of time it has": re.compile(r'[.>]continuous\(\)|find\("end"\)'),
    "which kind of risk it has": re.compile(r"\b[ai]s<(Probability|HazardRate)>"),
}


def declared_layers(root: Path) -> list[str]:
    """From the lowest up. The kernels lie below them all."""
    text = (root / "host/CMakeLists.txt").read_text()
    folders = re.findall(r"^msmsim_layer\(([\w/]+)", text, re.MULTILINE)
    return ["kernels", *(f"host/{folder}" for folder in folders)]


def layer_of(path: str) -> str:
    if path.startswith("kernels/"):
        return "kernels"
    return PUBLIC_LAYERS.get(path, str(PurePosixPath(path).parent))


def include_faults(name: str, text: str, layers: list[str]) -> Iterator[str]:
    for quoted, angled in INCLUDE.findall(text):
        header = quoted or angled
        if SYSTEM.fullmatch(header) and layer_of(name) != "host/platform":
            yield f"{name} includes {header}, which only host/platform may"
        is_ours = header.startswith(("host/", "kernels/", "tests/", "bench/", "msmsim/"))
        if not is_ours and (angled or header.endswith(".inc") or header.startswith("hwy/")):
            continue
        if not is_ours or ".." in header:
            yield f"{name} includes {header}: give its path from the root"
        elif layer_of(header) not in layers[: layers.index(layer_of(name)) + 1]:
            yield f"{name} includes {header}, which is not in its layer or a lower one"


def faults(root: Path) -> Iterator[str]:
    layers = declared_layers(root)
    for folder in sorted({layer.removeprefix("host/").split("/")[0] for layer in layers}):
        if not (root / "tests" / folder).is_dir():
            yield f"the layer {folder} has no tests: put them in tests/{folder}"
    for path in sorted([*(root / "host").rglob("*"), *(root / "kernels").rglob("*")]):
        name = path.relative_to(root).as_posix()
        if path.is_dir():
            if sum(child.is_file() for child in path.iterdir()) > MOST_FILES:
                yield f"{name} has more than {MOST_FILES} files: split it"
        elif path.name == "CMakeLists.txt":
            continue
        elif layer_of(name) not in layers:
            yield f"{name} is in no layer of host/CMakeLists.txt"
        else:
            yield from include_faults(name, path.read_text(), layers)


def scattered_questions(root: Path) -> Iterator[str]:
    texts = {str(path): path.read_text() for path in (root / "host").rglob("*.[ch]pp")}
    for question, pattern in QUESTIONS.items():
        askers = sorted(name for name, text in texts.items() if pattern.search(text))
        if len(askers) > MOST_ASKERS:
            yield f"more than {MOST_ASKERS} files ask a model {question}: {', '.join(askers)}"


def main() -> None:
    root = Path(sys.argv[1]) if len(sys.argv) > 1 else Path(__file__).parent.parent
    found = [*faults(root), *scattered_questions(root)]
    if found:
        sys.exit("\n".join(found))


if __name__ == "__main__":
    main()
