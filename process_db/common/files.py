"""Bytes in and out: bounded reads and atomic writes."""

import os
import stat
from collections.abc import Iterable
from pathlib import Path

from process_db.common import limits
from process_db.common.errors import InputError, within

PathLike = str | os.PathLike[str]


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
