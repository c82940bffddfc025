"""Who may use a file: the spreadsheet program that has it open, its owner and its group."""

import os
import stat
import sys
from contextlib import suppress
from pathlib import Path

from keycomp.errors import InputError
from keycomp.messages import Kind, Place

_ACCESS_LIST = "system.posix_acl_access"


def check_replaceable(path: Path) -> None:
    """A program that has the file open would write its own copy over ours at its next save."""
    if not os.path.exists(path):
        return
    for program, lock in (("Excel", f"~${path.name}"), ("LibreOffice", f".~lock.{path.name}#")):
        if os.path.lexists(path.with_name(lock)):
            message = (
                f"it is open in {program}, so nothing was changed. Close it in {program} and try "
                f"again. If nobody has it open, delete the lock file {lock} beside it."
            )
            raise InputError.of(Kind.TODO, message, at=Place(str(path)))
    if not os.access(path, os.W_OK):
        raise not_written(path, OSError("it is read-only"))


def not_written(path: Path, error: OSError) -> InputError:
    message = f"it could not be written ({error.strerror or error}). Nothing was changed."
    if isinstance(error, PermissionError) and os.path.isfile(path):
        # Windows denies the replacement of a file that any program holds open.
        message += " If it is open, close it in Excel or the program that shows it, and try again."
    return InputError.of(Kind.TODO, message, at=Place(str(path)))


def share_like(model: Path, path: Path) -> None:
    """Give `path` to the people who have `model`, and to no others."""
    status = model.stat()
    mode = stat.S_IMODE(status.st_mode)
    if sys.platform != "win32":
        for owner in (-1, status.st_uid):  # Only an administrator can keep another's ownership.
            with suppress(OSError):
                os.chown(path, owner, status.st_gid)
        if path.stat().st_gid != status.st_gid:  # Our own group gets only what everybody has.
            mode = mode & ~0o070 | (mode & 0o007) << 3
    if sys.platform == "linux":
        with suppress(OSError):
            os.setxattr(path, _ACCESS_LIST, os.getxattr(model, _ACCESS_LIST))
    with suppress(PermissionError):  # Some shared drives have no modes.
        path.chmod(mode)
