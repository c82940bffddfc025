"""Everything that the workbench can open: the records that it serves, examples, and uploads.

An address names one of them by its key: "record:NAME", "example:NAME" or "upload:BATCH/NAME".
"""

import os
import secrets
import threading
import unicodedata
from dataclasses import dataclass
from pathlib import Path

from keycomp.api.record_files import (
    RecordFiles,
    can_name_record,
    comparisons_among,
    comparisons_under,
    is_folder_of_many,
)
from keycomp.api.uploads import MAX_UPLOAD_BYTES
from keycomp.errors import InputError
from keycomp.messages import Kind, Place

PASTED = "pasted cells"  # The name of the file that pasted cells are held as.
_MOST_BYTES_HELD = 4 * MAX_UPLOAD_BYTES


@dataclass(frozen=True)
class Source:
    """A comparison that can be opened."""

    key: str
    name: str
    files: RecordFiles

    @property
    def is_on_disk(self) -> bool:
        return self.files.is_on_disk

    @property
    def is_example(self) -> bool:
        return self.key.startswith("example:")


def record_key(name: str) -> str:
    """Return the key of a record in the served folder."""
    return f"record:{name}"


def _folded(name: str) -> str:
    """Return a file's name without what some systems ignore: case, and how accents are coded."""
    return unicodedata.normalize("NFC", name).casefold()


class Sources:
    """The comparisons of one run of the workbench. `path` is the file or folder that it serves."""

    def __init__(self, path: Path | None) -> None:
        """Start with no uploads, and refuse a path that does not exist. None serves no records."""
        if path and not os.path.exists(path):
            cause = "there is no such file or folder."
            advice = "Check the path, or make the folder first."
            raise InputError.of(Kind.FILE, cause, advice, at=Place(str(path)))
        self.path = path
        self.serves_many = path is not None and is_folder_of_many(path)
        self._uploads: dict[str, dict[Path, bytes]] = {}  # By batch, the oldest first.
        self._uploads_lock = threading.Lock()

    def find(self, key: str) -> Source:
        """Return the comparison with this key, which comes from an address and may be anything.

        A key is "example:NAME", "upload:BATCH/NAME" or "record:NAME". One that names nothing is
        refused.
        """
        kind, _, name = key.partition(":")
        source = None
        if kind == "example":
            source = Source(key, name, RecordFiles.of_example(name))
        elif kind == "upload":
            batch = key.partition("/")[0]
            source = next((upload for upload in self.uploaded(batch) if upload.key == key), None)
        elif kind == "record":
            source = self._find_record(name)
        if source is None:
            raise InputError.of(Kind.UNKNOWN, "there is no such comparison here.", "Open one.")
        return source

    def find_on_disk(self, key: str) -> Source:
        """Return the comparison with this key, and refuse one that cannot be written to."""
        source = self.find(key)
        if not source.is_on_disk:
            cause = "this comparison is only in memory."
            raise InputError.of(Kind.UNSUPPORTED, cause, "Download its inputs to keep it.")
        return source

    def records(self) -> list[Source]:
        """Return the comparisons that are served from the disk."""
        served = self.path
        if served is None:
            return []
        if not self.serves_many:
            return [_record(served, name="")]  # A record that is served alone needs no name.
        names = (path.relative_to(served).as_posix() for path in comparisons_under(served))
        return [_record(served, name) for name in names]

    def _find_record(self, name: str) -> Source | None:
        """Return the record at the path `name` in the served folder, or None if it is not allowed.

        The name comes from an address, so it must not lead out of the folder. It must be empty if a
        single record is served, and must not be if many are.
        """
        if self.path is None:
            return None
        needs_name = self.serves_many
        if bool(name) != needs_name:
            return None
        if "\0" in name or ".." in Path(name).parts:
            return None
        source = _record(self.path, name)
        return source if source.files.is_allowed else None

    def new_path(self, name: str, *, is_workbook: bool) -> Path:
        """Return the path of a new record, directly in the served folder, if the name is free."""
        if self.path is None or not self.serves_many:
            cause = "a new record needs a folder."
            raise InputError.of(Kind.UNSUPPORTED, cause, "Start the workbench on one.")
        if not name:
            raise InputError.of(Kind.MISSING, "the record needs a name.", "Give one.")
        if not can_name_record(name):
            advice = "Use up to 100 letters, digits, spaces and hyphens."
            raise InputError.of(Kind.INVALID, f"'{name}' cannot name a record.", advice)
        if is_workbook and not name.lower().endswith(".xlsx"):
            name += ".xlsx"
        if _folded(name) in map(_folded, os.listdir(self.path)):
            cause = f"'{name}' is in this folder already."
            raise InputError.of(Kind.CONFLICT, cause, "Choose another name.")
        return self.path / name

    def hold(self, files: dict[str, bytes]) -> str:
        """Keep an upload in memory, and return its batch: the random name that addresses use.

        The oldest uploads are dropped when all together take too much memory.
        """
        batch = f"upload:{secrets.token_hex(8)}"
        with self._uploads_lock:
            self._uploads[batch] = {Path(name): data for name, data in files.items()}
            while self._bytes_held() > _MOST_BYTES_HELD:
                oldest = next(iter(self._uploads))
                del self._uploads[oldest]
        return batch

    def _bytes_held(self) -> int:
        return sum(len(data) for files in self._uploads.values() for data in files.values())

    def uploaded(self, batch: str) -> list[Source]:
        """Return the comparisons among the files of one upload.

        `batch` is the name that `hold` gave it. It may have been dropped since, to make room.
        """
        contents = self._uploads.get(batch)
        if contents is None:
            cause = "those files are no longer in memory."
            raise InputError.of(Kind.STALE, cause, "Open them again.")
        return [
            Source(f"{batch}/{path.as_posix()}", path.as_posix(), RecordFiles.held(path, contents))
            for path in comparisons_among(contents)
        ]


def _record(served: Path, name: str) -> Source:
    files = RecordFiles.confined(served / name, served)
    return Source(record_key(name), name or served.resolve().name, files)
