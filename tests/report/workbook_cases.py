"""The designs and analyses whose workbooks are tested."""

from functools import cache

from report_support import GEARBOX, sample
from support import EXAMPLES, MOTOR, ROOT

import allocate

METHODS = ("worst-case", "statistical", "rss", "drss")
EVERY_OPERATION = (
    "sqrt(A) + abs(B - 3) + hypot(A, B, C) + min(A, B) * max(B, C) + sin(A) / cos(C) + tan(C) "
    "+ asin(C) - 2 * acos(C) + atan(A) + atan2(A, -B) + sinh(C) + cosh(A) + tanh(B) + radians(A) "
    "+ degrees(C) / 50 + exp(C) + log(A) + log10(B) + A ** B + (C - A) ** 3 + 2 ** -C + pi * D"
)


def rich(**goal):
    """A problem with every key that bears on a verdict."""
    return allocate.Problem.from_dict(
        {
            "units": "mm",
            "cost_per_index": 2.0,
            "goal": {"ppm": 20, "shift": 1.2, "k": 0.2, **goal},
            "dimensions": {
                "A": {"nominal": 1.2, "sigma": 0.002, "mean": 1.201, "k": 0.1},
                "B": {
                    "nominal": 2.0,
                    "process": "jb-end-milling",
                    "sigma": 0.003,
                    "adjust": [-0.1, 0.1],
                },
                "C": {
                    "nominal": 0.4,
                    "process": "turning-length",
                    "alternatives": ["grinding-surface"],
                },
                "D": {"nominal": 9, "tolerance": [-0.02, 0], "cp": 1.5, "mean": 8.991},
                "E": {"nominal": 30, "size": 80, "process": "steel-casting", "mean": 30.004},
                "F": {
                    "nominal": 3,
                    "process": {
                        "name": "lap",
                        "holds": [0.003, 0.05],
                        "cost": {"b": 0.1, "exponent": 1},
                    },
                    "distribution": {"type": "beta", "alpha": 2, "beta": 3},
                },
                "G": {"nominal": 4, "tolerance": 0.01, "fixed": True, "sigma": 0.001},
            },
            "requirements": {
                "curved": {"stack": EVERY_OPERATION, "tolerance": 0.7, "cpk": 1.3},
                "moved": {"stack": "B - A / 2 + G - 1.5", "min": 3.91, "reject_cost": 40},
                "lossy": {"stack": "E - 2 * F - D", "max": 15.8, "loss": 300, "target": 15},
            },
            "correlations": [{"between": ["A", "B"], "rho": 0.3}],
        }
    )


def office_rules():
    """A problem with every key of the drawing, and a function of more than 255 arguments."""
    problem = allocate.load(ROOT / "tests/fixtures/format-1/drawing_keys.toml")
    many = f"hypot({', '.join(['shaft'] * 300)}) / 400"
    return problem.with_value("requirements.long", {"stack": many, "tolerance": 0.5})


def with_elements():
    """The examples, the sample with every key, and what neither of them has."""
    names = ("bolted_bracket", "gearbox_shim", "stacked_blocks")
    found = {name: allocate.load(EXAMPLES / f"{name}.toml") for name in names}
    found["element keys"] = allocate.load(ROOT / "tests/fixtures/format-1/element_keys.toml")
    made = {"process": {"name": "bore", "sigma": 0.01, "cost": 2}, "expansion": 23}
    zone = {"geometric": "position", "zone": 0.1, "of": "hole", "expansion": 23}
    found["hot holes"] = allocate.Problem(
        units="mm",
        goal={"z": 4, "minimize": "total"},
        dimensions={
            "axis": {"nominal": 40, "modifier": "MMC", "part": "plate", **zone},
            "inner": {"nominal": 9, "modifier": "LMC", **zone},
            "hole": {"limits": [10, 10.2], "feature_of_size": "hole", "expansion": 23},
            "seat": {"limits": [8, 8.3], "feature_of_size": "hole", **made},
            "play": {"float": {"hole": "seat", "pin": "7.9 ±0.05"}, "expansion": 12},
            "edge": {"nominal": 46, **made},
            "wall": {"nominal": 2, "geometric": "profile", "zone": 0.6, "outward": 0.35, **made},
            "x": {"nominal": 0, **made},
            "y": {"nominal": 0, **made},
        },
        requirements={
            "web": {"stack": "edge - axis - hole / 2", "min": 0.6, "max": 1.4, "reject_cost": 900}
            | {"temperatures": [-40, {"plate": 90, "edge": 60}], "loss": 5},
            "both": {"stack": "axis - inner + hole - play + wall", "tolerance": 0.7},
            "curved": {
                "stack": "hypot(edge, inner) + play",
                "tolerance": 0.6,
                "temperatures": [150],
            },
            "radius": {"stack": "hypot(x, y)", "min": 0, "max": 0.07, "reject_cost": 1e4},
        },
    )
    return found


@cache
def element_results():
    problems = with_elements()
    found = {f"run {name}": allocate.run(problem) for name, problem in problems.items()}
    found["run by worst case"] = allocate.run(problems["hot holes"], method="worst-case")
    found["run that fails"] = allocate.run(problems["hot holes"], z=9)
    few = problems["gearbox_shim"].with_value("dimensions.shim.select.most", 2)
    found["run with too few shims"] = allocate.run(few)
    return found | {f"analyze {n}": allocate.analyze(p, samples=0) for n, p in problems.items()}


ELEMENTS = ("bolted_bracket", "gearbox_shim", "stacked_blocks", "element keys", "hot holes")
ELEMENT_DESIGNS = [
    f"run {n}" for n in (*ELEMENTS, "by worst case", "that fails", "with too few shims")
]
ELEMENT_ANALYSES = [f"analyze {name}" for name in ELEMENTS]


@cache
def designs():
    found = {name: sample(name) for name in ("gearbox", "clutch", "failing", "no room", "hostile")}
    found["motor rss"] = sample("motor")
    found |= {f"rich {method}": allocate.run(rich(), method=method) for method in METHODS}
    found["rich by sigma"] = allocate.run(rich(fixed_parts="statistical"), method="drss", z=5)
    reported = allocate.load(MOTOR).with_value("goal.static_rss", "report")
    found["office rules"] = allocate.run(office_rules())
    found["undrawable"] = allocate.run(
        allocate.load(ROOT / "tests/fixtures/designs/zero-tolerance-passes.toml")
    )
    costed = allocate.load(ROOT / "tests/fixtures/format-1/cost_keys.toml")
    found["set-ups"] = allocate.run(costed)
    found["set-ups drss"] = allocate.run(costed, method="drss", keep=True)
    found["separator"] = allocate.run(allocate.load(EXAMPLES / "separator.toml"))
    found["only reported"] = allocate.run(reported, z=7.5)
    return found


@cache
def analyses():
    correlated = allocate.load(GEARBOX).with_value(
        "correlations", [{"between": ["hub", "spigot"], "rho": -0.6}]
    )
    kinked = {
        "units": "in",
        "dimensions": {name: {"nominal": 0, "tolerance": 0.01} for name in "xy"},
        "requirements": {"radial": {"stack": "hypot(x, y)", "max": 0.02}},
    }
    drawn = rich().with_value("dimensions.F.tolerance", 0.02)
    problems = {
        "correlated": correlated,
        "kinked": allocate.Problem.from_dict(kinked),
        "all": drawn,
    }
    found = {name: allocate.analyze(p, sigmas=4, samples=0) for name, p in problems.items()}
    return found | {"shaft": sample("analyze")}


DESIGNS = [
    *("gearbox", "clutch", "failing", "no room", "hostile", "rich by sigma", "only reported"),
    *("motor rss", "office rules", "undrawable", "set-ups", "set-ups drss", "separator"),
    *(f"rich {method}" for method in METHODS),
]
ANALYSES = ["correlated", "kinked", "all", "shaft"]
