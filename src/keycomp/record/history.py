"""The history of a record's saves, each with what is needed to take it back.

It is a hidden folder beside the record's main file, with one zip for each save. The zip says in
words what the save did, and holds the earlier contents of the files that it wrote. It is written
in the same atomic step as those files, so the history never disagrees with the record.
"""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime
from os.path import relpath
from pathlib import Path
from typing import NamedTuple

from keycomp.errors import InputError
from keycomp.formats.archives import members_of, zipped
from keycomp.formats.input_files import journal
from keycomp.formats.input_files.journal import digest_of, read_if_present
from keycomp.messages import Kind, Place
from keycomp.record import storage

_INDEX = "save.json"  # The member of a save's zip that describes the others.


class WrittenFile(NamedTuple):
    """A file that a save wrote."""

    path: Path
    digest: str  # Of the contents that the save gave it.
    member: str | None  # Of the zip, with its earlier contents. None if the save made the file.

    @property
    def is_edited(self) -> bool:
        """Whether it is no longer as the save left it."""
        return digest_of(read_if_present(self.path)) != self.digest


@dataclass(frozen=True)
class Save:
    """One save in the history."""

    archive: Path
    when: datetime
    description: str
    files: tuple[WrittenFile, ...]

    @property
    def key(self) -> str:
        """What tells it from every other, also from a later one that has taken its number."""
        return f"{self.archive.stem} {self.when.isoformat()}"

    def earlier_contents(self) -> dict[Path, bytes | None]:
        """Return what each of its files held before it, with None for a file that it made."""
        from zipfile import BadZipFile
        from zlib import error as ZlibError

        try:
            members = members_of(self.archive.read_bytes())
            return {file.path: members[file.member] if file.member else None for file in self.files}
        except (OSError, KeyError, BadZipFile, ZlibError):
            raise _damaged(self.archive) from None


def history_folder(main: Path) -> Path:
    """Return the folder with the history of the record whose main file this is."""
    main = main.resolve()
    return main.with_name(f".{main.name}.history")


def _archives(main: Path) -> list[Path]:
    """Return the zip of each save, the latest first."""
    journal.complete(main.resolve().parent)
    numbered = (path for path in history_folder(main).glob("*.zip") if path.stem.isdecimal())
    return sorted(numbered, key=lambda path: int(path.stem), reverse=True)


def save(main: Path, files: Mapping[Path, bytes], description: str) -> None:
    """Write the files, and add that save to the history. The caller holds the record's lock."""
    folder = main.resolve().parent
    archives = _archives(main)
    members = {}
    written = []
    for position, (path, data) in enumerate(files.items()):
        try:
            earlier = read_if_present(path)
        except OSError as error:
            raise storage.not_written(path, error) from None
        member = None
        if earlier is not None:
            member = f"{position}/{path.name}"
            members[member] = earlier
        name = Path(relpath(path.parent.resolve() / path.name, folder)).as_posix()
        written.append({"path": name, "digest": digest_of(data), "earlier": member})
    when = datetime.now().astimezone().isoformat()
    members[_INDEX] = json.dumps({"when": when, "did": description, "files": written}).encode()
    number = int(archives[0].stem) + 1 if archives else 1
    archive = history_folder(main) / f"{number:06}.zip"
    storage.write_files({archive: zipped(members), **files}, main)


def saves(main: Path, most: int | None = None) -> list[Save]:
    """Return the saves that can be undone, the latest first. A damaged one ends the list."""
    found = []
    for archive in _archives(main)[:most]:
        try:
            found.append(_read(archive))
        except InputError:
            break
    return found


def last_save(main: Path) -> Save:
    """Return the latest save, and refuse if there is none."""
    archives = _archives(main)
    if not archives:
        raise InputError.of(Kind.MISSING, "there is no save to undo.", at=Place(str(main)))
    return _read(archives[0])


def _read(archive: Path) -> Save:
    """Return the save that a zip describes, without unpacking the files in it."""
    from zipfile import BadZipFile, ZipFile
    from zlib import error as ZlibError

    record_folder = archive.parent.parent
    try:
        with ZipFile(archive) as members:
            index = json.loads(members.read(_INDEX))
        files = tuple(
            WrittenFile((record_folder / one["path"]).resolve(), one["digest"], one["earlier"])
            for one in index["files"]
        )
        return Save(archive, datetime.fromisoformat(index["when"]), str(index["did"]), files)
    except (OSError, KeyError, TypeError, ValueError, BadZipFile, ZlibError):
        raise _damaged(archive) from None


def _damaged(archive: Path) -> InputError:
    cause = "this save's part of the history is damaged, so it cannot be undone."
    return InputError.of(Kind.FILE, cause, "Restore it from a backup.", at=Place(str(archive)))
