"""Time a capability study of 100,000 synthetic measurements, beside pandas doing the bare sums.

    python benchmarks/capability.py [--count N] [--repeats N]

Each time is the best of several fresh processes, so it includes Python's start and the imports.
"""

import argparse
import json
import math
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

PROCESSES, SUBGROUP_SIZE = 20, 5

PEER = """
import json, sys
import pandas as pd
path = sys.argv[1]
options = {"sep": ";", "decimal": ","} if "comma" in path else {}
frame = pd.read_excel(path) if path.endswith("xlsx") else pd.read_csv(path, **options)
variances = frame.groupby(["process", "subgroup"])["value (mm)"].var()
print(json.dumps((variances.groupby("process").mean() ** 0.5).to_dict()))
"""


def write_files(folder: Path, count: int) -> dict[str, Path]:
    """The same measurements in three kinds of file."""
    places = np.arange(count)
    frame = pd.DataFrame(
        {
            "process": [f"lathe-{n}" for n in places * PROCESSES // count],
            "subgroup": places // SUBGROUP_SIZE,
            "value (mm)": np.random.default_rng(1).normal(20, 0.01, count).round(4),
        }
    )
    plain, commas, workbook = (folder / name for name in ("a.csv", "comma.csv", "a.xlsx"))
    frame.to_csv(plain, index=False)
    frame.to_csv(commas, index=False, sep=";", decimal=",")
    frame.to_excel(workbook, index=False)
    return {"CSV": plain, "CSV, decimal commas": commas, "XLSX": workbook}


def timed(arguments: list[str], repeats: int) -> tuple[float, dict]:
    """The least wall time of a Python command, and the JSON that it prints."""
    best = math.inf
    for _ in range(repeats):
        start = time.perf_counter()
        done = subprocess.run([sys.executable, *arguments], capture_output=True, check=True)
        best = min(best, time.perf_counter() - start)
    return best, json.loads(done.stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=3)
    options = parser.parse_args()
    print(f"{'File':<22}{'allocate':>10}{'pandas':>10}{'σ differs by':>15}")
    with tempfile.TemporaryDirectory() as folder:
        for kind, path in write_files(Path(folder), options.count).items():
            command = ["-m", "allocate", "capability", str(path), "--json"]
            ours, study = timed(command, options.repeats)
            theirs, pooled = timed(["-c", PEER, str(path)], options.repeats)
            gap = max(abs(p["sigma"] / pooled[p["id"]] - 1) for p in study["processes"])
            print(f"{kind:<22}{ours:>8.2f} s{theirs:>8.2f} s{gap:>15.4%}")


if __name__ == "__main__":
    main()
