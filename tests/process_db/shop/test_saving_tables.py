"""`allocate capability -o`: new tables, additions to old ones, and the example."""

import math
import runpy
import shutil

import openpyxl
import pytest
from support import EXAMPLES, cli, cli_json

import process_db

SIGMA = 0.3 * math.sqrt(math.pi) / 2  # a mean moving range of 0.3 mm, over d2


@pytest.fixture
def save(tmp_path):
    def save(table, *options, name="lathe", above=""):
        data = tmp_path / "data.csv"
        data.write_text(f"{above}value (mm)\n10.1\n10.3\n10.6\n10.2\n")
        return cli("capability", data, "--process", name, "-o", table, *options)

    return save


@pytest.mark.parametrize("ending", ["csv", "tsv", "xlsx"])
def test_a_table_reads_back_and_names_stay_text(tmp_path, save, ending):
    table = tmp_path / f"shop.{ending}"
    assert save(table, name="=1+1 Säge").exit_code == 0
    study = process_db.capability(tmp_path / "data.csv", process="mill")
    study.save(table, use_bound=True)
    saw, mill = read = process_db.read_table(table)
    assert (saw.name, read.warnings) == ("=1+1 Säge", ())
    assert (saw.sigma, mill.sigma) == pytest.approx((SIGMA, study.processes[0].sigma_upper), 1e-4)
    if ending == "xlsx":
        assert openpyxl.load_workbook(table).active["B2"].data_type == "s"
    else:
        assert "'=1+1" in table.read_text(encoding="utf-8")


def test_adding_changes_only_the_measured_cells(tmp_path, save):
    table = tmp_path / "shop.csv"
    table.write_bytes(
        b"sep=;\r\nOur shop\r\n\r\nProcess;Sigma (\xb5m);Cost;Owner\r\n"
        b"Lathe;500;4,50;J\xfcrgen\r\nSaw;900,5;1,20;Ann\r\n"
    )
    assert "had a σ of 0.5 mm" in save(table).stdout
    assert table.read_text(encoding="cp1252").splitlines() == [
        "sep=;",
        "Our shop;;;;;",
        "",
        "Process;Sigma (µm);Cost;Owner;source;k",
        "Lathe;265,87;4,50;Jürgen;4 measurements in data.csv (moving range);0",
        "Saw;900,5;1,20;Ann;;",
    ]


@pytest.mark.parametrize(
    "text",
    [
        "id,cost\nlathe,4.5\nturning-od,2\n",
        "id,tolerance (in),inflation,cost\nlathe,0.1,2,4.5\nturning-od,0.1,,2\n",
        "id,units,sigma,cost\nlathe,in,0.1,4.5\nturning-od,mm,0.1,2\n",
        "Units: thou\nid,sigma,cost\nlathe,9,4.5\nturning-od,1,2\n",
    ],
)
def test_costs_are_kept_in_any_layout(tmp_path, save, text):
    table = tmp_path / "shop.csv"
    table.write_text(text)
    assert (save(table).exit_code, save(table, name="mill").exit_code) == (0, 0)
    read = process_db.read_table(table)
    assert [(row.id, row.cost) for row in read] == [
        ("lathe", 4.5),
        ("turning-od", 2),
        ("mill", None),
    ]
    for id in ("lathe", "mill"):
        assert read.sigma(id, units="mm") == pytest.approx(SIGMA, rel=1e-4)


def test_a_band_replaces_only_its_own_row(tmp_path, save):
    table = tmp_path / "shop.csv"
    table.write_text("id,up_to (in),sigma (in)\nlathe,1,0.1\nlathe,,0.2\n")
    save(table, above="Up to: 25.4\n")
    save(table, above="Up to: 50.8\n")
    sigmas = [process_db.read_table(table).sigma("lathe", size=size) for size in (1, 2, 3)]
    assert sigmas == pytest.approx([SIGMA / 25.4, SIGMA / 25.4, 0.2], rel=1e-4)


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("id,up_to (mm),sigma (mm)\nlathe,10,0.1\nlathe,,0.2\n", "bands only in the table"),
        ("id,tolerance (mm),cost\nlathe,0.1,2\nlathe,0.2,1\n", "cost curve"),
        ("Shopping list\nmilk\n", "no row is the header"),
    ],
)
def test_a_table_that_would_lose_something_is_left_alone(tmp_path, save, text, words):
    table = tmp_path / "shop.csv"
    table.write_text(text)
    result = save(table)
    assert (result.exit_code, table.read_text()) == (2, text)
    assert words in result.stderr


def test_a_workbook_with_formulas_is_left_alone(tmp_path, save):
    book = openpyxl.Workbook()
    book.active.append(["id", "sigma (mm)", "spare"])
    book.active.append(["saw", 0.1, "=2*B2"])
    book.save(table := tmp_path / "shop.xlsx")
    before = table.read_bytes()
    assert "has formulas" in save(table).stderr
    assert table.read_bytes() == before


@pytest.mark.parametrize(
    ("name", "words"),
    [("data.csv", "is an input"), ("no/shop.csv", "cannot be written"), ("a.toml", "end the name")],
)
def test_bad_outputs(tmp_path, save, name, words):
    result = save(tmp_path / name)
    assert result.exit_code == 2
    assert words in result.stderr


def test_the_example_goes_from_measurements_to_an_allocation(tmp_path):
    kept, folder = EXAMPLES / "shop", shutil.copytree(EXAMPLES / "shop", tmp_path / "shop")
    (folder / "measured.csv").unlink()
    script = runpy.run_path(str(folder / "make_data.py"), run_name="__main__")
    data = folder / "synthetic_measurements.csv"
    study = cli_json("capability", data, "--use-bound", "-o", folder / "measured.csv")
    for path in kept.glob("*.csv"):
        assert (folder / path.name).read_text() == path.read_text()
    for fit, (*_, sigma, _) in zip(study["processes"], script["PROCESSES"], strict=True):
        assert sigma < fit["sigma_upper"] < 1.35 * sigma
    result = cli_json("run", folder / "pump.toml")
    assert (result["passed"], result["cost_basis"]) == (True, "money")
    assert max(map(len, cli("capability", data).stdout.splitlines())) <= 80
