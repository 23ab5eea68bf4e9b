"""Random problems, and their least cost by enumeration. Nothing here imports allocate."""

import itertools
import math
import random

import numpy as np
from scipy.optimize import minimize

METHODS = ("worst-case", "statistical", "rss", "drss")


def random_problem(seed, method, *, curves=False, moves=False, loss=False):
    """A problem in inches as a dict, and the sensitivities of each requirement."""
    rng = random.Random(seed)
    dimensions = {}
    for place in range(rng.randint(2, 3 if curves or moves else 6)):
        options = [_process(rng, f"p{j}", curves) for j in range(rng.randint(1, 3))]
        dimensions[f"v{place}"] = {"nominal": round(rng.uniform(-1, 3), 3), "alternatives": options}
        if rng.random() < 0.2:
            dimensions[f"v{place}"]["mean"] = dimensions[f"v{place}"]["nominal"] + 0.0004
    for place in range(2):
        deviations = [-round(rng.uniform(0, 0.002), 4), round(rng.uniform(0, 0.002), 4)]
        dimensions[f"f{place}"] = {"nominal": 1.0, "tolerance": deviations}
    for name in rng.sample(sorted(dimensions), 2 * moves):
        dimensions[name]["adjust"] = [-0.001 * rng.randint(0, 4), 0.001 * rng.randint(1, 4)]
    requirements, loops = {}, {}
    for place in range(rng.randint(1, 3)):
        names = rng.sample(sorted(dimensions), rng.randint(3, len(dimensions)))
        loops[f"r{place}"] = loop = {name: rng.choice([1, -1, 0.5, -2]) for name in names}
        middle = sum(a * _centre(dimensions[name]) for name, a in loop.items())
        size = len(names) * (0.006 if method == "worst-case" else 0.0045)
        requirement = {"stack": " ".join(f"{a:+}*{name}" for name, a in loop.items())}
        for side, sign in rng.choice([[("min", -1)], [("max", 1)], [("min", -1), ("max", 1)]]):
            requirement[side] = middle + sign * size * rng.uniform(0.5, 1.6)
        if rng.random() < 0.3:
            requirement["z"] = rng.uniform(4, 7)
        if loss:
            requirement |= {"loss": rng.uniform(1e4, 3e5), "target": middle + 0.002}
        requirements[f"r{place}"] = requirement
    goal = {
        "method": method,
        "static_rss": rng.choice(["enforce", "enforce", "report"]),
        "fixed_parts": rng.choice(["worst-case", "worst-case", "statistical"]),
    }
    problem = {"units": "in", "resolution": 0.001 if moves else 0.0001, "goal": goal}
    return problem | {"dimensions": dimensions, "requirements": requirements}, loops


def _process(rng, name, curves):
    sigma = math.exp(rng.uniform(math.log(2e-4), math.log(3e-3)))
    cost, t = rng.uniform(0.5, 2) * (0.001 / sigma) ** 0.7, 3 * sigma
    process = {"name": name, "inflation": rng.uniform(1, 1.8)}
    shape = rng.choice(["single", "power", "exponential", "points"]) if curves else "single"
    if shape == "single":
        return process | {"sigma": sigma, "cost": cost}
    if shape == "points":
        return process | {
            "cost": [[t * k, cost * rng.uniform(0.6, 1.5) / k] for k in (0.4, 0.8, 1.5)]
        }
    power = rng.uniform(0.5, 2)
    curve = (
        {"b": cost * t**power, "exponent": power}
        if shape == "power"
        else {"b": 3 * cost, "rate": 1.5 / t}
    )
    return process | {"holds": [t / 3, 1.5 * t], "cost": {"a": cost / 3, **curve}}


def in_millimetres(value, key=None):
    """A problem without curves or loss, with every length converted."""
    if isinstance(value, dict):
        return {k: in_millimetres(item, k) for k, item in value.items()}
    if isinstance(value, list):
        return [in_millimetres(item, key) for item in value]
    lengths = ("nominal", "tolerance", "sigma", "mean", "min", "max", "adjust", "resolution")
    return "mm" if key == "units" else value * 25.4 if key in lengths else value


def _centre(dimension):
    return dimension["nominal"] + sum(dimension.get("tolerance", [0, 0])) / 2


def _pieces(process):
    """A process as ranges of σ, each with a smooth cost."""
    cost = process["cost"]
    if "sigma" in process:
        yield process["sigma"], process["sigma"], lambda s: cost, process["inflation"]
    elif isinstance(cost, list):
        for (t0, c0), (t1, c1) in itertools.pairwise(cost):
            line = np.poly1d(np.polyfit([t0 / 3, t1 / 3], [c0, c1], 1))
            yield t0 / 3, t1 / 3, line, process["inflation"]
    else:
        k, rate = cost.get("exponent", 0), cost.get("rate", 0)
        yield (
            *(t / 3 for t in process["holds"]),
            lambda s: cost["a"] + cost["b"] * (3 * s) ** -k * math.exp(-3 * rate * s),
            process["inflation"],
        )


def spares_and_loss(problem, loops, sigmas, inflations, moves):
    """The room that each test leaves over, straight from the definitions, and the quality loss."""
    goal, dimensions, spares, loss = problem["goal"], problem["dimensions"], [], 0.0
    method = goal["method"]
    by_sigma = goal["fixed_parts"] == "statistical" and method != "worst-case"
    for name, loop in loops.items():
        requirement, terms, inflated, taken = problem["requirements"][name], [], [], 0.0
        centred = sum(a * (_centre(dimensions[n]) + moves.get(n, 0)) for n, a in loop.items())
        mean = centred + sum(a * 0.0004 for n, a in loop.items() if "mean" in dimensions[n])
        for n, a in loop.items():
            low, high = dimensions[n].get("tolerance", (0, 0))
            if n in sigmas or by_sigma:
                terms.append(abs(a) * sigmas.get(n, (high - low) / 6))
                inflated.append(terms[-1] * inflations.get(n, 4 / 3))
            else:
                taken += abs(a) * (high - low) / 2
        z, s, r = requirement.get("z", 6), sum(terms), math.hypot(*terms)
        need = {"worst-case": z * s, "drss": (z - 1.5) * math.hypot(*inflated)}.get(method, z * r)
        tests = [(centred if method == "worst-case" else mean, need)]
        tests += [(mean, 1.5 * s + (z - 1.5) * r)] * (goal["static_rss"] == "enforce")
        for at, needed in tests:
            spares += [at - requirement["min"] - taken - needed] if "min" in requirement else []
            spares += [requirement["max"] - at - taken - needed] if "max" in requirement else []
        if "loss" in requirement:
            loss += requirement["loss"] * ((mean - requirement["target"]) ** 2 + r**2)
    return spares, loss


def least(problem, loops):
    """The least cost and, at that cost, the least movement; None if nothing passes."""
    dimensions = problem["dimensions"]
    pieces = {
        name: [piece for process in d["alternatives"] for piece in _pieces(process)]
        for name, d in dimensions.items()
        if "alternatives" in d
    }
    steps = {
        name: range(round(d["adjust"][0] * 1000), round(d["adjust"][1] * 1000) + 1)
        for name, d in dimensions.items()
        if "adjust" in d
    }
    found = []
    for chosen in itertools.product(*pieces.values()):
        for moved in itertools.product(*steps.values()):
            moves = {name: step / 1000 for name, step in zip(steps, moved, strict=True)}
            cost = _cheapest(problem, loops, dict(zip(pieces, chosen, strict=True)), moves)
            if cost is not None:
                found.append((round(cost, 10), sum(map(abs, moves.values()))))
    return min(found, default=None)


def _cheapest(problem, loops, chosen, moves):
    low, high = (np.array([piece[end] for piece in chosen.values()]) for end in (0, 1))
    inflations = {name: piece[3] for name, piece in chosen.items()}

    def at(x):
        sigmas = dict(zip(chosen, low + x * (high - low), strict=True))
        spares, loss = spares_and_loss(problem, loops, sigmas, inflations, moves)
        return np.array(spares) * 100, loss + sum(chosen[n][2](s) for n, s in sigmas.items())

    x = np.zeros(len(low))
    spares, cost = at(x)
    if min(spares) < 0:
        return None
    if (high > low).any():
        holds = {"type": "ineq", "fun": lambda x: at(x)[0]}
        bounds, options = [(0, 1)] * len(x), {"ftol": 1e-12}
        x = minimize(
            lambda x: at(x)[1] / cost, x, bounds=bounds, constraints=holds, options=options
        ).x
        assert min(at(x)[0]) > -1e-6
    return at(x)[1]
