"""Atomic writes. A full disk, a kill or a second writer leaves the old record or the new one."""

import glob
import os
import secrets
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from keycomp.errors import InputError
from keycomp.formats.input_files import journal
from keycomp.formats.input_files.journal import Move, digest_of, sync
from keycomp.formats.input_files.journal import locked as locked
from keycomp.messages import Kind, Place
from keycomp.record.access import check_replaceable, not_written, share_like


@contextmanager
def _staged(path: Path) -> Iterator[Path]:
    """A name beside `path`, so on its disk. Whatever is left under that name is removed."""
    staging = path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.tmp")
    try:
        yield staging
    except OSError as error:
        raise not_written(path, error) from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)
        with suppress(OSError):
            staging.unlink()


def _store(path: Path, data: bytes, like: Path | None = None) -> None:
    """With a file to be `like`, it is at no moment open to more people than that one."""
    mode = 0o600 if like else 0o666
    with open(path, "xb", opener=lambda name, flags: os.open(name, flags, mode)) as stream:
        stream.write(data)
        stream.flush()
        os.fsync(stream.fileno())
    if like:
        share_like(like, path)


def _exists(path: Path, mend: str) -> InputError:
    return InputError.of(Kind.TODO, f"it exists already. {mend}", at=Place(str(path)))


def check_free(path: Path, *, overwrite: bool) -> None:
    if os.path.lexists(path) and not overwrite:
        raise _exists(path, "Choose another name, or give --force to replace it.")


def write_file(path: Path, data: bytes, *, overwrite: bool = False) -> None:
    check_free(path, overwrite=overwrite)
    target = path.resolve()  # A symbolic link stays one.
    with _staged(target) as staging:
        target.parent.mkdir(parents=True, exist_ok=True)
        check_replaceable(target)
        _store(staging, data, target if target.exists() else None)
        if overwrite:
            os.replace(staging, target)
        else:
            with locked(target.parent):
                check_free(path, overwrite=False)
                os.replace(staging, target)
    sync(target.parent)


def write_folder(path: Path, files: Mapping[str, bytes]) -> None:
    """A new folder appears whole. An existing, empty one gets its settings file last."""
    target = path.resolve()
    with _staged(target / "new" if target.is_dir() else target) as staging:
        staging.mkdir(parents=True)
        for name, data in files.items():
            _store(staging / name, data)
        with locked(staging.parent):
            if not target.exists():
                os.rename(staging, target)
            elif staging.parent == target and all(p.name[0] == "." for p in target.iterdir()):
                for name in sorted(files, key=lambda name: name.endswith(".toml")):
                    os.rename(staging / name, target / name)
            else:
                raise _exists(path, "Name a new or empty folder.")
    sync(staging.parent)


def write_files(
    files: Mapping[Path, bytes | None], main: Path | None = None
) -> dict[Path, bytes | None]:
    """Write all of a record's files or none, and give what they held. None stands for no file.

    `main` is the file that readers open first, by default the last. The journal lies beside it.
    """
    main = (main or list(files)[-1]).resolve()
    folder, new = main.parent, {path.resolve(): data for path, data in files.items()}
    prefix, at = f".{main.name[:100]}.", main

    def staged(target: Path, data: bytes) -> Path:
        place = next(parent for parent in target.parents if parent.exists())
        if place.is_relative_to(folder) and place.stat().st_dev == folder.stat().st_dev:
            place = folder  # So that a sub-folder holds nothing but its own files.
        path = place / f"{prefix}{secrets.token_hex(4)}{journal.STAGED}"
        _store(path, data, next((file for file in (target, main) if file.exists()), None))
        return path

    def move(target: Path, was: bytes | None, data: bytes | None) -> Move:
        source = None if data is None else staged(target, data)
        return Move(target, source, digest_of(was), digest_of(data))

    with locked(folder):
        journal.complete(folder)
        try:
            for at in new:
                check_replaceable(at)
            old = {path: journal.stored(path) for path in new}
            forward = [move(path, old[path], data) for path, data in new.items()]
            if len(new) == 1:
                journal.carry_out(folder, forward)
            else:
                # The way back is stored first, since a full disk would leave no room for it later.
                back = [move(path, data, old[path]) for path, data in new.items()]
                ways = [staged(main, journal.journal_of(folder, way)) for way in (forward, back)]
                _commit(folder, forward, *ways)
        except OSError as error:
            raise not_written(Path(error.filename2 or at), error) from None
        except ValueError as error:
            raise InputError.of(
                Kind.TODO, f"{error} the save began. Try again.", at=Place(str(main))
            ) from None
        finally:
            if not (folder / journal.JOURNAL).exists():  # With what earlier kills have left.
                for place in {folder, *(path.parent for path in new)}:
                    with suppress(OSError):
                        for spare in place.glob(f"{glob.escape(prefix)}*{journal.STAGED}"):
                            spare.unlink()
    return old


def _commit(folder: Path, moves: list[Move], forward: Path, back: Path) -> None:
    os.replace(forward, folder / journal.JOURNAL)
    sync(folder)
    try:
        journal.carry_out(folder, moves)
    except (OSError, ValueError):
        with suppress(OSError):
            os.replace(back, folder / journal.JOURNAL)
        journal.complete(folder)
        if any(digest_of(journal.stored(move.target)) != move.becomes for move in moves):
            raise
    with suppress(OSError):  # The save is made, and the next reader clears a journal that stays.
        (folder / journal.JOURNAL).unlink()
