"""Taking back the last save that this program made to a record.

The earlier files are held in memory, as an editor holds them, so no copy of a confidential result
lies on a disk or travels with the folder.
"""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from pathlib import Path

from keycomp.errors import InputError
from keycomp.formats import registry
from keycomp.formats.input_files.journal import digest_of, read_if_present
from keycomp.messages import Kind, Place
from keycomp.record import storage


@dataclass(frozen=True)
class Save:
    """A save that was made, with what is needed to take it back."""

    when: datetime
    earlier: Mapping[Path, bytes | None]  # What each written file held. None if it was new.
    digests: Mapping[Path, str]  # Of every file of the record, as the save left it.

    @property
    def files(self) -> tuple[Path, ...]:
        """The files that the save wrote."""
        return tuple(self.earlier)

    def changed_files(self) -> list[Path]:
        """Return the record's files that are no longer as the save left them."""
        return [
            path
            for path, digest in self.digests.items()
            if digest_of(read_if_present(path)) != digest
        ]


_last_saves: dict[Path, Save] = {}  # By the resolved path of each record's main file.


def _main_file(path: Path) -> Path:
    return registry.main_file(path).resolve()


def save(main: Path, files: Mapping[Path, bytes], read: Mapping[Path, str]) -> None:
    """Write the files, and remember what they held so that `undo` can restore it.

    `read` has the digests of the record's files as they were read. They are kept, with those of
    the new contents, so that `undo` can tell whether anything has been edited since.
    """
    earlier = storage.write_files(files, main)
    digests = {**read, **{path: digest_of(data) for path, data in files.items()}}
    _last_saves[main.resolve()] = Save(
        when=datetime.now().astimezone(),
        earlier=earlier,
        digests={path.resolve(): digest for path, digest in digests.items()},
    )


def last_save(path: Path) -> Save | None:
    """Return the save that `undo` would take back, or None if the record has changed since."""
    last = _last_saves.get(_main_file(path))
    return last if last and not last.changed_files() else None


def undo(path: Path) -> Save:
    """Put the files back as they were before the last save, and remove those that it made."""
    main = _main_file(path)
    with storage.locked(main.parent):
        last = _last_saves.get(main)
        if last is None:
            raise InputError.of(Kind.MISSING, "there is no save to undo.", at=Place(str(path)))
        if changed := last.changed_files():
            cause = "it has changed since the last save, and undoing that would lose the change."
            raise InputError.of(Kind.STALE, cause, at=Place(str(changed[0])))
        storage.write_files(last.earlier, main)
        return _last_saves.pop(main)
