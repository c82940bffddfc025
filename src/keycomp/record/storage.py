"""Atomic writes. A full disk, a kill or a second writer leaves the old record or the new one.

New contents are first "staged": stored in full under a hidden name on the same disk. A renaming,
which the system makes in one step, then puts them in place. A save of several files also uses the
journal of `formats.input_files.journal`. A replaced file keeps its owner, group and permissions.
"""

import glob
import os
import secrets
import shutil
import stat
import sys
from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from keycomp.errors import InputError
from keycomp.formats.input_files import journal
from keycomp.formats.input_files.journal import Move, digest_of, read_if_present, sync_folder
from keycomp.formats.input_files.journal import locked as locked
from keycomp.messages import Advice, Kind, Option, Place

FileContents = Mapping[Path, bytes | None]  # None stands for no file.

_LONGEST_NAME = 100  # Of a file's name within a staged one, which must not exceed the disk's limit.
_OWNER_ONLY = 0o600
_AS_THE_UMASK_ALLOWS = 0o666
_SAME_OWNER = -1  # For os.chown.
_ACCESS_LIST = "system.posix_acl_access"  # The extended attribute in which Linux keeps an ACL.


def check_free(path: Path, *, overwrite: bool) -> None:
    """Refuse a path that exists already, unless it may be overwritten."""
    if os.path.lexists(path) and not overwrite:
        raise InputError.of(
            Kind.FILE,
            "it exists already.",
            "Choose another name.",
            Advice("To replace it, give ", Option("overwrite", value=True), "."),
            at=Place(str(path)),
        )


def check_replaceable(path: Path) -> None:
    """Refuse a file that is read-only, or open in an office program.

    A program that has the file open would write its own copy over ours at its next save.
    """
    if not os.path.exists(path):
        return
    for program, lock_name in _lock_names(path):
        if os.path.lexists(path.with_name(lock_name)):
            raise InputError.of(
                Kind.FILE,
                f"it is open in {program}, so nothing was changed.",
                f"Close it in {program} and try again.",
                f"If nobody has it open, delete the lock file {lock_name} beside it.",
                at=Place(str(path)),
            )
    if not os.access(path, os.W_OK):
        raise not_written(path, OSError("it is read-only"))


def _lock_names(path: Path) -> Iterator[tuple[str, str]]:
    """Yield each program that may hold the file open, with the name of its lock file."""
    if path.suffix.lower() == ".docx":
        for dropped in range(3):  # Word's ~$ stands instead of up to two letters of a long name.
            yield "Word", f"~${path.name[dropped:]}"
    else:
        yield "Excel", f"~${path.name}"
    yield "LibreOffice", f".~lock.{path.name}#"


def not_written(path: Path, error: OSError) -> InputError:
    """Return the error to raise for a write that the system has refused."""
    cause = f"it could not be written ({error.strerror or error}). Nothing was changed."
    remedy = ""
    if isinstance(error, PermissionError) and os.path.isfile(path):
        # Windows denies the replacement of a file that any program holds open.
        remedy = "If it is open, close it in Excel or the program that shows it, and try again."
    return InputError.of(Kind.FILE, cause, remedy, at=Place(str(path)))


def copy_permissions(model: Path, path: Path) -> None:
    """Make `path` accessible to the people who can access `model`, and to no others."""
    status = model.stat()
    mode = stat.S_IMODE(status.st_mode)
    if sys.platform != "win32":
        # The group is set alone first, since only an administrator can set another owner.
        for owner in (_SAME_OWNER, status.st_uid):
            with suppress(OSError):
                os.chown(path, owner, status.st_gid)
        if path.stat().st_gid != status.st_gid:
            # The file has our own group instead, which gets only the rights that everybody has.
            rights_of_everybody = mode & stat.S_IRWXO
            as_group_rights = rights_of_everybody << 3  # The group's bits are the next three.
            mode = (mode & ~stat.S_IRWXG) | as_group_rights
    if sys.platform == "linux":
        with suppress(OSError):  # The model may have no access control list.
            os.setxattr(path, _ACCESS_LIST, os.getxattr(model, _ACCESS_LIST))
    with suppress(PermissionError):  # Some shared drives have no modes.
        path.chmod(mode)


def _create_file(path: Path, data: bytes, permissions_of: Path | None = None) -> None:
    """Create a file and flush it to the disk.

    A file that takes another's permissions starts private, so that it is at no moment open to
    more people than that one.
    """
    mode = _OWNER_ONLY if permissions_of else _AS_THE_UMASK_ALLOWS
    with open(path, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as stream:
        stream.write(data)
        stream.flush()
        os.fsync(stream.fileno())
    if permissions_of:
        copy_permissions(permissions_of, path)


def _hidden_prefix(path: Path) -> str:
    """Return the start of the names under which new contents for `path` are staged."""
    return f".{path.name[:_LONGEST_NAME]}."


@contextmanager
def _staging_path(path: Path) -> Iterator[Path]:
    """Yield an unused name beside `path`, and so on its disk, for a file or a folder.

    An OSError in the block is reported as a failure to write `path`. Whatever is left under the
    name afterwards is removed.
    """
    staging = path.with_name(f"{_hidden_prefix(path)}{secrets.token_hex(4)}.tmp")
    try:
        yield staging
    except OSError as error:
        raise not_written(path, error) from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)
        with suppress(OSError):
            staging.unlink()


def write_file(path: Path, data: bytes, *, overwrite: bool = False) -> None:
    """Write one file atomically, making its folder if necessary."""
    check_free(path, overwrite=overwrite)
    target = path.resolve()  # So that a symbolic link stays one.
    with _staging_path(target) as staging:
        target.parent.mkdir(parents=True, exist_ok=True)
        check_replaceable(target)
        _create_file(staging, data, permissions_of=target if target.exists() else None)
        if overwrite:
            os.replace(staging, target)
        else:
            with locked(target.parent):
                check_free(path, overwrite=False)  # Another writer may have taken the name.
                os.replace(staging, target)
    sync_folder(target.parent)


def write_folder(path: Path, files: Mapping[str, bytes]) -> None:
    """Write a record's files into a new or empty folder.

    A new folder appears whole. An existing one gets its settings file last, so that it is not a
    record until all its tables are there.
    """
    target = path.resolve()
    stage_inside = target.is_dir()
    # An existing folder is filled from a staging folder inside it. "new" only lends it a name.
    sibling_of_staging = target / "new" if stage_inside else target
    with _staging_path(sibling_of_staging) as staging:
        staging.mkdir(parents=True)
        for name, data in files.items():
            _create_file(staging / name, data)
        with locked(staging.parent):
            if not target.exists():
                os.rename(staging, target)
            elif stage_inside and _has_only_hidden_files(target):
                settings_last = sorted(files, key=lambda name: name.endswith(".toml"))
                for name in settings_last:
                    os.rename(staging / name, target / name)
            else:
                remedy = "Name a new or empty folder."
                raise InputError.of(Kind.FILE, "it exists already.", remedy, at=Place(str(path)))
    sync_folder(staging.parent)


def _has_only_hidden_files(folder: Path) -> bool:
    return all(path.name.startswith(".") for path in folder.iterdir())


def write_files(files: FileContents, main: Path | None = None) -> dict[Path, bytes | None]:
    """Write all of a record's files or none of them, and return their earlier contents.

    `main` is the file that readers open first, by default the last. The journal lies beside it.
    """
    new = {path.resolve(): data for path, data in files.items()}
    save = _JournalledSave((main or list(files)[-1]).resolve())
    with locked(save.folder):
        journal.complete(save.folder)  # Finish any earlier save that was interrupted.
        try:
            for path in new:
                check_replaceable(path)
            old = {path: read_if_present(path) for path in new}
            save.replace(old, new)
        except OSError as error:
            # Only a failed renaming names its target. For other failures, name the last file.
            raise not_written(Path(error.filename2 or list(new)[-1]), error) from None
        except journal.EditedDuringSaveError as error:
            cause = f"{error.path.name} has been edited since the save began."
            raise InputError.of(Kind.STALE, cause, "Try again.", at=Place(str(save.main))) from None
        finally:
            save.remove_staged_files(new)
    return old


class _JournalledSave:
    """The steps of `write_files`. The caller holds the folder's lock."""

    def __init__(self, main: Path) -> None:
        self.main = main
        self.folder = main.parent
        self._journal = self.folder / journal.JOURNAL_NAME
        self._prefix = _hidden_prefix(main)  # Of the names of all its staged files.

    def replace(self, old: FileContents, new: FileContents) -> None:
        """Change the files from their `old` contents to the `new`.

        Several files cannot be renamed in one step. So a journal lists the moves first, and the
        next reader finishes them if this program is killed. A second journal lists the moves back.
        """
        moves = self._staged_moves(old, new)
        if len(moves) == 1:  # A single renaming is atomic without a journal.
            journal.carry_out(self.folder, moves)
            return
        # The rollback is stored first, since a full disk would leave no room for it later.
        rollback_moves = self._staged_moves(new, old)
        forward_journal = self._stage(self.main, journal.journal_bytes(self.folder, moves))
        rollback_journal = self._stage(
            self.main, journal.journal_bytes(self.folder, rollback_moves)
        )
        self._commit(moves, forward_journal, rollback_journal)

    def _staged_moves(self, before: FileContents, after: FileContents) -> list[Move]:
        """Stage the contents `after`, and return the moves that would put them in place.

        Each move has the digests of its file before and after, by which an interrupted save can
        later tell what was done, and whether someone has edited the file since.
        """
        moves = []
        for target, data in after.items():
            staged = None if data is None else self._stage(target, data)
            moves.append(Move(target, staged, digest_of(before[target]), digest_of(data)))
        return moves

    def _stage(self, target: Path, data: bytes) -> Path:
        """Store the data under a hidden name on the target's disk, and return that path.

        It gets the target's permissions or, for a new file, those of the record's main file.
        """
        # The target's folder may not exist yet, so take the nearest one above it that does.
        place = next(parent for parent in target.parents if parent.exists())
        is_on_same_disk = place.stat().st_dev == self.folder.stat().st_dev
        if place.is_relative_to(self.folder) and is_on_same_disk:
            place = self.folder  # So that a sub-folder holds nothing but its own files.
        path = place / f"{self._prefix}{secrets.token_hex(4)}{journal.STAGED_SUFFIX}"
        model = next((file for file in (target, self.main) if file.exists()), None)
        _create_file(path, data, permissions_of=model)
        return path

    def _commit(self, moves: list[Move], forward_journal: Path, rollback_journal: Path) -> None:
        """Put the journal in place and make the moves. If one fails, take back the others."""
        os.replace(forward_journal, self._journal)
        sync_folder(self.folder)
        try:
            journal.carry_out(self.folder, moves)
        except (OSError, ValueError):
            with suppress(OSError):
                os.replace(rollback_journal, self._journal)
            # If the rollback's journal could not be put in place, this tries the save again.
            journal.complete(self.folder)
            is_saved_after_all = all(
                digest_of(read_if_present(move.target)) == move.new_digest for move in moves
            )
            if not is_saved_after_all:
                raise
        # The save is made. If its journal cannot be removed, the next reader clears it.
        with suppress(OSError):
            self._journal.unlink()

    def remove_staged_files(self, targets: Iterable[Path]) -> None:
        """Remove the staged files of this save and of earlier ones that were killed.

        They stay while there is a journal, which needs them.
        """
        if self._journal.exists():
            return
        pattern = f"{glob.escape(self._prefix)}*{journal.STAGED_SUFFIX}"
        for place in {self.folder, *(target.parent for target in targets)}:
            with suppress(OSError):
                for leftover in place.glob(pattern):
                    leftover.unlink()
