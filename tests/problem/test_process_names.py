"""Process names as people write them, in a problem file and in a sheet."""

import random
import tomllib
from collections import Counter

import pytest
from support import ROOT

import allocate
import process_db
from allocate import InputError
from allocate.problem.problem import assembly_of, origin_of
from process_db.process_words import ProcessWords
from process_db.standards.materials import plain_words
from process_db.standards.size_table import DATA


def problem(process, top=None, **keys):
    return allocate.Problem(
        units="mm",
        dimensions={"a": {"nominal": 25, "process": process} | keys},
        requirements={"r": {"stack": "a", "tolerance": 0.03}},
        **top or {},
    )


def names(made):
    return " ".join(c.name for c in assembly_of(made).parts["a"].candidates)


NAMES = [
    ("CNC milling", "nc-side-milling nc-end-milling", "iso-milling"),
    ("CNC-gefräst", "nc-side-milling nc-end-milling", "iso-milling"),
    ("数控铣削", "nc-side-milling nc-end-milling", "iso-milling"),
    ("5-axis CNC milling", "nc-side-milling nc-end-milling", "iso-milling"),
    ("Precision ground", "grinding-surface grinding-lap", "iso-surface-grinding"),
    ("precision casting", "iso-investment-casting", "iso-investment-casting"),
    ("Inj. molding", "iso-injection-moulding", "iso-injection-moulding"),
    ("turned", "turning-length", "iso-turning"),
    ("Drehen", "turning-length", "iso-turning"),
    ("tournage CNC", "turning-length", "iso-turning"),
    ("токарная обработка", "turning-length", "iso-turning"),
    ("旋盤加工", "turning-length", "iso-turning"),
    ("OD turning", "turning-od", "iso-turning"),
    ("Surface grinding", "grinding-surface", "iso-surface-grinding"),
    ("turning-length", "turning-length", "turning-length"),
    ("injection molded", "iso-injection-moulding", "iso-injection-moulding"),
    ("Spritzgießen", "iso-injection-moulding", "iso-injection-moulding"),
    ("moldeo por inyección", "iso-injection-moulding", "iso-injection-moulding"),
    ("Aluminiumdruckguss", "iso-die-casting", "iso-die-casting"),
    ("sheet metal", "iso-stamping", "iso-stamping"),
    ("cast iron", "iso-sand-casting-iron", "iso-sand-casting-iron"),
    ("tapped", "nc-tapped-depth", "nc-tapped-depth"),
]


@pytest.mark.parametrize(("written", "drake", "iso"), NAMES)
def test_a_name_finds_its_processes_in_a_file_and_in_a_sheet(written, drake, iso, tmp_path):
    (tmp_path / "s.csv").write_text(f"Name,Nominal,Process\na,25,{written}\n", "utf-8")
    sheet = allocate.load(tmp_path / "s.csv", units="mm", min=0)
    assert names(problem(written)) == names(sheet) == drake
    assert names(problem(written, {"library": "iso"})) == iso
    if written not in process_db.builtin():
        for made in (problem(written), sheet):
            assert f'"{written}" as {drake.split()[0]}' in " ".join(origin_of(made).notes)


@pytest.mark.parametrize(
    ("written", "keys", "ids"),
    [
        ("turned", {"tolerance": "H7"}, "turning-id"),
        ("ground", {"tolerance": "g6"}, "grinding-od"),
        ("turned", {"tolerance": "Ø25 ±0.1"}, "turning-od turning-id"),
        ("ground", {"feature": "outside-diameter"}, "grinding-od turning-od"),
        ("bored", {}, "bore-ream-id nc-bore-ream-diameter jb-boring-diameter"),
        ("cast", {"material": "6061"}, "aluminum-casting"),
        ("cast", {"material": "Zamak"}, "iso-die-casting"),
        ("sand cast", {"material": "bronze"}, "iso-sand-casting-copper"),
        ("CNC milling", {"sigma": 0.002}, "nc-side-milling"),
    ],
)
def test_the_dimension_narrows_a_name(written, keys, ids):
    assert names(problem(written, **keys)) == ids


def test_a_name_that_fits_no_process_of_the_feature():
    with pytest.raises(
        InputError, match=r'may be grinding-surface or .* none of them is for "flat'
    ):
        problem("ground", feature="flatness", area=100)


def test_the_solver_chooses_among_several_and_keep_takes_the_largest_sigma():
    made = problem("CNC milling", {"goal": {"method": "worst-case", "z": 4}})
    chosen, kept = allocate.run(made), allocate.run(made, keep=True)
    assert (chosen.dimensions["a"].process, chosen.passed) == ("nc-end-milling", True)
    assert (kept.dimensions["a"].process, kept.passed) == ("nc-side-milling", False)


def test_a_quote_under_a_name_prices_each_process_that_fits():
    part = assembly_of(problem({"name": "CNC milling", "cost": 3})).parts["a"]
    assert [c.cost(c.tightest) for c in part.candidates] == [3, 3]


@pytest.mark.parametrize("library", ["drake", "iso", "all"])
@pytest.mark.parametrize("name", ["Drehen", "Turning", "injection moulding"])
def test_a_name_that_the_user_defines_stays_theirs(name, library, tmp_path):
    (tmp_path / "t.csv").write_text(f"id,sigma (mm)\n{name},0.004\n")
    for made in (
        problem(name, {"library": library, "processes": {name: {"sigma": 0.004}}}),
        problem(name, {"library": library, "process_tables": [tmp_path / "t.csv"]}),
        problem({"name": name, "sigma": 0.004}, {"library": library}),
    ):
        (own,) = assembly_of(made).parts["a"].candidates
        assert (own.tightest, own.loosest, own.sizes) == (0.004, 0.004, None)
        assert not any("Read the process" in note for note in origin_of(made).notes)


def test_the_users_own_process_wins_in_another_language_too():
    assert names(problem("turned", {"processes": {"Drehen": {"sigma": 0.004}}})) == "Drehen"


@pytest.mark.parametrize(
    ("written", "meant"),
    [
        ("turning-lenght", "turning-length"),
        ("iso-turnng", "iso-turning"),
        ("turning-ld", "turning"),
    ],
)
def test_a_misspelt_id_stays_an_error(written, meant):
    with pytest.raises(InputError, match=f'not a known process; did you mean "{meant}'):
        problem(written)


def test_no_slip_of_one_key_turns_an_id_into_another_process():
    table, rng = process_db.builtin("all"), random.Random(1)
    words = ProcessWords(table, "all")
    for id in dict.fromkeys(row.id for row in table):
        for _ in range(10):
            place = rng.randrange(len(id))
            slip = id[:place] + rng.choice(["", *"aeinorst"]) + id[place + 1 :]
            if slip not in table:
                assert words.fitting(slip) in ((), (id,)), slip


@pytest.mark.parametrize("written", ["steel", "length", "Wire EDM", "or", "", "mill" * 5000])
def test_words_that_name_no_process(written):
    with pytest.raises(InputError, match="not a known process"):
        problem(written)


def test_no_word_of_the_vocabulary_has_two_meanings():
    entries = tomllib.loads((DATA / "process_words.toml").read_text("utf-8")).values()
    counts = Counter(word for text in entries for word in set(map(plain_words, text.split(","))))
    assert [word for word, count in counts.items() if count > 1] == []


def test_a_sheet_with_its_tolerances_keeps_its_sums():
    sheet = allocate.load(ROOT / "tests/fixtures/standards/processword.csv", min=0)
    (gap,) = allocate.analyze(sheet).requirements.values()
    widths = [gap.models[model].half_width for model in ("worst-case", "rss")]
    assert [gap.mean, *widths] == pytest.approx([0.4, 0.15, (0.05**2 + 0.1**2) ** 0.5])
