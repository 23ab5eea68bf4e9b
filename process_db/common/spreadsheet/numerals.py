"""The decimal mark of some texts, for the writer of cells."""

from collections.abc import Iterable

from process_db.common.spreadsheet import decimal_marks


class Numerals(decimal_marks.Numerals):
    """The numbers among texts that are not in rows."""

    def __init__(self, texts: Iterable[str], semicolons: bool = False) -> None:
        super().__init__([list(texts)], ";" if semicolons else "")
