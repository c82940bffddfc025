"""Taking turns at a folder, and completing a save of several files that was cut short.

A save first stores every new file under a hidden name, and then a journal that lists them. Until
the journal appears the record is the old one. From then on, whoever comes next makes it the new.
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

JOURNAL, STAGED = ".keycomp-journal", ".saving"
_held: set[tuple[int, Path]] = set()


class Move(NamedTuple):
    target: Path
    staged: Path | None  # None removes the target.
    was: str  # The target's digest before the move, and after it. Empty means no file.
    becomes: str


def digest_of(data: bytes | None) -> str:
    return "" if data is None else hashlib.sha256(data).hexdigest()


def stored(path: Path) -> bytes | None:
    return path.read_bytes() if os.path.isfile(path) else None


@contextmanager
def _lock(folder: Path) -> Iterator[None]:
    if sys.platform == "win32":
        from filelock import FileLock

        with FileLock(folder / ".keycomp.lock"):
            yield
    else:
        import fcntl

        descriptor = os.open(folder, os.O_RDONLY)
        try:
            fcntl.flock(descriptor, fcntl.LOCK_EX)
            yield
        finally:
            os.close(descriptor)


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """One writer at a time, who may ask again. The system frees the lock when its holder dies."""
    turn = threading.get_ident(), folder.resolve()
    if turn in _held:
        yield
        return
    with _lock(folder):
        _held.add(turn)
        try:
            yield
        finally:
            _held.remove(turn)


def sync(folder: Path) -> None:
    with suppress(OSError):  # Windows cannot open a folder, and needs no such step.
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def journal_of(folder: Path, moves: Iterable[Move]) -> bytes:
    """Names inside the folder are relative, so that it may be moved before it is next opened."""

    def name(path: Path) -> str:
        return (path.relative_to(folder) if path.is_relative_to(folder) else path).as_posix()

    rows = [[name(m.target), m.staged and name(m.staged), m.was, m.becomes] for m in moves]
    return json.dumps(rows).encode()


def _moves(folder: Path) -> list[Move]:
    moves = []
    for target, staged, was, becomes in json.loads((folder / JOURNAL).read_bytes()):
        move = Move((folder / target).resolve(), staged and folder / staged, was, becomes)
        # A folder that somebody sent must not be able to change a file elsewhere.
        inside = move.target.is_relative_to(folder)
        if move.staged:
            beside = move.staged.parent.resolve() == move.target.parent
            inside = (inside or beside) and move.staged.suffix == STAGED
        if not inside:
            raise ValueError(f"it names {target}, outside the folder")
        moves.append(move)
    return moves


def _between(folder: Path, file: Path) -> list[Path]:
    return [p for p in file.parents if p.is_relative_to(folder) and p != folder]


def carry_out(folder: Path, moves: Sequence[Move]) -> None:
    """Make the moves that are still to be made. Repeating this does no harm."""
    left = [(m, now) for m in moves if (now := digest_of(stored(m.target))) != m.becomes]
    for move, now in left:
        if now != move.was:
            raise ValueError(f"{move.target.name} has been edited since")
    for move, _ in left:
        if move.staged:
            for parent in reversed(_between(folder, move.target)):
                if not parent.exists():
                    parent.mkdir()
                    with suppress(OSError):
                        shutil.copymode(parent.parent, parent)
            os.replace(move.staged, move.target)
        else:
            move.target.unlink()
    for move in moves:
        for parent in () if move.staged else _between(folder, move.target):
            with suppress(OSError):  # Only an empty one goes.
                parent.rmdir()
    for parent in {move.target.parent for move, _ in left}:
        sync(parent)


def complete(folder: Path) -> None:
    """Wait for a save that is under way in this folder, or finish one that was cut short."""
    if not os.path.exists(folder / JOURNAL):
        return
    folder = folder.resolve()
    try:
        with locked(folder):
            if (folder / JOURNAL).exists():
                carry_out(folder, _moves(folder))
                (folder / JOURNAL).unlink()
                for spare in folder.glob(f".*{STAGED}"):
                    spare.unlink()
    except (OSError, ValueError, TypeError) as error:
        cause = getattr(error, "strerror", None) or error
        message = (
            f"a save was cut short, and cannot be completed ({cause}). Close the record's files in "
            "Excel, and open it as someone who may write to it. To take the files as they are, "
            "check them and delete this one."
        )
        raise InputError.of(Kind.TODO, message, at=Place(str(folder / JOURNAL))) from None
