"""One stack in many layouts, and the layouts that must be refused."""

import pytest
from sheet_support import DATA, END_FLOAT, METRIC, load_text, notes, stacked

import allocate
from allocate import InputError


@pytest.mark.parametrize("name", ["magnitudes", "signed", "callouts", "semicolons"])
def test_the_sample_sheets_are_one_stack(name):
    assert stacked(allocate.load(DATA / f"{name}.csv", **METRIC)) == END_FLOAT


def test_the_notes_say_how_the_columns_were_read():
    said = notes(allocate.load(DATA / "magnitudes.csv", **METRIC))
    assert '"minusTolerance" has magnitudes' in said
    assert 'Ignored "id"' in said
    assert 'row 5 is "Bearing (2)"' in said
    assert "has signed deviations" in notes(allocate.load(DATA / "signed.csv", **METRIC))
    assert 'row 11 ("Total")' in notes(allocate.load(DATA / "callouts.csv", **METRIC))


# Each is a bore of 20 +0.2/0 less a pin of 19 +0.05/-0.15: 1.15 ±0.2.
BORE_AND_PIN = pytest.approx((1.15, 0.2, 0.1 * 2**0.5))
PLAIN = "Part,Dir,Nominal,Tol // bore,+,20,+0.2/0 // pin,-,19,+0.05/-0.15"
UNDIRECTED = "Part,Nominal,Tol // bore,20,+0.2/0 // pin,-19,+0.05/-0.15"

LAYOUTS = {
    "shouting": "PART,DIR.,NOM.,TOL. (+),TOL. (-) // A,POSITIVE,20,.2,0 // B,NEGATIVE,19,.05,.15",
    "run together": "NAME,NOMINAL,PLUSTOLERANCE,MINUSTOL // bore,20,.2,0 // pin,-19,.05,.15",
    "minus is signed": "Name,Sign,Nominal,Plus,Minus // bore,+1,20,.2,0 // pin,-1,19,.05,-.15",
    "lower holds magnitudes": "Name,Dir,Nom,Upper tol,Lower tol // a,+,20,.2,0 // b,-,19,.05,.15",
    "min and max are deviations": "Name,Dir,Nom,Max,Min // a,+,20,.2,0 // b,-,19,.05,-.15",
    "limits alone": "Part,Dir,LSL,USL // bore,+,20,20.2 // pin,-,18.85,19.05",
    "signed limits alone": "Part,Min,Max // bore,20,20.2 // pin,-19.05,-18.85",
    "unsigned limits": "Part,Nominal,Min,Max // bore,20,20,20.2 // pin,-19,18.85,19.05",
    "sign of the nominal": UNDIRECTED,
    "sign of a callout": "Part,Dimension // bore,20 +0.2/0 // pin,−19 +0.05/-0.15",
    "only callouts": "Dimension // 20.2/20.0 // -19.05/18.85",
    "two sides": "Item,+,-,Tol // bore,20.1,,.1 // pin,,18.95,.1",
    "± is the direction": "Part,+/-,Size,Tolerance // bore,+,20.1,.1 // pin,-,18.95,.1",
    "± is the tolerance": "Dimension,Value,+/- // bore,20.1,.1 // pin,-18.95,.1",
    "direction unheaded": "Part,,Nominal,Tol // bore,+,20.1,.1 // pin,-,18.95,.1",
    "direction in words": "Part,Effect,Nom,Tol // a,Adds,20.1,.1 // b,Decreases gap,18.95,.1",
    "direction and scale": "Part,Dir,Factor,Nom,Tol // a,+,.5,40.2,.2 // b,-,1,18.95,.1",
    "direction twice": "Part,Dir,Sensitivity,Nom,Tol // a,+,1,20.1,.1 // b,-,-1,18.95,.1",
    "German": "Bezeichnung;Richtung;Nennmaß;Oberes Abmaß;Unteres Abmaß // a;+;20;0,2;0 // "
    "b;-;19;0,05;-0,15",
    "micrometres": "Part,Nominal (mm),Tol (µm) // bore,20,+200/0 // pin,-18.95,100",
    "units in cells": "Part,Nominal,Tol // bore,2.01 cm,100 µm // pin,-18.95 mm,±0.1 mm",
    "units column": "Part,Nominal,Tol,Unit // bore,2.01,.01,cm // pin,-18.95,.1,mm",
    "units row": "Part,Nominal,Tol // ,mm,µm // bore,20.1,100 // pin,-18.95,100",
    "two-row header": "Part,Nominal,Tolerance, // ,,+,- // bore,20,.2,0 // pin,-19,.05,.15",
    "computed columns": "Part,Dir,Nominal,+Tol,-Tol,Mean dimension,± Tol,Min,Max,Tol^2,% // "
    "bore,+,20,.2,0,20.1,.1,20,20.2,.01,50 // pin,-,19,.05,.15,18.95,.1,-19.05,-18.85,.01,50",
    "± across a pair": "Part,Nominal,+Tol,-Tol // bore,20.1,±0.1, // pin,-19,.05,.15",
    "offset, titled": ",Pump,, // ,,, // ,Part,Nominal,Tol // ,bore,20.1,.1 // ,pin,-18.95,.1",
    "quantities of one": "Part,Qty,Nominal,Tol // bore,1,20.1,.1 // pin,1,-18.95,.1",
    "total": f"{PLAIN} // TOTAL:,,1.15,0.2",
    "total in another column": f"{PLAIN} // ,Sum,1.15,0.2",
    "unlabelled total": f"{UNDIRECTED} // ,1,0.2",
    "gap that adds up": f"{UNDIRECTED} // End float,1,0.2",
    "gap at its mean": f"{UNDIRECTED} // Gap at seal,1.15,.2 // Note: cold",
    "gap in German": f"{UNDIRECTED} // Spalt,1,.2",
    "results": f"{PLAIN} // Gap,,1.15, // Worst case,,,0.2 // RSS,,,0.14 // Min gap,,0.95,",
    "footer": f"{UNDIRECTED} // Checked by,J. Smith, // Note: measured cold,,",
    "heading and subtotal": "Part,Dir,Nominal,Tol // Housing side,,, // bore,+,20.1,.1 // "
    "Subtotal,,20.1,.1 // pin,-,18.95,.1",
    "unused template rows": "No,Part,Dir,Nominal,Tol // 1,a,+,20.1,.1 // 2,b,-,18.95,.1 // 3,,+,,",
    "a part called Gap": "Part,Dir,Nominal,Tol // bore,+,20.1,.1 // Gap,-,18.95,.1",
    "a panel at the side": "Part,Nominal,Tol,,Speed,3000 // bore,20.1,.1,,Load,7 // pin,-18.95,.1",
    "header under a span": "Part,Dimension (mm),, // ,Nominal,+,- // a,20,.2,0 // b,-19,.05,.15",
    "total runout": "Part,Nominal,Tol // Total length,20.1,.1 // Total runout,-18.95,.1",
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_layouts(tmp_path, layout):
    assert stacked(load_text(tmp_path, LAYOUTS[layout])) == BORE_AND_PIN


def test_a_sheet_without_known_headers_is_read_by_header_or_by_letter(tmp_path):
    text = "Rhan,Mesur,Uchaf,Isaf // bore,20,.2,0 // pin,-19,.05,.15"
    with pytest.raises(InputError, match="no row reads as the header"):
        load_text(tmp_path, text)
    for headers in (["mesur", "Uchaf", "Isaf"], "BCD"):
        columns = dict(zip(headers, ["nominal", "upper-deviation", "minus"], strict=True))
        assert stacked(load_text(tmp_path, text, columns=columns)) == BORE_AND_PIN


def test_an_ambiguous_lower_column_is_refused_until_it_is_settled(tmp_path):
    text = "Part,Nominal,Upper tol,Lower tol // pin,10,0.3,0.1"
    with pytest.raises(InputError, match=r'row 1, column D: .*--column "Lower tol=minus"'):
        load_text(tmp_path, text)
    for meaning, mean, half in (("minus", 10.1, 0.2), ("lower-deviation", 10.2, 0.1)):
        problem = load_text(tmp_path, text, columns={"Lower tol": meaning})
        assert stacked(problem) == pytest.approx((mean, half, half))


@pytest.mark.parametrize(
    "rows", ["Upper dev,Lower dev // 10,.3,.1", "Upper tol,Lower tol // 10,+.3,+.1"]
)
def test_deviations_may_both_be_above_the_nominal(tmp_path, rows):
    assert stacked(load_text(tmp_path, f"Nominal,{rows}")) == pytest.approx((10.2, 0.1, 0.1))


def test_a_zero_nominal_keeps_its_direction(tmp_path):
    for text in ("Part,Dir,Nom,Tol // a,-,0,+0.2/0", "Part,Nom,Tol // a,-0,+0.2/0"):
        assert stacked(load_text(tmp_path, text)) == pytest.approx((-0.1, 0.1, 0.1))


REFUSALS = {
    "Part,Nom,Plus,Minus // a,9,.1,.1 // b,9,.1,-.1": "column D: .* neither plainly magnitudes",
    "Part,Nom,Plus,Minus // a,9,.1,": "row 2, column D: .* fill both",
    "Part,Nom,Upper dev,Lower dev // a,9,-.2,-.1": "row 2, column D: .* above the upper",
    "Part,Nom,Tol,Plus // a,9,.1,.1": "column D: .* no partner",
    "Part,Min,Max // a,9.1,0.2": "row 2, column B: 9.1 is above",
    "Part,Nom,Min,Max // a,9,8.9,9.1 // b,5,-.1,.1": "row 3, column C: .* not limits",
    "Part,Nom,Tol,Min,Max // a,9,.1,8.8,9.2": "row 2, column D: .* gives",
    "Part,Nom,Nominal,Tol // a,9,8,.1": "both look like the nominal",
    "Part,Size,Length,Tol // a,9,8,.1": "both look like the nominal",
    "Part,Nominal (m),Tol // a,9,.1": "is known to hold the nominals",
    "Part,Dir,Nom,Tol // a,-,-9,.1": "one minus written twice",
    "Part,Dir,Nom,Tol // a,+,9,.1 // b,,4,.1": 'row 3, column B: "b" has no direction',
    "Part,Dir,Nom,Tol // a,+,9,.1 // b,0,4,.1": "row 3, column B: .* not a direction",
    "Part,Dir,Nom,Tol // a,left,9,.1": "row 2, column B: .* not a direction",
    "Part,Way,Nom,Tol // a,left,9,.1": "may give directions",
    "Part,a,Nom,Tol // a,1,9,.1 // b,-1,4,.1 // c,.5,4,.1": "may give directions",
    "Part,Dir,Sensitivity,Nom,Tol // a,+,-1,9,.1": "goes against the direction",
    "Part,Qty,Nom,Tol // a,2,9,.1": "row 2, column B: .* a row of its own",
    "Part,Include,Nom,Tol // a,y,9,.1 // b,n,9,.1": "row 3, column B: .* delete the rows",
    "Stack,Part,Nom,Tol // 1,a,9,.1 // 2,b,9,.1": "row 3, column A: .* a sheet of its own",
    "Name,Nom,Tol // a,9,.1 // a,9,.1": 'row 3, column A: "a" is in row 2 too',
    "Part,Nom,Tol // a,9,25 - 0.2": "row 2, column C: .* ambiguous",
    "Part,Nom,Tol // a,9,-0.1": "row 2, column C: .* ambiguous",
    "Part,Nom,Tol // a,TBD,.1": 'row 2, column B: "TBD" is not a size',
    "Part,Nom,Tol // a,#REF!,.1": "row 2, column B: .*#REF!",
    "Part,Nom,Tol // a,,.1": "row 2, column B: .* no size",
    "Part,Nom,Tol // a,9,": "row 2, column C: .* has no tolerance",
    "Part,Nom,Band // a,9,.1": 'row 2: "a" has no tolerance.* --column Band=tolerance',
    "Part,Nom,Tol // a,0.25 in,.005": "row 2, column C: .* has no unit",
    "Part,Nom,Tol // a,9,0,1": "row 2, column D: .* past the last header",
    'Part,Nom,Tol // a,"1,250",.1': "row 2, column B: .* could be 1.250 or 1250",
    "Part,Nom,Tol,Sigma // a,9,.1,30": "row 2, column D: 30 looks like a number of σ",
    "Part,Dir,Nom,Tol,Mean // a,-,9,.1,4": "row 2, column E: 4 is too far",
    "Part,Nom,Tol,k // a,9,.1,1.5": "row 2, column D: 1.5 is out of range",
    "Part,Nom,Process // a,9,Wire EDM": "row 2, column C: .* not a known process",
    "Part,Nom,Tol,Fixed/Variable // a,9,.1,yes": "row 2, column D: .* unclear",
    f"{PLAIN} // Total,,1, // shim,+,1,.1": "row 5: a dimension follows the result in row 4",
    f"{PLAIN} // {PLAIN}": "row 4: the header comes again",
    f"{UNDIRECTED} // Gap,1.25,.3": 'row 4: "Gap" may be a dimension or',
    "Part,Nom (cm),Tol // a,9,.1": "column C: .* several units",
    "Part,Nom,Tol,Min,Max // a,9,.1,9,9.2": "row 2, column D: .* gives",
    "Part,Dir,Sensitivity (mm/deg),Nom,Tol // a,+,2,9,.1": "may give directions",
    f"{PLAIN} // Gap,-,1.15,.2": 'row 4: "Gap" may be a dimension or',
    "Part,Nom,Tol,Lever ratio // a,9,.1,.5": "may give directions or sensitivities",
    "Part,Nom,Tol,,Notes // a,9,.2,.1,x": "column D may be the lower half",
    "Part,Nom,Tol,Tol 2 // a,9,.2,.1": "may be the lower half",
    "Part,Nom,Tol": "no dimension follows",
    "Part,Nom (in),Tol // a,9,.1": "--units is mm, but the sheet says in",
    "Part,Nom (in),Mean (mm),Tol // a,1,25.4,.1": "column D: .* several units",
}


@pytest.mark.parametrize("text", REFUSALS)
def test_refusals_name_the_place_and_the_cause(tmp_path, text):
    with pytest.raises(InputError, match=f"stack.csv: .*{REFUSALS[text]}"):
        load_text(tmp_path, text)


@pytest.mark.parametrize(
    ("options", "cause"),
    [
        ({"units": None}, "units are not stated"),
        ({"units": "ft"}, "not a system of units"),
        ({"min": 2}, "min = 2 is above max"),
        ({"min": float("nan")}, "not a usable number"),
        ({"columns": {"Tol": "tolerence"}}, 'did you mean "tolerance"'),
        ({"columns": {"Toll": "ignore"}}, 'no column is headed "Toll"'),
    ],
)
def test_bad_options(tmp_path, options, cause):
    with pytest.raises(InputError, match=cause):
        load_text(tmp_path, PLAIN, **options)


def test_rows_with_one_label_never_collide(tmp_path):
    problem = load_text(tmp_path, "Part,Nom,Tol // a,1,.1 // a,1,.1 // a (2),1,.1 // a,1,.1")
    assert list(problem.dimensions) == ["a", "a (3)", "a (2)", "a (4)"]


@pytest.mark.parametrize("last", ["End cap,10", "Z,3", "Case,3", "Bearing clearance,0"])
def test_a_part_is_not_taken_for_a_result(tmp_path, last):
    problem = load_text(tmp_path, f"Part,Nom,Tol // X,5,.1 // Y,5,.1 // {last},.1")
    assert len(problem.dimensions) == 3


def test_limits_on_both_sides_of_zero_keep_their_side(tmp_path):
    for nominal in (0.01, 0, -0.04):
        problem = load_text(tmp_path, f"Part,Nom,Min,Max // a,{nominal},-.05,.02")
        assert stacked(problem) == pytest.approx((-0.015, 0.035, 0.035))


def test_names_stay_text(tmp_path):
    names = ["=1+1", "<b>", "pi", "a`b", "2", "x - y", "$_$"]
    problem = load_text(tmp_path, "Name,Nom,Tol" + "".join(f" // {n},1,.1" for n in names))
    assert list(problem.dimensions) == names
    assert stacked(problem)[:2] == pytest.approx((7, 0.7))
