"""Bytes in and out: bounded reads, and the one path by which every file is written."""

import errno
import itertools
import os
import unicodedata
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path

from process_db.common import limits
from process_db.common.errors import InputError, within
from process_db.common.safe_drafts import publish

PathLike = str | os.PathLike[str]

_LOCK_SECONDS = 60
_REMEDIES = {
    errno.ENOSPC: "free some space on the disk, or choose another one",
    errno.EDQUOT: "free some space on the disk, or choose another one",
    errno.ENOENT: "create the folder, or choose another path",
}


def read_bytes(path: PathLike) -> bytes:
    """A whole file, unless it is missing, unreadable or too large."""
    with within(file=str(path)):
        try:
            with Path(path).open("rb") as stream:
                data = stream.read(limits.FILE_BYTES + 1)
        except FileNotFoundError:
            raise InputError("there is no such file; check the name and the folder") from None
        except (OSError, ValueError) as error:
            raise InputError(f"cannot be read ({reason_of(error)}); check the path") from None
        if len(data) > limits.FILE_BYTES:
            raise InputError(
                f"the file is over the limit of {limits.FILE_BYTES // 10**6} MB; split it"
            )
    return data


def identity(path: PathLike) -> str:
    """What a path is to a disk that ignores case and the coding of accents, as most desks' do.

    >>> identity("Gehäuse.html") == identity("out/../GEHA\u0308USE.html")
    True
    """
    with suppress(ValueError):
        path = os.path.realpath(path)
    return unicodedata.normalize("NFC", str(path)).casefold()


def refuse_input_as_output(path: PathLike, inputs: Iterable[PathLike]) -> None:
    """Raise InputError if `path` is one of the inputs, by any name or link."""
    for source in inputs:
        try:
            same = Path(path).samefile(source)
        except (OSError, ValueError):
            continue
        if same:
            raise InputError("this is an input file; give the output another name", file=str(path))


def write_atomically(
    path: PathLike, content: str | bytes, inputs: Iterable[PathLike] = (), *, keep_old: bool = False
) -> Path | None:
    """Write a whole file or leave the old one as it was. Never writes over one of `inputs`.

    With `keep_old`, an old file that differs is first copied beside it, and the copy's path is
    returned. No earlier copy is replaced.
    """
    refuse_input_as_output(path, inputs)
    data = _encoded(content)
    with _writing(path):
        target = Path(os.path.realpath(path))
        if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
            raise ValueError("it is not a writable file")
        copy = _copy_aside(Path(path), data) if keep_old and target.exists() else None
        publish(target, data, like=target)
    return copy


def write_new(path: PathLike, content: str | bytes) -> None:
    """Write a whole file under a name that is free, even if another program wants it too."""
    with _writing(path):
        try:
            publish(Path(path), _encoded(content), replace=False)
        except FileExistsError:
            raise InputError(
                "the file is there already; give another name", file=str(path)
            ) from None


@contextmanager
def locked(path: PathLike) -> Iterator[None]:
    """Take turns with others who read a file, change it and write it back."""
    from filelock import FileLock, Timeout

    with _writing(path):
        target = Path(os.path.realpath(path))
        target.parent.stat()  # filelock would create a folder that is missing
        lock = FileLock(target.with_name(f".{target.name[:60]}.lock"), mode=0o666)
        try:
            lock.acquire(_LOCK_SECONDS)
        except Timeout:
            raise InputError(
                f"another update of this file has not ended in {_LOCK_SECONDS} s; try again",
                file=str(path),
            ) from None
    try:
        yield
    finally:
        with suppress(OSError):  # one who waits on the removed file sees that, and starts again
            Path(lock.lock_file).unlink()
        lock.release()


def reason_of(error: Exception) -> str:
    """The system's words for a failure."""
    return str(getattr(error, "strerror", None) or error).lower()


def _copy_aside(path: Path, new: bytes) -> Path | None:
    """Copy a file to NAME.bak, or NAME.2.bak and so on, unless it equals the new one."""
    old, numbers = path.read_bytes(), itertools.count(1)
    while old != new:
        number = next(numbers)
        copy = path.with_name(f"{path.name}{f'.{number}' * (number > 1)}.bak")
        if not os.path.lexists(copy):
            with suppress(FileExistsError):
                publish(copy, old, like=path, replace=False)
        if copy.is_file() and copy.read_bytes() == old:
            return copy
    return None


def _encoded(content: str | bytes) -> bytes:
    """Text is written as UTF-8."""
    return content.encode(errors="backslashreplace") if isinstance(content, str) else content


@contextmanager
def _writing(path: PathLike) -> Iterator[None]:
    """Turn the system's refusal into a message with a remedy."""
    try:
        yield
    except InputError:
        raise
    except (OSError, ValueError) as error:
        remedy = _REMEDIES.get(
            getattr(error, "errno", 0),
            "choose another path, or close the program that has the file open",
        )
        raise InputError(
            f"cannot be written ({reason_of(error)}); {remedy}", file=str(path)
        ) from None
