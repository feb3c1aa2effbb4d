"""Runs `msmsim verify` on every example with its defaults, then counts false alarms.

Usage: python3 bench/verify_examples.py [SEEDS]
"""

import subprocess
import sys

from comparison import MSMSIM, ROOT


def verify(name: str, *options: object) -> subprocess.CompletedProcess[str]:
    command = [MSMSIM, "verify", ROOT / f"examples/{name}.toml", *options]
    return subprocess.run(list(map(str, command)), capture_output=True, text=True)


def main() -> None:
    names = sorted(path.stem for path in ROOT.glob("examples/*.toml"))
    passed = True
    for name in (name for name in names if not name.endswith("-study")):
        done = verify(name, "--seed", 1)
        lines = (done.stdout or done.stderr).splitlines()
        print(f"{name:<16} n = {lines[0].split()[0]:<7} {lines[-1]}", flush=True)
        passed &= done.returncode == 0
    seeds = int(sys.argv[1]) if len(sys.argv) > 1 else 2000
    alarms = sum(verify("known-quantile", "-n", 2000, "--seed", s).returncode for s in range(seeds))
    print(f"{alarms} false alarms in {seeds} runs of known-quantile at n = 2000")
    sys.exit(0 if passed else 1)


if __name__ == "__main__":
    main()
