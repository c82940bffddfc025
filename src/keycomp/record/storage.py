"""Atomic writes. A full disk, a kill or a second writer leaves the old record or the new one."""

import os
import secrets
import shutil
import sys
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from pathlib import Path

from keycomp.errors import Fault, InputError


@contextmanager
def locked(folder: Path) -> Iterator[None]:
    """One writer at a time. The system frees the lock when its holder dies."""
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
def _staged(path: Path) -> Iterator[Path]:
    """A name beside `path`, so on its disk. Whatever is left under that name is removed."""
    staging = path.with_name(f".{path.name[:100]}.{secrets.token_hex(4)}.tmp")
    try:
        yield staging
    except OSError as error:
        message = f"it could not be written ({error.strerror or error}). Nothing was changed."
        raise InputError(Fault(message, str(path))) from None
    finally:
        shutil.rmtree(staging, ignore_errors=True)
        with suppress(OSError):
            staging.unlink()


def _store(path: Path, data: bytes) -> None:
    with path.open("xb") as stream:
        stream.write(data)
        stream.flush()
        os.fsync(stream.fileno())


def _sync(folder: Path) -> None:
    with suppress(OSError):  # Windows cannot open a folder, and needs no such step.
        descriptor = os.open(folder, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)


def _exists(path: Path, mend: str) -> InputError:
    return InputError(Fault(f"it exists already. {mend}", str(path)))


def check_free(path: Path, *, overwrite: bool) -> None:
    if os.path.lexists(path) and not overwrite:
        raise _exists(path, "Choose another name, or give --force to replace it.")


def write_file(path: Path, data: bytes, *, overwrite: bool = False) -> None:
    check_free(path, overwrite=overwrite)
    target = path.resolve()  # A symbolic link stays one.
    with _staged(target) as staging:
        target.parent.mkdir(parents=True, exist_ok=True)
        _store(staging, data)
        if overwrite:
            if target.exists():
                if not os.access(target, os.W_OK):
                    raise PermissionError("it is read-only")
                shutil.copymode(target, staging)
            os.replace(staging, target)
        else:
            with locked(target.parent):
                check_free(path, overwrite=False)
                os.replace(staging, target)
    _sync(target.parent)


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
    _sync(staging.parent)


def write_files(files: Mapping[Path, bytes]) -> None:
    for file, data in files.items():
        write_file(file, data, overwrite=True)
