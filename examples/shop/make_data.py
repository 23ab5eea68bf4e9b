"""Write the two synthetic data files of this folder. Nothing in them was measured.

Run it as `python examples/shop/make_data.py`; the seed makes it give the same files each time.
"""

import random
from pathlib import Path

SEED = 11
TITLE = "SYNTHETIC DATA from make_data.py: random numbers that were never measured"

# Process, feature, nominal, ± tolerance, short-term σ, and σ of the subgroup means; in mm.
PROCESSES = (
    ("old-lathe", "length", 20.0, 0.06, 0.012, 0.009),
    ("cnc-lathe", "length", 20.0, 0.03, 0.005, 0.001),
    ("surface-grinder", "length", 5.0, 0.01, 0.0015, 0.0005),
)
SUBGROUPS, SUBGROUP_SIZE = 20, 5

B0, B1, SCATTER = 0.02, 0.15, 0.03
STACK_SIZES = (2, 2, 3, 3, 4, 4, 5, 6, 6, 8, 8, 10, 12, 15)


def measurements() -> str:
    """Twenty subgroups of five parts from each of three machines."""
    draw = random.Random(SEED)
    lines = [TITLE, "process,feature,subgroup,value (mm),LSL,USL"]
    for name, feature, nominal, tolerance, sigma, drift in PROCESSES:
        limits = f"{nominal - tolerance:g},{nominal + tolerance:g}"
        for subgroup in range(1, SUBGROUPS + 1):
            mean = draw.gauss(nominal, drift)
            values = [draw.gauss(mean, sigma) for _ in range(SUBGROUP_SIZE)]
            lines += [f"{name},{feature},{subgroup},{value:.4f},{limits}" for value in values]
    return "\n".join(lines) + "\n"


def assemblies() -> str:
    """Assemblies whose σ is 10^B0 n^B1 times the RSS of their parts' σ, give or take."""
    draw = random.Random(SEED)
    lines = [TITLE, "assembly,n,rss (mm),sigma (mm)"]
    for number, n in enumerate(STACK_SIZES, 1):
        rss = draw.uniform(0.004, 0.012) * n**0.5
        sigma = rss * 10 ** draw.gauss(B0, SCATTER) * n**B1
        lines.append(f"A{number},{n},{rss:.5f},{sigma:.5f}")
    return "\n".join(lines) + "\n"


if __name__ == "__main__":
    folder = Path(__file__).parent
    (folder / "synthetic_measurements.csv").write_text(measurements(), encoding="utf-8")
    (folder / "synthetic_assemblies.csv").write_text(assemblies(), encoding="utf-8")
