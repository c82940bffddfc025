"""Locking a folder, and completing a save of several files that was interrupted.

A save first stores every new file under a hidden name, and then a journal that lists them. Until
the journal appears, the record is the old one. From then on, the next program that reads or
writes the record completes the save, so nobody sees a mixture of old and new files.

`record.storage` starts a save. This half is among the formats because every reader needs it.
"""

import hashlib
import json
import os
import shutil
import sys
import threading
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import NamedTuple

from keycomp.errors import InputError
from keycomp.messages import Kind, Place

JOURNAL_NAME = ".keycomp-journal"
STAGED_SUFFIX = ".saving"  # Of a file that holds new contents until they are moved into place.
_WINDOWS_LOCK_NAME = ".keycomp.lock"

# The folders that this process has locked, each with the identifier of the thread that did so.
_held_locks: set[tuple[int, Path]] = set()


class Move(NamedTuple):
    """One step of a save: a staged file replaces its target, or the target is removed."""

    target: Path
    staged: Path | None  # None removes the target.
    old_digest: str  # Of the target before the move. See `digest_of`.
    new_digest: str


class EditedDuringSaveError(ValueError):
    """A file is neither as a save found it nor as the save would leave it."""

    def __init__(self, path: Path) -> None:
        super().__init__(f"{path.name} has been edited since the save began")
        self.path = path


def digest_of(data: bytes | None) -> str:
    """Return the SHA-256 digest of a file's contents, or empty text if there is no file."""
    return "" if data is None else hashlib.sha256(data).hexdigest()


def read_if_present(path: Path) -> bytes | None:
    """Return the file's contents, or None if there is no such file."""
    return path.read_bytes() if os.path.isfile(path) else None


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """Wait for any other writer in this folder, and keep the others out until the block ends.

    A thread that holds the lock may take it again.
    """
    holder = (threading.get_ident(), folder.resolve())
    if holder in _held_locks:
        yield
        return
    with _system_lock(folder):
        _held_locks.add(holder)
        try:
            yield
        finally:
            _held_locks.remove(holder)


@contextmanager
def _system_lock(folder: Path) -> Iterator[None]:
    """Hold the operating system's lock on a folder. The system frees it if this process dies."""
    if sys.platform == "win32":
        from filelock import FileLock

        # Windows cannot lock a folder itself, so a file in it is locked.
        with FileLock(folder / _WINDOWS_LOCK_NAME):
            yield
    else:
        import fcntl

        descriptor = os.open(folder, os.O_RDONLY)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX)
            yield
        finally:
            os.close(descriptor)


def sync_folder(folder: Path) -> None:
    """Flush a folder's list of files to the disk, so that a renaming survives a power cut."""
    with suppress(OSError):  # Windows cannot open a folder, and needs no such step.
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def journal_bytes(folder: Path, moves: Iterable[Move]) -> bytes:
    """Return the contents of a journal that lists these moves.

    Paths inside the folder are relative, so that the folder may be moved before it is next opened.
    """

    def name_of(path: Path) -> str:
        return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()

    rows = []
    for move in moves:
        staged = name_of(move.staged) if move.staged else None
        rows.append([name_of(move.target), staged, move.old_digest, move.new_digest])
    return json.dumps(rows).encode()


def _read_journal(folder: Path) -> list[Move]:
    """Return the moves that the folder's journal lists. Raise ValueError if one is not allowed."""
    moves = []
    for target, staged, old_digest, new_digest in json.loads((folder / JOURNAL_NAME).read_bytes()):
        staged_path = folder / staged if staged else None
        move = Move((folder / target).resolve(), staged_path, old_digest, new_digest)
        if not _is_allowed(folder, move):
            raise ValueError(f"it names {target}, outside the folder")
        moves.append(move)
    return moves


def _is_allowed(folder: Path, move: Move) -> bool:
    """Return whether a move from a journal is one that a save in this folder could have made.

    A folder that somebody sent must not be able to change a file elsewhere. So a target outside the
    folder is allowed only if its staged file already lies beside it.

    A staged file holds a target's new contents. A move that has none removes its target.
    """
    is_inside = move.target.is_relative_to(folder)
    if move.staged is None:
        return is_inside
    is_staged_beside = move.staged.parent.resolve() == move.target.parent
    return (is_inside or is_staged_beside) and move.staged.suffix == STAGED_SUFFIX


def carry_out(folder: Path, moves: Sequence[Move]) -> None:
    """Make the moves that are still to be made. Repeating this does no harm.

    If somebody has edited one of the targets, raise `EditedDuringSaveError` and move nothing.
    """
    pending = _pending(moves)
    for move in pending:
        if move.staged:  # The file with the new contents. Without one, the target is removed.
            _make_subfolders(folder, move.target)
            os.replace(move.staged, move.target)
        else:
            move.target.unlink()
    for move in moves:
        if not move.staged:
            _remove_empty_subfolders(folder, move.target)
    # The renamings must be on the disk before the caller deletes the journal.
    for parent in {move.target.parent for move in pending}:
        sync_folder(parent)


def _pending(moves: Sequence[Move]) -> list[Move]:
    """Return the moves that have not been made yet, as the digest of each target shows.

    A target that is neither the old file nor the new one was edited by somebody else. That raises
    `EditedDuringSaveError`, so that the edit is not overwritten.
    """
    pending = []
    for move in moves:
        digest = digest_of(read_if_present(move.target))
        if digest == move.new_digest:
            continue
        if digest != move.old_digest:
            raise EditedDuringSaveError(move.target)
        pending.append(move)
    return pending


def _subfolders_above(folder: Path, file: Path) -> list[Path]:
    """Return the sub-folders of `folder` that contain the file, the innermost first."""
    return [path for path in file.parents if path.is_relative_to(folder) and path != folder]


def _make_subfolders(folder: Path, file: Path) -> None:
    """Make the sub-folders that the file needs, each with the permissions of its parent."""
    for subfolder in reversed(_subfolders_above(folder, file)):
        if not subfolder.exists():
            subfolder.mkdir()
            if sys.platform != "win32":
                with suppress(OSError):  # Or a colleague could not add to the record's history.
                    os.chown(subfolder, -1, subfolder.parent.stat().st_gid)
            with suppress(OSError):
                shutil.copymode(subfolder.parent, subfolder)


def _remove_empty_subfolders(folder: Path, removed_file: Path) -> None:
    for subfolder in _subfolders_above(folder, removed_file):
        with suppress(OSError):  # rmdir refuses a folder that is not empty.
            subfolder.rmdir()


def complete(folder: Path) -> None:
    """Wait for a save that is under way in this folder, or finish one that was interrupted."""
    if not os.path.exists(folder / JOURNAL_NAME):
        return
    folder = folder.resolve()
    journal = folder / JOURNAL_NAME
    try:
        with locked(folder):
            if journal.exists():  # It is gone if the writer that we waited for has finished.
                carry_out(folder, _read_journal(folder))
                journal.unlink()
                # Staged files that no journal lists, from saves that never got so far.
                for leftover in folder.glob(f".*{STAGED_SUFFIX}"):
                    leftover.unlink()
    except (OSError, ValueError, TypeError) as error:  # A damaged journal gives the last two.
        reason = getattr(error, "strerror", None) or error
        raise InputError.of(
            Kind.FILE,
            f"a save was interrupted, and cannot be completed ({reason}).",
            "Close the record's files in Excel, and open it as someone who may write to it.",
            "To take the files as they are, check them and delete this one.",
            at=Place(str(journal)),
        ) from None
