"""What a click on the launcher does: start the workbench, or bring up the one that is running.

Each folder has three files in the user's private folder. The note gives the port and the key of
the latest run. That run holds the lock "running", which the system frees even after a crash. So
the note is believed only while the lock is held, and no port is ever asked who is behind it. The
lock "changing" is held during a start or a stop, so that two clicks take their turns.
"""

import hashlib
import json
import os
import socket
import sys
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path

from keycomp.api.arguments import PathLike, public
from keycomp.errors import InputError
from keycomp.messages import Kind, Place
from keycomp.workbench.desktop import places
from keycomp.workbench.server import DEFAULT_PORT, Workbench, listen, open_browser


@public()
def launch(folder: PathLike) -> None:
    """Do what the launcher does: open the workbench on a folder, in the web browser.

    If this user has launched one on that folder already, that one is shown.

    Parameters
    ----------
    folder : path
        The folder of comparisons.

    Returns
    -------
    None
        It returns at once if the workbench was running, and otherwise when it is stopped.

    Examples
    --------
    >>> keycomp.launch("lost")
    Traceback (most recent call last):
    keycomp.errors.InputError: lost: there is no such folder. ...
    """
    if not os.path.isdir(folder):
        advice = "Connect its drive. If it has moved, make the launcher again for its new place."
        raise InputError.of(Kind.FILE, "there is no such folder.", advice, at=Place(str(folder)))
    served = Path(folder).resolve()
    note = _note_of(served)
    changing = note.with_suffix(".changing")
    with ExitStack() as running:
        workbench = None
        with _lock(changing, wait=True):
            if running.enter_context(_lock(note.with_suffix(".running"), wait=False)):
                workbench = _start(served, note)
            run = json.loads(note.read_bytes())
        if workbench is None:
            if not open_browser(run["port"], run["key"]):
                raise _no_browser()
            return
        workbench.open_browser(or_stop=True)
        workbench.wait()
        with _lock(changing, wait=True):
            running.close()
            workbench.close()
    if workbench.lacks_browser:
        raise _no_browser()


def _no_browser() -> InputError:
    advice = "Choose a default browser in the system's settings."
    return InputError.of(Kind.UNSUPPORTED, "no web browser could be opened.", advice)


def _note_of(folder: Path) -> Path:
    """Return the path of a folder's note. Computers that share a home each have their own."""
    name = hashlib.sha256(os.fsencode(f"{socket.gethostname()} {folder}")).hexdigest()[:16]
    return places.of_this_user().made_private() / f"{name}.json"


def _start(folder: Path, note: Path) -> Workbench:
    """Start a workbench, and write its note."""
    with ExitStack() as on_failure:
        workbench = Workbench(folder, on_failure.enter_context(_free_port(note)))
        with open(note, "w", opener=lambda name, flags: os.open(name, flags, 0o600)) as stream:
            json.dump({"port": workbench.port, "key": workbench.key}, stream)
        on_failure.pop_all()
    workbench.start()
    return workbench


def _free_port(note: Path) -> socket.socket:
    """Open the port of the last run, where its tabs still point, or the usual one, or any."""
    with suppress(OSError, ValueError, LookupError, TypeError, InputError):
        return listen(json.loads(note.read_bytes())["port"])
    with suppress(InputError):
        return listen(DEFAULT_PORT)
    return listen(0)


@contextmanager
def _lock(path: Path, *, wait: bool) -> Iterator[bool]:
    """Hold the system's lock on a file. Give False if another has it and we do not `wait`."""
    with ExitStack() as held:
        is_ours = True
        try:
            if sys.platform == "win32":
                from filelock import FileLock

                held.enter_context(FileLock(path, timeout=-1 if wait else 0))
            else:
                import fcntl

                mode = fcntl.LOCK_EX if wait else fcntl.LOCK_EX | fcntl.LOCK_NB
                fcntl.flock(held.enter_context(open(path, "ab")), mode)
        except (BlockingIOError, TimeoutError):
            is_ours = False
        yield is_ours
