"""The text of a file, in whichever encoding it was saved."""

import codecs

from process_db.common.errors import InputError

_MARKS = (  # UTF-32 first: its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def decode(data: bytes) -> tuple[str, list[str]]:
    r"""A file's text with plain line ends, and a note if the encoding had to be assumed.

    >>> decode("±1\r\n".encode("utf-16"))
    ('±1\n', [])
    """
    notes = []
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    encoding = marked or _wide_encoding(data[:400])
    try:
        try:
            text = data.decode(encoding or "utf-8")
        except UnicodeDecodeError:
            if encoding:
                raise
            text = data.decode("cp1252")
            notes.append(
                "The file is not UTF-8, so it was read as Windows-1252. "
                "If names look wrong, save it as UTF-8."
            )
    except UnicodeDecodeError as error:
        raise InputError(
            f"byte {error.start + 1:,} is not text in a known encoding; save the file as UTF-8"
        ) from None
    text = text.rstrip("\x1a")  # the end-of-file mark of old DOS tools
    if "\0" in text:
        raise InputError("this is not a text file; save it as UTF-8 text")
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n"), notes


def _wide_encoding(head: bytes) -> str | None:
    """UTF-16 without a mark shows as a zero in every second byte."""
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) <= len(head) // 4:
        return None
    return "utf-16-le" if odd > even else "utf-16-be"
