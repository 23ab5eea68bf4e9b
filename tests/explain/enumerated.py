"""Small random problems, and their costs and margins by enumeration. It uses no code of ours.

All requirements share one goal and the resolution is fine, so no rule of the drawing binds.
"""

import math
import random
from itertools import product

METHODS = ("worst-case", "statistical", "rss", "drss")
Z, SHIFT, INFLATION = 4.0, 1.5, 1 / 0.75


def random_problem(seed):
    """Four made dimensions on up to three parts, two bought ones, and two requirements."""
    draw = random.Random(seed)
    setups = {name: draw.uniform(0, 6) * (seed % 3 > 0) for name in "pqr"}
    dimensions = {}
    for name in "ABCD":
        sigma, cost, processes = draw.uniform(0.01, 0.03), draw.uniform(1, 5), []
        for process in "pqr"[: draw.choice((1, 2, 3, 3, 3))]:
            keys = {"name": process, "sigma": sigma, "cost": cost, "setup_cost": setups[process]}
            processes.append(keys)
            sigma, cost = sigma * draw.uniform(0.3, 0.7), cost * draw.uniform(1.1, 2.5)
        dimensions[name] = {"nominal": 10, "alternatives": processes}
        if part := draw.choice(("shaft", "shaft", "cover", None)):
            dimensions[name]["part"] = part
    dimensions |= {name: {"nominal": 10, "tolerance": draw.uniform(0.01, 0.05)} for name in "EF"}
    requirements, factors = {}, {}
    for name in ("gap", "play"):
        members = [*draw.sample("ABCD", 3), *draw.sample("EF", draw.choice((1, 2)))]
        factors[name] = {member: draw.choice((1, -1, 0.5)) for member in members}
        mean = 10 * sum(factors[name].values())
        requirements[name] = {
            "stack": " ".join(f"{a:+}*{member}" for member, a in factors[name].items()),
            "min": mean - draw.uniform(0.1, 0.25),
            "reject_cost": draw.choice((300, 3000)),
        } | ({"max": mean + draw.uniform(0.12, 0.3)} if draw.random() < 0.5 else {})
    goal = {
        "method": METHODS[seed % 4],
        "z": Z,
        "minimize": draw.choice(("cost", "total")),
        "static_rss": draw.choice(("enforce", "report")),
        "fixed_parts": draw.choice(("worst-case", "worst-case", "statistical")),
    }
    keys = {"goal": goal, "dimensions": dimensions, "requirements": requirements}
    return {"units": "mm", "resolution": 1e-7, **keys}, factors


def tail(z):
    return math.erfc(z / math.sqrt(2)) / 2


class Enumeration:
    """Every design of a problem, perhaps without a requirement or with a tolerance halved."""

    def __init__(self, data, factors, without=None, halved=None):
        self.goal, self.dimensions = data["goal"], data["dimensions"]
        self.stacks = {n: (r, factors[n]) for n, r in data["requirements"].items() if n != without}
        self.tolerances = {
            name: d["tolerance"] / (1 + (name == halved))
            for name, d in self.dimensions.items()
            if "tolerance" in d
        }
        self.worst_case = self.goal["method"] == "worst-case"
        self.summed = self.goal["fixed_parts"] == "statistical" and not self.worst_case
        made = {n: d["alternatives"] for n, d in self.dimensions.items() if "alternatives" in d}
        self.designs = [dict(zip(made, picks, strict=True)) for picks in product(*made.values())]

    def terms(self, design, name):
        """|a| σ of what varies, and what the rest leaves toward the nearer and farther limit."""
        requirement, factors = self.stacks[name]
        sigmas = {n: process["sigma"] for n, process in design.items()}
        sigmas |= {n: t / 3 for n, t in self.tolerances.items() if self.summed}
        taken = sum(abs(a) * self.tolerances[n] for n, a in factors.items() if n not in sigmas)
        mean = 10 * sum(factors.values())
        near, far = sorted((mean - requirement["min"], requirement.get("max", math.inf) - mean))
        terms = {n: abs(a) * sigmas[n] for n, a in factors.items() if n in sigmas}
        return terms, near - taken, far - taken

    def tests(self):
        """Each test is linear × Σ|a|σ + root × √Σ(aσ)² ≤ P."""
        long_term = self.goal["method"] == "drss"
        own = (Z, 0) if self.worst_case else (0, (Z - SHIFT) * INFLATION if long_term else Z)
        return [own, *[(SHIFT, Z - SHIFT)] * (self.goal["static_rss"] == "enforce")]

    def cost(self, design):
        """Infinite for a design that fails."""
        setups = {
            (self.dimensions[n].get("part", n), process["name"]): process["setup_cost"]
            for n, process in design.items()
        }
        cost = sum(process["cost"] for process in design.values()) + sum(setups.values())
        for name, (requirement, _) in self.stacks.items():
            terms, near, far = self.terms(design, name)
            total, sigma = sum(terms.values()), math.hypot(*terms.values())
            if any(linear * total + root * sigma > near for linear, root in self.tests()):
                return math.inf
            if self.goal["minimize"] == "total" and not self.worst_case:
                sigma, shift = (
                    (sigma * INFLATION, 0) if self.goal["method"] == "drss" else (sigma, SHIFT)
                )
                rate = tail(near / sigma - shift) + tail(far / sigma + shift)
                cost += requirement["reject_cost"] * rate
        return cost

    def best(self, allowed=lambda design: True):
        """The least cost and its design, or two Nones."""
        design = min(filter(allowed, self.designs), key=self.cost, default=None)
        return (
            (self.cost(design), design) if design and self.cost(design) < math.inf else [None] * 2
        )

    def margin(self, design, dimension):
        """The least root, over all tests, of linear × (S + x) + root × √(V + x²) = P."""
        margins = [math.inf]
        for name in self.stacks:
            terms, near, _ = self.terms(design, name)
            if own := terms.pop(dimension, None):
                others = math.hypot(*terms.values())
                for linear, root in self.tests():
                    left = near - linear * sum(terms.values())
                    constant = left**2 - (root * others) ** 2
                    term = left * linear + root * math.sqrt(constant + (linear * others) ** 2)
                    margins.append(constant / term / own)
        return min(margins)
