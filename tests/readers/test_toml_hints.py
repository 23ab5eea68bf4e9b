"""The slips that people make in a problem file, and the files that are none."""

import pytest
from sheet_support import warnings
from support import ROOT, cli

import allocate
from allocate import InputError

FILES = ROOT / "tests" / "fixtures" / "files"


@pytest.mark.parametrize(
    ("name", "hint"),
    [
        ("win-path", 'a backslash .* "tables/new.csv"'),
        ("fixed-true", "line 26, .* write true or false"),
        ("umlaut-name", r'needs quotes: write \[dimensions."Gehäuse"\]'),
    ],
)
def test_hints(name, hint):
    with pytest.raises(InputError, match=hint):
        allocate.load(FILES / f"{name}.toml")


def test_a_decimal_comma_in_a_pair():
    assert "If you meant -0.12" in warnings(allocate.load(FILES / "comma-pair.toml"))


@pytest.mark.parametrize("written", [r"'tables\new.csv'", r'"tables\\new.csv"'])
def test_backslashes_work_on_every_system(tmp_path, written):
    (tmp_path / "tables").mkdir()
    (tmp_path / "tables" / "new.csv").write_text("id,sigma (mm)\nlathe,0.004\n")
    text = (FILES / "win-path.toml").read_text().replace(r'"tables\new.csv"', written)
    (tmp_path / "pump.toml").write_text(text.replace("turning-length", "lathe"))
    assert allocate.load(tmp_path / "pump.toml").dimensions["housing"].process == "lathe"


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
def test_a_result_is_no_problem(tmp_path, encoding):
    (tmp_path / "out.json").write_text('{\n  "format": 1\n}', encoding)
    with pytest.raises(InputError, match="this is JSON"):
        allocate.load(tmp_path / "out.json")


def test_convert_keeps_the_old_file(tmp_path):
    (tmp_path / "motor.toml").write_text("# edited by hand")
    done = cli("convert", ROOT / "examples" / "motor.csv", "-o", tmp_path / "motor.toml")
    (old,) = set(tmp_path.iterdir()) - {tmp_path / "motor.toml"}
    assert old.read_text() == "# edited by hand"
    assert old.name in done.stderr
