"""The parts of an XLSX file: which sheets it has, and their shared texts.

openpyxl gives a formula or its value but not both, and its fast mode sees neither hidden rows
nor merged cells. So the cells are read here, in one pass, and openpyxl only explains formats.
"""

import io
import posixpath
import re
import zipfile
import zlib
from xml.etree.ElementTree import Element, ParseError, fromstring
from xml.parsers.expat import ExpatError

from process_db.common import limits
from process_db.common.errors import InputError, listed, shown
from process_db.common.spreadsheet.xlsx_styles import read_styles
from process_db.common.spreadsheet.xlsx_worksheet import Page, cell_text

_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError),
    *(ParseError, ExpatError, LookupError, ValueError),
)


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
    looks = read_styles(styles, mac=_is_set(book, "workbookPr", "date1904"))
    pages: list[Page] = []
    notes = []
    for entry in book.iterfind("{*}sheets/{*}sheet"):
        name = entry.attrib["name"]
        kind, path = links[{key.rpartition("}")[2]: id for key, id in entry.items()}["id"]]
        if entry.get("state", "visible") != "visible":
            notes.append(f"Sheet {shown(name)} is hidden, and was not read.")
        elif kind == "worksheet":
            page = Page(name, texts, looks, cells_before=pages[-1].cells if pages else 0)
            page.read(_part(archive, path), _is_set(book, "calcPr", "fullCalcOnLoad"))
            pages.append(page)
            for look, rows in (("hidden", page.hidden), ("struck-out", page.struck)):
                if rows:
                    notes.append(
                        f"Sheet {shown(name)} has {look} rows ({listed(map(str, rows))}), "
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
