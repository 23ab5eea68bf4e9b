"""`allocate run` on each example of a real assembly, from a cold start.

python benchmarks/examples.py
"""

import os
import subprocess
import sys
import time
from pathlib import Path
from statistics import median

EXAMPLES = Path(__file__).resolve().parent.parent / "examples"
NAMES = ("bolted_bracket", "gearbox_shim", "stacked_blocks", "tolerance_chart")
PEER = "import numpy, pulp"
ROUNDS, TARGET = 7, 2.0


def seconds(arguments):
    """The CPU and elapsed times of a new Python. Windows reports no CPU time for a child."""
    before, start = os.times(), time.perf_counter()
    subprocess.run([sys.executable, *arguments], check=True, capture_output=True)
    elapsed, after = time.perf_counter() - start, os.times()
    user = after.children_user - before.children_user
    return user + after.children_system - before.children_system or elapsed, elapsed


def main():
    jobs = {PEER: ["-c", PEER]}
    jobs |= {name: ["-m", "allocate", "run", EXAMPLES / f"{name}.toml"] for name in NAMES}
    rounds = [{name: seconds(job) for name, job in jobs.items()} for _ in range(ROUNDS)]
    cpu, elapsed = ({n: median(r[n][kind] for r in rounds) for n in jobs} for kind in (0, 1))
    print(f"{'Median of ' + str(ROUNDS):20}{'CPU s':>7}{'Elapsed s':>11}{'CPU / import':>14}")
    for name in jobs:
        print(f"{name:20}{cpu[name]:7.2f}{elapsed[name]:11.2f}{cpu[name] / cpu[PEER]:14.1f}")
    slow = [name for name in NAMES if cpu[name] >= TARGET]
    print(f"Target: under {TARGET:g} s of CPU. Missed by: {', '.join(slow) or 'none'}")
    return not slow


if __name__ == "__main__":
    raise SystemExit(0 if main() else 1)
