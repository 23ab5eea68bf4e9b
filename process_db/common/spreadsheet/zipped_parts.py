"""The XML parts of an XLSX or ODS file."""

import io
import zipfile
import zlib
from collections.abc import Iterator
from contextlib import contextmanager
from urllib.parse import unquote
from xml.etree.ElementTree import ParseError
from xml.parsers.expat import ExpatError

from process_db.common import limits
from process_db.common.errors import InputError

_DAMAGE = (
    *(zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, OSError),
    *(ParseError, ExpatError, LookupError, ValueError),
)


class Parts:
    """The parts by name. Letter case does not matter in a name, nor which way its strokes lean."""

    def __init__(self, archive: zipfile.ZipFile) -> None:
        self._archive = archive
        self._entries = {_key(entry.filename): entry for entry in archive.infolist()}
        unpacked = sum(entry.file_size for entry in archive.infolist())
        limits.refuse_over(
            unpacked, limits.UNPACKED_BYTES, "bytes, unpacked,", "split the workbook"
        )

    def __contains__(self, name: str) -> bool:
        return _key(name) in self._entries

    def __getitem__(self, name: str) -> bytes:
        data = self._archive.read(self._entries[_key(name)])
        if b"<!DOCTYPE" in data:  # no spreadsheet writes one, and its entities can grow unbounded
            raise ValueError(name)
        return data


@contextmanager
def unzipped(data: bytes) -> Iterator[Parts]:
    """The parts of a file. Any failure to understand them is reported as damage."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            yield Parts(archive)
    except InputError:
        raise
    except _DAMAGE:
        raise InputError("the workbook is damaged; open it and save it again as .xlsx") from None


def _key(name: str) -> str:
    """The name of a part, in the one spelling under which it is looked up."""
    return unquote(name).replace("\\", "/").lstrip("/").lower()
