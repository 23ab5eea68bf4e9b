"""A file is written as a hidden draft beside its target, and gets its name only when it is whole.

A writer has its draft open and locked. So a draft that can be locked (on Windows: deleted) was
left by a process that was killed, and the next writer in that folder removes it.
"""

import errno
import os
import re
import stat
import sys
import time
from contextlib import suppress
from pathlib import Path
from typing import BinaryIO

_DRAFT = re.compile(r"\.[0-9a-f]{12}\.part")
_ATTEMPTS = 5
_BUSY_WAITS = (0.02, 0.05, 0.1, 0.3, 0.6)
_IN_USE = (5, 32, 33)  # Windows: access denied, sharing violation, lock violation
_SURELY_LEFT_SECONDS = 24 * 3600


def publish(target: Path, data: bytes, *, like: Path | None = None, replace: bool = True) -> None:
    """Give `target` this content in one step, with the permissions of the file `like`."""
    clear_drafts(target.parent)
    for left in reversed(range(_ATTEMPTS)):
        draft = target.with_name(f".{os.urandom(6).hex()}.part")
        try:
            with draft.open("xb") as stream:
                with suppress(OSError):
                    _lock(stream)
                _copy_permissions(like, draft)
                stream.write(data)
                stream.flush()
                os.fsync(stream.fileno())
                if sys.platform == "win32":
                    stream.close()  # an open file cannot be renamed there
                (_rename if replace else _name_once)(draft, target)
            return
        except FileNotFoundError:  # cleared away in the moment when it was not locked
            if not left:
                raise
        finally:
            with suppress(OSError):
                draft.unlink()


def clear_drafts(folder: Path) -> None:
    """Remove the drafts in a folder that no process is writing."""
    with suppress(OSError):
        for name in filter(_DRAFT.fullmatch, os.listdir(folder)):  # noqa: PTH208 (many times faster)
            with suppress(OSError):
                _remove_if_left(folder / name)


def _remove_if_left(draft: Path) -> None:
    """On a disk that has no locks, only its age shows that a draft was left."""
    status = draft.lstat()
    if not stat.S_ISREG(status.st_mode):
        return
    if time.time() - status.st_mtime < _SURELY_LEFT_SECONDS:
        with draft.open("r+b") as stream:
            _lock(stream)
    draft.unlink()


def _lock(stream: BinaryIO) -> None:
    """Raise OSError if another has the lock. On Windows, an open file is as good as locked."""
    if sys.platform != "win32":
        import fcntl

        fcntl.flock(stream, fcntl.LOCK_EX | fcntl.LOCK_NB)


def _copy_permissions(old: Path | None, draft: Path) -> None:
    """Keep a private file private, and a shared one with its group, where the disk allows it."""
    if old is None or not old.exists():
        return
    status = old.stat()
    if sys.platform != "win32":
        for owner in (-1, status.st_uid):
            with suppress(OSError):
                os.chown(draft, owner, status.st_gid)
    with suppress(OSError):
        draft.chmod(stat.S_IMODE(status.st_mode))


def _rename(draft: Path, target: Path) -> None:
    """Windows refuses while a reader or a virus scanner has either file open, so wait a little."""
    for wait in _BUSY_WAITS:
        try:
            draft.replace(target)
            return
        except PermissionError as error:
            if getattr(error, "winerror", None) not in _IN_USE:
                raise
            time.sleep(wait)
    draft.replace(target)


def _name_once(draft: Path, target: Path) -> None:
    """Give a draft a name, or raise FileExistsError. Some disks, such as FAT, have no links."""
    try:
        os.link(draft, target)
    except OSError:
        if os.path.lexists(target):
            raise FileExistsError(errno.EEXIST, os.strerror(errno.EEXIST)) from None
        draft.rename(target)
