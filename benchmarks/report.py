"""Time each kind of report on a large synthetic design.

    python benchmarks/report.py [--dimensions N] [--requirements N] [--repeats N] [--keep FOLDER]

The problem is solved once. Each time is the median of several fresh processes, and includes
Python's start, the imports and loading the pickled result.
"""

import argparse
import pickle
import statistics
import subprocess
import sys
import tempfile
import time
from pathlib import Path

from generate import generate

import allocate

TARGET = 10.0  # seconds for the page
WRITE = """
import pickle, sys, allocate
with open(sys.argv[1], "rb") as stream:
    allocate.write_report(pickle.load(stream), sys.argv[2], worst_case_limits=True)
"""


def seconds_to_write(result: Path, report: Path) -> float:
    start = time.perf_counter()
    subprocess.run([sys.executable, "-c", WRITE, result, report], check=True)
    return time.perf_counter() - start


def main(dimensions: int, requirements: int, repeats: int, keep: Path | None) -> bool:
    """Print a table, and say whether the page met its target."""
    result = allocate.run(allocate.loads(generate(dimensions, requirements, 1)), time_limit=5)
    print(f"{dimensions:,} dimensions, {requirements:,} requirements\n")
    print("| Format | Seconds | Size, kB |\n|---|--:|--:|")
    times = {}
    with tempfile.TemporaryDirectory() as folder:
        pickled = Path(folder, "result.pickle")
        pickled.write_bytes(pickle.dumps(result))
        for ending in (".html", ".xlsx", ".md", ".csv", ".json"):
            report = Path(keep or folder, f"large{ending}")
            runs = [seconds_to_write(pickled, report) for _ in range(repeats)]
            times[ending] = statistics.median(runs)
            print(f"| {ending} | {times[ending]:.1f} | {report.stat().st_size / 1000:,.0f} |")
    return times[".html"] < TARGET


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--dimensions", type=int, default=1000)
    parser.add_argument("--requirements", type=int, default=200)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--keep", type=Path, metavar="FOLDER", help="leave the reports here")
    sys.exit(0 if main(**vars(parser.parse_args())) else "the page took too long")
