"""Time the reading of synthetic stack sheets, beside another version of allocate.

    python benchmarks/reading.py [--against FOLDER] [--repeats N]

FOLDER has the other version's source, as `git worktree add FOLDER COMMIT` makes it. Each time is
the least CPU time of several fresh processes. "First" is the first reading in a process, with the
imports, as a command has it. "Again" is a second file of the same kind, with other numbers.
"""

import argparse
import csv
import json
import os
import random
import subprocess
import sys
import tempfile
from pathlib import Path

import openpyxl

ROOT = Path(__file__).parent.parent
TIMER = """
import json, sys, time
import allocate
times = [0.0]
for path in sys.argv[1:]:
    problem = allocate.load(path, units="mm", min=0)
    times.append(time.process_time())
print(json.dumps([times[1], times[2] - times[1], len(problem.dimensions)]))
"""


def table(rng: random.Random, count: int, callouts: bool = False, prefix: str = "") -> list[list]:
    """A header and some rows, with the tolerances in two columns or as callouts."""
    spread = ["Tolerance"] if callouts else ["Upper dev", "Lower dev"]
    rows = [["Name", "Description", "Direction", "Nominal", *spread, "Notes"]]
    for n in range(count):
        upper, lower = (rng.choice([0.02, 0.05, 0.1, 0.15, 0.2]) for _ in range(2))
        ends = [f"+{upper}/-{lower}"] if callouts else [upper, -lower]
        size = round(rng.uniform(2, 90), 2)
        rows.append([f"{prefix}d{n}", f"Length of link {n}", "+-"[n % 2], size, *ends, "as drawn"])
    return rows


def write(path: Path, sheets: list[list[list]]) -> Path:
    """Save some tables as a workbook, or the only one as text."""
    if path.suffix == ".csv":
        with path.open("w", newline="") as file:
            csv.writer(file).writerows(sheets[0])
        return path
    book = openpyxl.Workbook(write_only=True)
    for rows in sheets:
        sheet = book.create_sheet()
        for row in rows:
            sheet.append(row)
    book.save(path)
    return path


KINDS = {
    "CSV, 12 rows": (".csv", lambda rng: [table(rng, 12)]),
    "XLSX, 12 rows": (".xlsx", lambda rng: [table(rng, 12)]),
    "CSV, 5,000 rows": (".csv", lambda rng: [table(rng, 5000)]),
    "CSV, 5,000 callouts": (".csv", lambda rng: [table(rng, 5000, callouts=True)]),
    "XLSX, 5,000 rows": (".xlsx", lambda rng: [table(rng, 5000)]),
    "XLSX, 200 sheets of 12": (
        ".xlsx",
        lambda rng: [table(rng, 12, prefix=f"s{n}") for n in range(200)],
    ),
}


def timed(source: Path, paths: list[Path]) -> list[float]:
    """The CPU seconds of the first and the second reading, and the number of dimensions."""
    done = subprocess.run(
        [sys.executable, "-c", TIMER, *map(str, paths)],
        cwd=source,
        env={**os.environ, "PYTHONPATH": str(source)},
        capture_output=True,
        check=True,
    )
    return json.loads(done.stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--against", type=Path, metavar="FOLDER")
    parser.add_argument("--repeats", type=int, default=5)
    options = parser.parse_args()
    sources = [ROOT, *([options.against.resolve()] if options.against else [])]
    titles = f"{'other':>10}{'ratio':>7}" * (len(sources) - 1)
    print(f"{'File':<24}{'First':>10}{titles}{'Again':>10}{titles}")
    with tempfile.TemporaryDirectory() as folder:
        for kind, (ending, make) in KINDS.items():
            paths = [write(Path(folder, f"{n}{ending}"), make(random.Random(n))) for n in range(2)]
            runs = [[timed(source, paths) for source in sources] for _ in range(options.repeats)]
            if len({count for run in runs for *_, count in run}) > 1:
                sys.exit(f"{kind}: the versions read different numbers of dimensions")
            line = f"{kind:<24}"
            for which in range(2):
                ours, *other = (min(t[which] for t in each) for each in zip(*runs, strict=True))
                line += f"{1000 * ours:>7.1f} ms"
                line += "".join(f"{1000 * time:>7.1f} ms{ours / time:>7.2f}" for time in other)
            print(line)


if __name__ == "__main__":
    main()
