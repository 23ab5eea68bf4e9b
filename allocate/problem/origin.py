"""Where a problem was read from, and what its reader has to say."""

from dataclasses import dataclass
from pathlib import Path

from process_db.common.command_line import command_line


@dataclass(frozen=True, slots=True)
class Origin:
    """The file behind a problem, and how it was read."""

    file: str | None = None
    """The path as it was given."""
    path: Path | None = None
    """The same, absolute."""
    digest: str | None = None
    """The SHA-256 of the file's bytes."""
    notes: tuple[str, ...] = ()
    warnings: tuple[str, ...] = ()
    doubts: tuple[str, ...] = ()
    """Reasons to think that the file was misread. Every verdict on the problem carries them."""
    options: tuple[str, ...] = ()
    """The keywords of `load`, as words of the command line."""

    def command(self, name: str, *more: str) -> str:
        """The command that reads the file again in the same way, with more options."""
        return command_line("allocate", name, self.file or "FILE", *self.options, *more)
