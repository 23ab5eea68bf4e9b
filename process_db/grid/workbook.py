"""The parts of an XLSX file: which sheets it has, their shared texts and their number formats.

openpyxl gives a formula or its value but not both, and its fast mode sees neither hidden rows
nor merged cells. So the cells are read here, in one pass, and openpyxl only explains formats.
"""

import io
import posixpath
import re
import zipfile
import zlib
from collections.abc import Callable
from functools import partial
from xml.etree.ElementTree import Element, ParseError, fromstring
from xml.parsers.expat import ExpatError

from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format
from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

from process_db import limits
from process_db.errors import InputError, listed, shown
from process_db.grid.sheet import Cell, Flaw
from process_db.grid.worksheet import Page, cell_text, date_cell

_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError),
    *(ParseError, ExpatError, LookupError, ValueError),
)
_EASTERN_DATES = {*range(27, 37), *range(50, 59)}  # built-in formats that openpyxl does not list
_LITERALS = re.compile(r'"[^"]*"|[\\_*].')


def read_workbook(data: bytes) -> tuple[list[Page], list[str]]:
    """The visible sheets, and notes on what is hidden."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            _check(archive)
            return _pages(archive)
    except InputError:
        raise
    except _DAMAGE:
        raise InputError("the workbook is damaged; open it and save it again as .xlsx") from None


def _check(archive: zipfile.ZipFile) -> None:
    names = archive.namelist()
    if "mimetype" in names:
        raise InputError("this is an OpenDocument (.ods) file; save it as .xlsx or .csv")
    if "_rels/.rels" not in names or not any(re.search(r"workbook\d*\.xml$", n) for n in names):
        raise InputError("this is not an .xlsx workbook; save the sheet as .xlsx or .csv")
    unpacked = sum(entry.file_size for entry in archive.infolist())
    limits.refuse_over(unpacked, limits.UNPACKED_BYTES, "bytes, unpacked,", "split the workbook")


def _pages(archive: zipfile.ZipFile) -> tuple[list[Page], list[str]]:
    main = dict(_links(archive, "").values())["officeDocument"]
    book, links = fromstring(_part(archive, main)), _links(archive, main)
    parts = dict(links.values())
    shared, styles = (
        fromstring(_part(archive, parts[kind])) if kind in parts else Element(kind)
        for kind in ("sharedStrings", "styles")
    )
    texts = [_shared_text(item) for item in shared]
    formats = _formats(styles, mac=_is_set(book, "workbookPr", "date1904"))
    pages: list[Page] = []
    notes = []
    for entry in book.iterfind("{*}sheets/{*}sheet"):
        name = entry.attrib["name"]
        kind, path = links[{key.rpartition("}")[2]: id for key, id in entry.items()}["id"]]
        if entry.get("state", "visible") != "visible":
            notes.append(f"Sheet {shown(name)} is hidden, and was not read.")
        elif kind == "worksheet":
            page = Page(name, texts, formats, cells_before=pages[-1].cells if pages else 0)
            page.read(_part(archive, path), _is_set(book, "calcPr", "fullCalcOnLoad"))
            pages.append(page)
            if page.hidden:
                notes.append(
                    f"Sheet {shown(name)} has hidden rows ({listed(map(str, page.hidden))}), "
                    "which were read like the rest. Delete any that should not count."
                )
    return pages, notes


def _part(archive: zipfile.ZipFile, path: str) -> bytes:
    data = archive.read(path)
    if b"<!DOCTYPE" in data:  # no spreadsheet writes one, and its entities can grow without bound
        raise ValueError(path)
    return data


def _links(archive: zipfile.ZipFile, path: str) -> dict[str, tuple[str, str]]:
    """The kind and the path of each part that a part refers to, by its id."""
    folder, name = posixpath.split(path)
    return {
        link.attrib["Id"]: (
            posixpath.basename(link.attrib["Type"]),
            posixpath.normpath(posixpath.join(folder, link.attrib["Target"])).lstrip("/"),
        )
        for link in fromstring(_part(archive, posixpath.join(folder, "_rels", f"{name}.rels")))
    }


def _is_set(book: Element, tag: str, flag: str) -> bool:
    return any(found.get(flag) in ("1", "true") for found in book.iterfind(f"{{*}}{tag}"))


def _shared_text(item: Element) -> str:
    runs = [run for part in item if not part.tag.endswith("rPh") for run in part.iter()]
    return cell_text("".join(run.text or "" for run in runs if run.tag.endswith("}t")))


def _formats(styles: Element, mac: bool) -> dict[str, Callable[[float], Cell]]:
    """For each style that makes a number a date or a percentage, how to show it."""
    codes = dict(BUILTIN_FORMATS) | dict.fromkeys(_EASTERN_DATES, "yyyy-mm-dd")
    for entry in styles.iterfind("{*}numFmts/{*}numFmt"):
        codes[int(entry.attrib["numFmtId"])] = entry.attrib["formatCode"]
    formats: dict[str, Callable[[float], Cell]] = {}
    for place, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
        code = _LITERALS.sub("", codes.get(int(style.get("numFmtId", 0)), ""))
        if is_date_format(code):
            formats[str(place)] = partial(_date, mac=mac)
        elif "%" in code:
            formats[str(place)] = lambda share: f"{100 * share:.15g}%"
    return formats


def _date(serial: float, mac: bool) -> Flaw:
    try:
        return date_cell(str(from_excel(serial, MAC_EPOCH if mac else WINDOWS_EPOCH)))
    except (OverflowError, ValueError):
        return date_cell(f"day {serial:g}")
