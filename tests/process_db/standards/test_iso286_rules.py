"""ISO 286 over all its cells: the standard's rules and formulas, and its named fits."""

import csv
import math
from itertools import pairwise

import pytest
from support import ROOT

from process_db import InputError
from process_db.standards.iso286 import GRADES, LETTERS, fit_deviations, grade_width
from process_db.standards.size_table import columns

STEPS = [0, 3, 6, 10, 18, 30, 50, 80, 120, 180, 250, 315, 400, 500]
STEPS += [630, 800, 1000, 1250, 1600, 2000, 2500, 3150]
SIZES = [cell.up_to for cell in columns("iso286_deviations")["h"]]
CLEARANCE = LETTERS[: LETTERS.index("js")]
INTERFERENCE = LETTERS[LETTERS.index("k") :]


def micrometres(size, letter, grade):
    try:
        return tuple(round(1000 * x, 4) for x in fit_deviations(size, letter, grade))
    except InputError:
        return None


CELLS = {
    (size, letter, grade): found
    for size in SIZES
    for letter in (*LETTERS, *map(str.upper, LETTERS))
    for grade in GRADES
    if (found := micrometres(size, letter, grade))
}


def test_every_letter_is_there_for_shafts_and_for_holes():
    assert len(SIZES) == 41
    assert len({letter for _, letter, _ in CELLS}) == 2 * 28


def test_every_class_is_as_wide_as_its_grade():
    for (size, _, grade), (lower, upper) in CELLS.items():
        assert math.isclose(upper - lower, 1000 * grade_width(size, grade))


def test_the_grades_follow_the_standards_formula():
    """From IT5 on, a grade is a multiple of the unit i, rounded. Above 500 mm the unit is I."""
    multiples = [7, 10, 16, 25, 40, 64, 100, 160, 250, 400, 640, 1000, 1600, 2500]
    for over, up_to in pairwise(STEPS):
        mean = math.sqrt(max(over, 1) * up_to)
        unit = 0.45 * mean ** (1 / 3) + 0.001 * mean if up_to <= 500 else 0.004 * mean + 2.1
        for grade, multiple in enumerate(multiples, start=5):
            width = 1000 * grade_width(up_to, grade)
            assert width == pytest.approx(multiple * unit, rel=0.1 if over else 0.16)


def test_five_grades_make_a_width_ten_times_as_large():
    for size in SIZES:
        for grade in range(7, 14):
            assert grade_width(size, grade + 5) == pytest.approx(10 * grade_width(size, grade))


def test_widths_grow_with_grade_and_with_size():
    for size in SIZES:
        widths = [grade_width(size, grade) for grade in GRADES if size <= 500 or grade > 0]
        assert all(a < b for a, b in pairwise(widths))
    for grade in range(1, 19):
        assert all(grade_width(a, grade) <= grade_width(b, grade) for a, b in pairwise(SIZES))


def test_the_letters_are_in_order_and_move_away_from_the_size_as_it_grows():
    letters = [letter for letter in LETTERS if letter not in ("j", "js")]
    for size in SIZES:
        lowers = [CELLS[size, letter, 6][0] for letter in letters if (size, letter, 6) in CELLS]
        assert all(a < b for a, b in pairwise(lowers))
    for letter in set(letters) - {"k"}:
        side = letter in CLEARANCE
        offsets = [abs(CELLS[s, letter, 6][side]) for s in SIZES if (s, letter, 6) in CELLS]
        assert offsets == sorted(offsets)


def test_holes_up_to_h_mirror_their_shafts():
    for (size, letter, grade), (lower, upper) in CELLS.items():
        if letter in (*CLEARANCE, "js"):
            assert CELLS[size, letter.upper(), grade] == (-upper, -lower)


def test_holes_from_k_on_mirror_their_shafts_with_the_published_delta():
    with (ROOT / "tests/fixtures/standards/iso286_delta.csv").open() as lines:
        deltas = list(csv.DictReader(lines))
    checked = 0
    for (size, letter, grade), (_, upper) in CELLS.items():
        if letter.islower() or letter.lower() not in INTERFERENCE:
            continue
        expected = -CELLS[size, letter.lower(), 6][0]
        if 3 < size <= 500 and grade <= (8 if letter in ("K", "M", "N") else 7):
            expected += float(next(r for r in deltas if size <= int(r["up_to"]))[f"IT{grade}"])
        elif 3 < size <= 500 and letter == "N":
            expected = 0
        if (letter, grade) == ("M", 6) and 250 < size <= 315:
            expected = -9
        assert upper == expected, (size, letter, grade)
        checked += 1
    assert checked > 6000


def test_a_band_starts_just_above_the_edge_of_the_one_before():
    for below, edge in pairwise(SIZES):
        for letter in ("a", "f", "j", "r", "zc", "J", "P", "U"):
            assert micrometres(below + 1e-6, letter, 7) == CELLS.get((edge, letter, 7))


# Limit deviations in µm of the preferred fits, as the tables of ISO 286-2 have them.
@pytest.mark.parametrize(
    ("size", "hole", "shaft", "of_hole", "of_shaft"),
    [
        (25, "H11", "c11", (0, 130), (-240, -110)),
        (25, "H9", "d9", (0, 52), (-117, -65)),
        (40, "H8", "f7", (0, 39), (-50, -25)),
        (50, "H7", "g6", (0, 25), (-25, -9)),
        (60, "H7", "k6", (0, 30), (2, 21)),
        (60, "H7", "n6", (0, 30), (20, 39)),
        (35, "H7", "r6", (0, 25), (34, 50)),
        (100, "H7", "s6", (0, 35), (71, 93)),
        (50, "H7", "t6", (0, 25), (54, 70)),
        (25, "H7", "u6", (0, 21), (48, 61)),
        (50, "H8", "x8", (0, 39), (97, 136)),
        (20, "A11", "b11", (300, 430), (-290, -160)),
        (30, "J7", "j6", (-9, 12), (-4, 9)),
        (40, "R7", "h6", (-50, -25), (-16, 0)),
        (60, "U7", "h6", (-106, -76), (-19, 0)),
        (25, "K5", "k8", (-8, 1), (0, 33)),
        (600, "H7", "g6", (0, 70), (-66, -22)),
        (1000, "N7", "p6", (-146, -56), (100, 156)),
    ],
)
def test_named_fits(size, hole, shaft, of_hole, of_shaft):
    assert micrometres(size, hole[0], int(hole[1:])) == of_hole
    assert micrometres(size, shaft[0], int(shaft[1:])) == of_shaft
