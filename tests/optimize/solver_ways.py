"""Small problems are all enumerated. These settings send them the ways that large ones go."""

from allocate.optimize import enumeration
from allocate.optimize.discrete import completions, diagrams, levels, search, suitability

WAYS = ("enumeration", "sweeps", "cramped sweeps", "branching")


def use(way, monkeypatch):
    monkeypatch.setattr(enumeration, "MOST_COMBINATIONS", 5000 if way == "enumeration" else 0)
    if way == "branching":
        monkeypatch.setattr(suitability, "MOST_VALUES", 0)
    if way == "cramped sweeps":  # every limit is reached, so that every approximation is used
        for name, value in {"FEW": 0, "FIRST_WIDTH": 1, "FIRST_BLOCK": 1, "WINDOW": 1}.items():
            monkeypatch.setattr(search, name, value)
        monkeypatch.setattr(search, "PRICINGS", ((4, 0.5), (4, 0.5)))
        monkeypatch.setattr(completions, "_LONGEST", 3)
        monkeypatch.setattr(completions, "_FEW", 1)
        monkeypatch.setattr(completions, "_AT_ONCE", 50)
        monkeypatch.setattr(diagrams, "_WIDEST", 3)
        monkeypatch.setattr(levels, "FIRST_LEVELS", 1)
