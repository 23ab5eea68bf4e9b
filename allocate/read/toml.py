"""The problem file."""

import re
import tomllib
from collections.abc import Sequence
from pathlib import Path
from typing import Any

from process_db.errors import InputError, shown


def read_toml(text: str, folder: Path) -> dict[str, Any]:
    """A problem file's keys, with its process tables found relative to `folder`."""
    try:
        data = tomllib.loads(text)
    except tomllib.TOMLDecodeError as error:
        raise InputError(_explained(str(error), text.split("\n"))) from None
    except (RecursionError, ValueError):
        raise InputError("a value is nested too deeply or is too long; simplify it") from None
    if isinstance(tables := data.get("process_tables"), list):
        data["process_tables"] = [
            str(folder / path.replace("\\", "/")) if isinstance(path, str) else path
            for path in tables
        ]
    return data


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
