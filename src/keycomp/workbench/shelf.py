"""Everything that the workbench can open: the records in PATH, the examples, and uploads."""

import os
import re
import secrets
import threading
import unicodedata
from dataclasses import dataclass, field
from pathlib import Path

from keycomp.errors import InputError
from keycomp.formats import registry
from keycomp.formats.catalogue import comparisons_in, is_collection
from keycomp.formats.examples import example_files
from keycomp.formats.input_files import Reading
from keycomp.formats.limits import MAX_BYTES
from keycomp.formats.record.folder import SETTINGS_FILE
from keycomp.messages import Kind, Place
from keycomp.model.read_options import ReadOptions

PASTED = "pasted cells"
_MOST_HELD = 4 * MAX_BYTES
# What Windows refuses is refused everywhere, since records are passed on.
_NO_NAME = re.compile(
    r'(?i)[\x00-\x1f/\\:*?"<>|]|^[.~]|[. ]$|^(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)|^.{101}'
)


@dataclass(frozen=True)
class Item:
    """A comparison's files: in memory if there are `files`, or else on disk below `root`."""

    key: str
    name: str
    path: Path
    root: Path | None = None
    files: dict[Path, bytes] = field(default_factory=dict)

    def reading(self, options: ReadOptions) -> Reading:
        # A table that is served alone brings the file of its answers with it.
        answers = registry.answers_file(self.path.parent.resolve() / (self.path.name or "_"))
        within = (self.root, answers) if self.root and self.root.is_file() else (self.root,)
        return Reading(options, overlay=self.files, within=tuple(filter(None, within)))


def _folded(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()


class Shelf:
    def __init__(self, path: Path | None) -> None:
        if path and not os.path.exists(path):
            message = "there is no such file or folder. Check the path, or make the folder first."
            raise InputError.of(Kind.TODO, message, at=Place(str(path)))
        self.path = path
        self.many = bool(path and is_collection(path))
        self._uploads: dict[str, dict[Path, bytes]] = {}
        self._lock = threading.Lock()

    def records(self) -> list[Item]:
        if self.path is None:
            return []
        if not self.many:
            return [self._record(self.path, "")]
        try:
            found = comparisons_in(self.path, Reading(within=(self.path.resolve(),)).may_read)
        except InputError:
            return []
        return [self._record(path, path.relative_to(self.path).as_posix()) for path in found]

    def _record(self, path: Path, name: str) -> Item:
        assert self.path is not None
        root = (
            self.path.parent
            if registry.is_settings(self.path) and self.path.is_file()
            else self.path
        )
        return Item(f"record:{name}", name or path.resolve().name, path, root.resolve())

    def new_place(self, name: str, *, workbook: bool) -> Path:
        """A free name directly in the served folder, whatever its case on this system."""
        if self.path is None or not self.many:
            raise InputError.of(
                Kind.TODO, "a new record needs a folder. Start the workbench on one."
            )
        if not name:
            raise InputError.of(Kind.TODO, "the record needs a name. Give one.")
        if _NO_NAME.search(name) or registry.is_settings(Path(name)):
            raise InputError.of(
                Kind.TODO,
                f"'{name}' cannot name a record. "
                "Use up to 100 letters, digits, spaces and hyphens.",
            )
        name += ".xlsx" * (workbook and not name.lower().endswith(".xlsx"))
        if _folded(name) in map(_folded, os.listdir(self.path)):
            raise InputError.of(
                Kind.TODO, f"'{name}' is in this folder already. Choose another name."
            )
        return self.path / name

    def key_of(self, place: Path) -> str:
        return self._record(place, place.name).key

    def hold(self, files: dict[str, bytes]) -> str:
        """Keep an upload in memory. The oldest go when there is too much."""
        batch = f"upload:{secrets.token_hex(8)}"
        with self._lock:
            self._uploads[batch] = {Path(name): data for name, data in files.items()}
            while (
                sum(len(d) for held in self._uploads.values() for d in held.values()) > _MOST_HELD
            ):
                del self._uploads[next(iter(self._uploads))]
        return batch

    def uploaded(self, batch: str) -> list[Item]:
        """A settings file stands for all that lies beside and below it."""
        if (files := self._uploads.get(batch)) is None:
            raise InputError.of(Kind.TODO, "those files are no longer in memory. Open them again.")
        answers = {
            path
            for path in map(registry.answers_file, files)
            if not re.search(rb"(?m)^\W*submissions\W*=", files.get(path, b""))
        }
        paths = [path for path in files if path not in answers]
        settings = [path for path in paths if registry.is_settings(path)]
        alone = [p for p in paths if not any(p.is_relative_to(s.parent) for s in settings)]
        return [
            Item(f"{batch}/{path.as_posix()}", path.as_posix(), path, files=files)
            for path in sorted(settings + alone)
        ]

    def item(self, key: str) -> Item:
        kind, _, name = key.partition(":")
        if kind == "example":
            files = {Path(name, file): data for file, data in example_files(name).items()}
            return Item(key, name, Path(name, SETTINGS_FILE), files=files)
        if kind == "upload":
            for item in self.uploaded(key.partition("/")[0]):
                if item.key == key:
                    return item
        if kind == "record" and self.path and bool(name) == self.many and "\0" not in name:
            path = self.path / name
            item = self._record(path, name)
            if item.reading(ReadOptions()).may_read(path) and ".." not in Path(name).parts:
                return item
        raise InputError.of(Kind.TODO, "there is no such comparison here. Open one.")
