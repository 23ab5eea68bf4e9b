import pytest
from solver_ways import WAYS, use


@pytest.fixture(params=WAYS)
def every_way(request, monkeypatch):
    use(request.param, monkeypatch)


@pytest.fixture
def not_enumerated(monkeypatch):
    use("sweeps", monkeypatch)
