import pytest

from allocate.optimize import enumeration
from allocate.optimize.discrete import completions, diagrams, search, suitability


def use(way, monkeypatch):
    """Small problems are all enumerated. This sends them the ways that large ones go."""
    if way != "as it is":
        monkeypatch.setattr(enumeration, "MOST_COMBINATIONS", 0)
    if way == "branching":
        monkeypatch.setattr(suitability, "LONGEST", -1)
    if way == "cramped sweeps":  # every limit is reached, so that every approximation is used
        for name, value in {"FEW": 0, "FIRST_WIDTH": 1, "FIRST_BLOCK": 1, "WINDOW": 1}.items():
            monkeypatch.setattr(search, name, value)
        monkeypatch.setattr(search, "PRICINGS", ((4, 0.5), (4, 0.5)))
        monkeypatch.setattr(completions, "_LONGEST", 3)
        monkeypatch.setattr(completions, "_FEW", 1)
        monkeypatch.setattr(completions, "_AT_ONCE", 5)
        monkeypatch.setattr(diagrams, "_WIDEST", 3)


@pytest.fixture(params=["as it is", "sweeps", "cramped sweeps", "branching"])
def every_way(request, monkeypatch):
    use(request.param, monkeypatch)


@pytest.fixture
def not_enumerated(monkeypatch):
    use("sweeps", monkeypatch)
