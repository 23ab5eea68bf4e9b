"""The parts of an XLSX file, Transitional or Strict: which sheets it has, and their shared texts.

openpyxl gives a formula or its value but not both, and its fast mode sees neither hidden rows
nor merged cells. So the cells are read here, in one pass.
"""

import posixpath
from xml.etree.ElementTree import Element, fromstring

from process_db.common.errors import InputError
from process_db.common.spreadsheet.workbook_page import Page
from process_db.common.spreadsheet.xlsx_styles import read_styles, stored_text
from process_db.common.spreadsheet.xlsx_worksheet import WorksheetReader
from process_db.common.spreadsheet.zipped_parts import Parts


def read_xlsx(parts: Parts) -> list[Page]:
    """The sheets of cells. A hidden one is left empty."""
    main = _main_part(parts)
    book, links = fromstring(parts[main]), _links(parts, main)
    by_kind = dict(links.values())
    shared, styles = (
        fromstring(parts[by_kind[kind]]) if kind in by_kind else Element(kind)
        for kind in ("sharedStrings", "styles")
    )
    texts = [stored_text(item) for item in shared]
    looks = read_styles(styles, from_1904=_is_set(book, "workbookPr", "date1904"))
    pages: list[Page] = []
    for entry in book.iterfind("{*}sheets/{*}sheet"):
        kind, path = links[{key.rpartition("}")[2]: id for key, id in entry.items()}["id"]]
        is_hidden = entry.get("state", "visible") != "visible"
        pages.append(page := Page(entry.attrib["name"], pages[-1].cells if pages else 0, is_hidden))
        if kind == "worksheet" and not is_hidden:
            reader = WorksheetReader(page, texts, looks)
            reader.read(parts[path], _is_set(book, "calcPr", "fullCalcOnLoad"))
    return pages


def _main_part(parts: Parts) -> str:
    """The path of the part that lists the sheets."""
    kinds = dict(_links(parts, "").values()) if "_rels/.rels" in parts else {}
    main = kinds.get("officeDocument", "").lower()
    if main.endswith(".bin"):
        raise InputError("this is a binary (.xlsb) workbook; save it as .xlsx or .csv")
    if not posixpath.basename(main).startswith("workbook"):
        raise InputError("this is not an .xlsx workbook; save the sheet as .xlsx or .csv")
    return main


def _links(parts: Parts, path: str) -> dict[str, tuple[str, str]]:
    """The kind and the path of each part that a part refers to, by its id."""
    folder, name = posixpath.split(path)
    return {
        link.attrib["Id"]: (
            posixpath.basename(link.attrib["Type"]),
            posixpath.normpath(posixpath.join(folder, link.attrib["Target"].replace("\\", "/"))),
        )
        for link in fromstring(parts[posixpath.join(folder, "_rels", f"{name}.rels")])
    }


def _is_set(book: Element, tag: str, flag: str) -> bool:
    """Whether a setting of the workbook is on."""
    return any(found.get(flag) in ("1", "true") for found in book.iterfind(f"{{*}}{tag}"))
