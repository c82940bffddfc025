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
from keycomp.formats.input_files.journal import digest_of, stored
from keycomp.messages import Kind, Place
from keycomp.record import storage


@dataclass(frozen=True)
class Save:
    when: datetime
    earlier: Mapping[Path, bytes | None]  # None for a file that the save made.
    digests: Mapping[Path, str]  # Of every file of the record, as the save left it.

    @property
    def files(self) -> tuple[Path, ...]:
        return tuple(self.earlier)

    def changed(self) -> list[Path]:
        return [path for path, digest in self.digests.items() if digest_of(stored(path)) != digest]


_saves: dict[Path, Save] = {}


def _main(path: Path) -> Path:
    return registry.main_file(path).resolve()


def save(main: Path, files: Mapping[Path, bytes], read: Mapping[Path, str]) -> None:
    """Write the files so that they can be taken back. `read` has the digests of the others."""
    earlier = storage.write_files(files, main)
    digests = {**read, **{path: digest_of(data) for path, data in files.items()}}
    _saves[main.resolve()] = Save(
        datetime.now().astimezone(), earlier, {p.resolve(): d for p, d in digests.items()}
    )


def last_save(path: Path) -> Save | None:
    """The save that `undo` would take back. None if there is none, or the record has moved on."""
    last = _saves.get(_main(path))
    return last if last and not last.changed() else None


def undo(path: Path) -> Save:
    """Put the files back as they were before the last save, and remove those that it made."""
    main = _main(path)
    with storage.locked(main.parent):
        last = _saves.get(main)
        if last is None:
            raise InputError.of(Kind.TODO, "there is no save to undo.", at=Place(str(path)))
        if changed := last.changed():
            message = "it has changed since the last save, and undoing that would lose the change."
            raise InputError.of(Kind.TODO, message, at=Place(str(changed[0])))
        storage.write_files(last.earlier, main)
        return _saves.pop(main)
