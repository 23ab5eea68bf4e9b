"""Bytes in and out: bounded reads, text in any common encoding, and atomic writes."""

import codecs
import os
import stat
from collections.abc import Iterable
from pathlib import Path

from process_db.common import limits
from process_db.common.errors import InputError, within

PathLike = str | os.PathLike[str]

_MARKS = (  # UTF-32 first: its little-endian mark begins with that of UTF-16
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def read_bytes(path: PathLike) -> bytes:
    """A whole file, unless it is missing, unreadable or too large."""
    with within(file=str(path)):
        try:
            with Path(path).open("rb") as stream:
                data = stream.read(limits.FILE_BYTES + 1)
        except FileNotFoundError:
            raise InputError("there is no such file; check the name and the folder") from None
        except (OSError, ValueError) as error:
            raise InputError(f"cannot be read ({_reason(error)}); check the path") from None
        if len(data) > limits.FILE_BYTES:
            raise InputError(
                f"the file is over the limit of {limits.FILE_BYTES // 10**6} MB; split it"
            )
    return data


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


def refuse_input_as_output(path: PathLike, inputs: Iterable[PathLike]) -> None:
    """Raise InputError if `path` is one of the inputs, by any name or link."""
    for source in inputs:
        try:
            same = Path(path).samefile(source)
        except (OSError, ValueError):
            continue
        if same:
            raise InputError("this is an input file; give the output another name", file=str(path))


def write_atomically(path: PathLike, content: str | bytes, inputs: Iterable[PathLike] = ()) -> None:
    """Write a whole file or leave the old one as it was. Never writes over one of `inputs`."""
    refuse_input_as_output(path, inputs)
    try:
        _replace(Path(path).resolve(), content.encode() if isinstance(content, str) else content)
    except (OSError, ValueError) as error:
        raise InputError(
            f"cannot be written ({_reason(error)}); choose another path, or close the program "
            "that holds the file",
            file=str(path),
        ) from None


def _replace(target: Path, data: bytes) -> None:
    if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
        raise ValueError("it is not a writable file")
    draft = target.with_name(f".{os.urandom(6).hex()}.part")
    try:
        with draft.open("xb") as stream:
            stream.write(data)
            stream.flush()
            os.fsync(stream.fileno())
        if target.exists():
            draft.chmod(stat.S_IMODE(target.stat().st_mode))
        draft.replace(target)
    finally:
        draft.unlink(missing_ok=True)


def _reason(error: Exception) -> str:
    return str(getattr(error, "strerror", None) or error).lower()
