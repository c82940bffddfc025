"""Where a comparison's files are, and which files may be read with them.

A program names a path, and keycomp then reads every file that the record refers to. The
workbench also opens files from other people, so it confines the reading to the folder that it
serves, or to an upload that is held in memory. This module is internal.
"""

from __future__ import annotations

import hashlib
import re
from collections.abc import Iterable, Mapping
from contextlib import AbstractContextManager, nullcontext
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from keycomp.api.arguments import PathLike
from keycomp.errors import InputError
from keycomp.formats import registry
from keycomp.formats.catalogue import comparisons_in, is_collection
from keycomp.formats.examples import example_files, examples
from keycomp.formats.input_files import Reading
from keycomp.formats.record.folder import SETTINGS_FILE
from keycomp.messages import Kind
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding
from keycomp.model.read_options import ReadOptions
from keycomp.record.draft import lock_record

_VERSION_LENGTH = 16
# Of two TOML files, a record has this key, and the answers beside a plain table do not.
_SUBMISSIONS_KEY = re.compile(rb"(?m)^\W*submissions\W*=")
# What Windows refuses as a name is refused everywhere, since records are passed on.
_UNFIT_NAME = re.compile(
    r"""[\x00-\x1f/\\:*?"<>|]                        # a forbidden character
      | ^[.~] | [.\ ]$                               # hidden, temporary, or shortened by Windows
      | ^(?:con|prn|aux|nul|com\d|lpt\d)(?:\.|$)     # the name of a device
      | ^.{101}                                      # too long""",
    re.IGNORECASE | re.VERBOSE,
)


@dataclass(frozen=True)
class RecordFiles:
    """The files of one comparison, with the options by which they are to be read."""

    path: Path
    options: ReadOptions = field(default_factory=ReadOptions)
    # The only places on disk that may be read. None allows all, and () allows none.
    within: tuple[Path, ...] | None = None
    in_memory: Mapping[Path, bytes] = field(default_factory=dict)

    @classmethod
    def named(cls, path: PathLike, keywords: Mapping[str, Any] | None = None) -> RecordFiles:
        """Return the files at a path that a program gave, with its reading options."""
        return cls(Path(path), ReadOptions.of(keywords or {}))

    @classmethod
    def confined(cls, path: Path, opened: Path) -> RecordFiles:
        """Return the files at `path`, which may refer to nothing outside what the user `opened`.

        A record names other files, so one from somebody else could otherwise read any file.
        """
        if not opened.is_file():  # A folder.
            return cls(path, within=(opened.resolve(),))
        if registry.is_settings(opened):  # Such as comparison.toml, whose tables lie beside it.
            return cls(path, within=(opened.parent.resolve(),))
        # A table that is opened alone keeps its saved reading options in a file beside it.
        answers = registry.answers_file(opened.parent.resolve() / opened.name)
        return cls(path, within=(opened.resolve(), answers))

    @classmethod
    def held(cls, path: Path, contents: Mapping[Path, bytes]) -> RecordFiles:
        """Return files that are held in memory, and so may refer to nothing on disk."""
        return cls(path, within=(), in_memory=contents)

    @classmethod
    def of_example(cls, name: str) -> RecordFiles:
        """Return a copy in memory of one of keycomp's examples, which must never be changed."""
        contents = {Path(name, file): data for file, data in example_files(name).items()}
        return cls.held(Path(name, SETTINGS_FILE), contents)

    @property
    def is_on_disk(self) -> bool:
        is_held_in_memory = self.within == ()  # Nothing on disk may be read: see `held`.
        return not is_held_in_memory

    @property
    def is_allowed(self) -> bool:
        """Whether the path, with its symbolic links followed, lies where it is confined to."""
        return self.reading().may_read(self.path)

    def with_options(self, options: ReadOptions) -> RecordFiles:
        return replace(self, options=options)

    def reading(self) -> Reading:
        """Start a reading. Each is used once, since it gathers what it has seen."""
        return Reading(self.options, overlay=dict(self.in_memory), within=self.within)

    def lock(self) -> AbstractContextManager[None]:
        """Wait for any other keycomp that writes this record, and keep it out meanwhile."""
        return lock_record(self.path) if self.is_on_disk else nullcontext()


class Opened:
    """One reading of a comparison's files. It keeps what it saw, even if they are refused."""

    def __init__(self, files: RecordFiles) -> None:
        self.files = files
        self.reading = files.reading()

    def load(self) -> Comparison:
        return registry.load_with_offers(self.files.path, self.reading)

    @property
    def version(self) -> str:
        """A short text that changes whenever one of the files that were read changes."""
        return hashlib.sha256(repr(self.reading.digests).encode()).hexdigest()[:_VERSION_LENGTH]

    @property
    def findings(self) -> list[Finding]:
        """What the reading has noticed, up to any refusal."""
        return list(dict.fromkeys(self.reading.findings))

    @property
    def header_row(self) -> int | None:
        """The header row that the options or the record's own answers state."""
        return self.reading.options.header_row


def changed_on_disk(*, while_saving: bool) -> InputError:
    """Return the refusal for files that are no longer those which the user has seen.

    The workbench raises it when a file was edited between showing a page and acting on it.
    """
    cause = "the files changed on disk after this page was shown, perhaps in another tab"
    if while_saving:
        advice = "Check the figures, and press the button again."
        return InputError.of(Kind.STALE, f"{cause}, so nothing was written.", advice)
    return InputError.of(Kind.STALE, f"{cause}.", "Go back and reload it.")


def example_names() -> list[str]:
    return list(examples())


def is_folder_of_many(path: Path) -> bool:
    """Return whether the path is a folder of comparisons, as opposed to one comparison."""
    return is_collection(path)


def comparisons_under(folder: Path) -> list[Path]:
    """Return the comparisons below a folder, but none that a symbolic link puts outside it."""
    try:
        return comparisons_in(folder, Reading(within=(folder.resolve(),)).may_read)
    except InputError:  # There are none.
        return []


def comparisons_among(contents: Mapping[Path, bytes]) -> list[Path]:
    """Return those of some files in memory that each stand for a comparison.

    A settings file stands for all that lies beside and below it. The answers beside a plain
    table belong to that table.
    """
    answers = set(_answers_files(contents))
    paths = [path for path in contents if path not in answers]
    settings = [path for path in paths if registry.is_settings(path)]
    folders = [path.parent for path in settings]
    tables = [path for path in paths if not any(map(path.is_relative_to, folders))]
    return sorted(settings + tables)


def _answers_files(contents: Mapping[Path, bytes]) -> Iterable[Path]:
    """Yield the TOML files that hold the answers to doubts about a plain table beside them.

    The answers are saved reading options. A TOML file that has the key `submissions` is a record's
    settings instead, even if its name fits.
    """
    for path in map(registry.answers_file, contents):
        if path in contents and not _SUBMISSIONS_KEY.search(contents[path]):
            yield path


def can_name_record(name: str) -> bool:
    """Return whether a new record can have this name, on any operating system."""
    return not _UNFIT_NAME.search(name) and not registry.is_settings(Path(name))
