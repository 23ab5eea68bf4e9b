"""The problem file."""

import re
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from allocate.problem.problem import Problem
from allocate.readers.load_options import Options
from process_db.common.errors import InputError, shown, within
from process_db.common.units import units_named


def read_toml(text: str, options: Options, folder: Path) -> tuple[Problem, list[str]]:
    """The problem in a file whose process tables lie relative to `folder`, and notes on it."""
    return read_data(_parsed(text), options, folder)


def read_data(data: dict[str, Any], options: Options, folder: Path) -> tuple[Problem, list[str]]:
    """The same from the file's keys, once they are parsed."""
    if options.columns:
        raise InputError("--column is for spreadsheets, and this is a TOML file; drop the option")
    if isinstance(own := data.get("process_tables", []), list):
        data["process_tables"] = [
            *(str(folder / p.replace("\\", "/")) if isinstance(p, str) else p for p in own),
            *options.process_tables,
        ]
    notes = _apply(options, data) if options.units or options.limits else []
    return Problem.from_dict(data), notes


def _parsed(text: str) -> dict[str, Any]:
    try:
        return tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explained(str(error), text.split("\n"))) from None
    except (RecursionError, ValueError):
        raise InputError("a value is nested too deeply or is too long; simplify it") from None


def _apply(options: Options, data: dict[str, Any]) -> list[str]:
    """Put the units and limits into the data. Data too broken for that is left to be refused."""
    if options.units:
        data.setdefault("units", options.units)
    if "units" not in data:
        return []
    with within("units"):
        units = units_named(data["units"])
    if options.units not in (None, units):
        raise InputError(f"--units is {options.units}, but the file says {units}; drop the option")
    named = data.get("requirements")
    sound = named and isinstance(named, dict) and all(isinstance(r, dict) for r in named.values())
    return options.give_limits(data["requirements"], units) if sound else []


_SLIPS = (
    (r"[“”‘’]", 'use straight quotes, "like these"'),
    (r"[\u00a0\u202f\u200b]", "it holds a no-break or invisible space: type a plain one"),
    (r"[−–]", "type a minus as a plain hyphen"),
    (r"(?<![\w.\"])\.\d", "write a zero before the decimal point, as in 0.5"),
    (r"=\s*-?\d+,\d", "write decimals with a point"),
    (r"=\s*[^\s\d\"'\[{+-]|=\s*[-+.\d]+\s*[a-zA-Z/±]", "put text in quotes"),
)


def _explained(complaint: str, lines: Sequence[str]) -> str:
    """The parser's complaint, with the line itself and the likeliest slip in it."""
    found = re.search(r" \(at line (\d+), column \d+\)", complaint)
    number = int(found[1]) if found else len(lines)
    line, fault = lines[number - 1].strip(), complaint.split(" (at ")[0][:100]
    remedy = next((hint for slip, hint in _SLIPS if re.search(slip, line[:500])), "correct it")
    if fault.startswith("Cannot"):
        remedy = "give each key and each name once"
    return f"line {number}, {shown(line)}, is not valid TOML ({fault}); {remedy}"
