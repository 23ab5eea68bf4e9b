"""Time a capability study of 100,000 synthetic measurements, beside pandas doing the bare sums.

    python benchmarks/capability.py [--count N] [--repeats N] [--against CHECKOUT]

Each time is the least CPU time of several fresh processes, so it includes Python's start and the
imports. `--against` also times another checkout of this project. CPU times need Linux or macOS.
"""

import argparse
import json
import os
import subprocess
import sys
import tempfile
from pathlib import Path

import numpy as np
import pandas as pd

ROOT = Path(__file__).resolve().parents[1]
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


def timed(arguments: list[str], folder: Path) -> tuple[float, dict]:
    """The CPU time of a Python command that is run in a folder, and the JSON that it prints."""
    before = os.times()
    done = subprocess.run([sys.executable, *arguments], capture_output=True, check=True, cwd=folder)
    return sum(os.times()[2:4]) - sum(before[2:4]), json.loads(done.stdout)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--count", type=int, default=100_000)
    parser.add_argument("--repeats", type=int, default=3)
    parser.add_argument("--against", type=Path)
    options = parser.parse_args()
    names = ["allocate", "pandas", *["other"] * bool(options.against)]
    print(f"{'File':<22}{''.join(f'{name:>10}' for name in names)}{'σ differs by':>15}")
    with tempfile.TemporaryDirectory() as folder:
        for kind, path in write_files(Path(folder), options.count).items():
            ours = ["-m", "allocate", "capability", str(path), "--json"]
            runs = [(ours, ROOT), (["-c", PEER, str(path)], ROOT), (ours, options.against)]
            rounds = [[timed(*run) for run in runs[: len(names)]] for _ in range(options.repeats)]
            best = [min(time for time, _ in own) for own in zip(*rounds, strict=True)]
            (_, study), (_, pooled), *_ = rounds[0]
            gap = max(abs(p["sigma"] / pooled[p["id"]] - 1) for p in study["processes"])
            print(f"{kind:<22}{''.join(f'{time:>8.2f} s' for time in best)}{gap:>15.4%}")


if __name__ == "__main__":
    main()
