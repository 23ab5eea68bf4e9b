"""The built-in table against Drake's Table 11-1, its look-ups, and `allocate processes`."""

import math
import pickle

import pytest
from support import cli, cli_json

import process_db
from process_db import InputError
from process_db.costs import Curve, Points

TABLE = process_db.builtin()


def test_it_has_all_92_rows_with_their_source():
    assert len(TABLE) == 92
    assert {row.source for row in TABLE} == {"Drake, Table 11-1"}
    assert len(pickle.loads(pickle.dumps(TABLE))) == 92


@pytest.mark.parametrize(
    ("id", "measure", "sigma"),
    [
        ("turning-length", {}, 0.000357),
        ("N/C tapped hole depth", {}, 0.0025),
        ("steel-casting", {"size": 0}, 0.000593),
        ("steel-casting", {"size": 0.45}, 0.00106),
        ("steel-casting", {"size": 0.5}, 0.00106),
        ("steel-casting", {"size": 0.50001}, 0.001346),
        ("steel-casting", {"size": 400}, 0.011743),
        ("nc-end-mill-flat", {"area": 16}, 0.00019),
        ("nc-end-mill-flat", {"area": 16.1}, 0.00027),
        ("jb-bore-perpendicular", {"depth": 0.6}, 0.000107),
    ],
)
def test_printed_values(id, measure, sigma):
    assert TABLE.sigma(id, **measure) == sigma


def test_each_edge_belongs_to_its_own_band_in_both_units():
    edges = [row for row in TABLE if row.up_to]
    assert len(edges) == 54
    for row in edges:
        scale = 25.4 ** (2 if row.banded_by == "area" else 1)
        assert TABLE.sigma(row.id, **{row.banded_by: row.up_to}) == row.sigma
        on, past = (
            TABLE.sigma(row.id, units="mm", **{row.banded_by: row.up_to * scale * more})
            for more in (1, 1.000001)
        )
        assert on == pytest.approx(25.4 * row.sigma, rel=1e-12)
        assert past > on


def test_castings_are_candidates_only_in_their_material():
    plain = set(TABLE.candidates("length"))
    assert "turning-length" in plain
    assert not any("casting" in id for id in plain)
    assert set(TABLE.candidates("Length", "Aluminium 356")) - plain == {"aluminum-casting"}
    assert set(TABLE.candidates("length", "cast steel")) - plain == {"steel-casting"}


@pytest.mark.parametrize("units", ["in", "mm"])
def test_the_cost_index_is_the_same_in_both_units(units):
    frame = TABLE.to_frame(units)
    assert len(frame) == 92
    assert frame["cost"].isna().all()
    for row, index in zip(TABLE, frame["cost_index"], strict=True):
        jig_bore = 2 if row.id.startswith("jb-") else 1
        assert index == pytest.approx(jig_bore * math.sqrt(0.001 / row.sigma))


@pytest.mark.parametrize(
    ("call", "words"),
    [
        (lambda: TABLE.sigma("turning-lenght"), 'did you mean "turning-length"'),
        (lambda: TABLE.sigma("steel-casting"), "give size"),
        (lambda: TABLE.sigma("steel-casting", size=-1), "zero or more"),
        (lambda: TABLE.sigma("steel-casting", size=math.nan), "zero or more"),
        (lambda: TABLE.sigma("turning-od", units="ft"), '"in" or "mm"'),
        (lambda: TABLE.candidates("flatnes"), 'did you mean "flatness"'),
    ],
)
def test_bad_look_ups(call, words):
    with pytest.raises(InputError, match=words):
        call()


@pytest.mark.parametrize(
    ("curve", "cost"),
    [
        (Curve(a=1, b=0.02, exponent=2), 1 + 0.02 / 0.1**2),
        (Curve(a=1, b=5, rate=20), 1 + 5 * math.exp(-2)),
        (Points(((0.05, 9), (0.2, 3))), 7),
    ],
)
def test_a_curve_costs_the_same_in_other_units(curve, cost):
    row = process_db.Process(id="p", units="mm", source="test", holds=(0.05, 0.2), cost=curve)
    assert row.price(0.1) == pytest.approx(cost)
    assert row.in_units("in").price(0.1 / 25.4) == pytest.approx(cost)


@pytest.mark.parametrize("units", ["in", "mm"])
def test_the_listing_fits_80_columns_and_calls_the_index_an_estimate(units):
    lines = cli("processes", "--units", units).stdout.splitlines()
    assert max(map(len, lines)) <= 80
    assert [line.split()[0] for line in lines[3:95]] == [row.id for row in TABLE]
    assert lines[2].endswith("index")
    assert any("our estimate" in line for line in lines)


def test_the_listing_filters():
    found = cli_json("processes", "Steel", "--feature", "length", "--size", 12.7, "--units", "mm")
    (row,) = found["processes"]
    assert (row["id"], row["up_to"], row["sigma"]) == ("steel-casting", 12.7, 0.026924)
    assert "No process matches" in cli("processes", "whittling").stdout


@pytest.mark.parametrize("option", ["--size=-1", "--size=big", "--units=ft", "--feature=colour"])
def test_the_listing_refuses_bad_options(option):
    result = cli("processes", option)
    assert result.exit_code == 2
    assert option.partition("=")[2] in result.stderr
