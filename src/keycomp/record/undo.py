"""Taking back the latest save of a record, after finding out what would be lost with it."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from keycomp.errors import InputError
from keycomp.formats import registry
from keycomp.formats.input_files import Reading
from keycomp.messages import Kind, Place
from keycomp.model.codes import kept_codes
from keycomp.model.comparison import Comparison
from keycomp.record import history, storage
from keycomp.record.history import Save


@dataclass(frozen=True)
class Undoing:
    """The undoing of a save, which is not yet written."""

    main: Path
    save: Save
    earlier: dict[Path, bytes | None]  # What each file is to hold again. None removes it.
    before: Comparison | None  # As it is now. None if it cannot be read.
    after: Comparison | None
    losses: tuple[str, ...]  # What is lost that cannot simply be entered again, in words.

    def carry_out(self) -> None:
        """Put the files back, and take the save out of the history. Hold the record's lock."""
        storage.write_files({self.save.archive: None, **self.earlier}, self.main)


def prepare_undoing(path: Path, reading: Reading) -> Undoing:
    """Return the undoing of the record's latest save."""
    main = registry.main_file(path)
    save = history.last_save(main)
    options = reading.options  # Loading adds the saved ones to `reading`.
    before = _loaded(path, reading)
    _require_own_files(save, main, reading)
    earlier = save.earlier_contents()
    # A reading knows its files by the paths that the record gives, which may hold links.
    spelling = {known.resolve(): known for known in (main, *reading.digests)}
    overlay = {spelling.get(file, file): data or b"" for file, data in earlier.items()}
    after = _loaded(path, replace(Reading(options), overlay=overlay, within=reading.within))
    return Undoing(main, save, earlier, before, after, tuple(_losses(save, before, after)))


def _loaded(path: Path, reading: Reading) -> Comparison | None:
    """Return the comparison, or None if it cannot be read. That may be the reason to undo."""
    with suppress(InputError):
        return registry.load(path, reading)
    return None


def _require_own_files(save: Save, main: Path, reading: Reading) -> None:
    """Refuse a save that names a file which is not this record's, as one from elsewhere might.

    A file that the record no longer reads must lie in its folder, and be just as the save left it.
    """
    own = {path.resolve() for path in (main, registry.answers_file(main), *reading.digests)}
    folder = main.resolve().parent
    for file in save.files:
        is_as_saved = file.path.is_relative_to(folder) and file.digest and not file.is_edited
        if not (reading.may_read(file.path) and (file.path in own or is_as_saved)):
            cause = f"the last save wrote {file.path.name}, which is no longer part of the record."
            raise InputError.of(Kind.STALE, cause, "Put it back first.", at=Place(str(main)))


def _losses(save: Save, before: Comparison | None, after: Comparison | None) -> Iterator[str]:
    """Yield each thing that the undoing would drop, and that nobody may drop unawares."""
    for file in save.files:
        if file.is_edited:
            yield f"the changes that were made to {file.path.name} after that save"
    if before is None:
        return
    if after is None:
        yield "a readable record, since the files as they were cannot be read"
        return
    for release in before.frozen:
        if release not in after.frozen:
            yield f"the frozen release {release.title}"
    if not set(kept_codes(before).values()) <= set(kept_codes(after).values()):
        yield "the laboratories' anonymous codes, which may have been sent out"
