"""Putting the launcher on the desktop and in the menu."""

import os
import plistlib
import re
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from keycomp.api.arguments import PathLike, public
from keycomp.api.printable import Printable
from keycomp.documents.blocks import Block, Bullets, Paragraph
from keycomp.errors import InputError
from keycomp.messages import Kind, Place
from keycomp.messages.wording import Wording
from keycomp.workbench.desktop import places

DEFAULT_FOLDER = "Key comparisons"
_PURPOSE = "Evaluate key comparisons"
_HERE = Path(__file__).parent
_NO_PYTHON = (
    "keycomp could not start, because the Python that it was installed in is gone. "
    "Install keycomp again, and then run: keycomp launcher"
)


@dataclass(frozen=True, repr=False)
class Launcher(Printable):
    """What `launcher` returns.

    Attributes
    ----------
    folder : Path
        The folder of comparisons that the launcher opens.
    paths : tuple of Path
        The launcher in the menu and, if there is a desktop, the one on it.
    """

    folder: Path
    paths: tuple[Path, ...]

    def blocks(self, wording: Wording) -> Iterator[Block]:
        yield Paragraph(f"The launcher “keycomp” opens the workbench on {self.folder}. It is at:")
        yield Bullets(tuple(map(str, self.paths)))

    def to_dict(self) -> dict[str, Any]:
        """Return the attributes as JSON would hold them."""
        return {"folder": self.folder.as_posix(), "paths": [path.as_posix() for path in self.paths]}


@public()
def launcher(folder: PathLike | None = None) -> Launcher:
    """Put a launcher on the desktop and in the menu, which opens the workbench with no terminal.

    It takes the place of any launcher that was made before.

    Parameters
    ----------
    folder : path, optional
        The folder of comparisons, which is made if it is absent. By default it is
        "Key comparisons" in the user's documents.

    Returns
    -------
    Launcher
        The `folder` that it opens, and its own `paths`.

    Examples
    --------
    >>> keycomp.launcher("examples/README.md")
    Traceback (most recent call last):
    keycomp.errors.InputError: examples/README.md: it is not a folder. Name a folder of comparisons.
    """
    if folder and os.path.lexists(folder) and not os.path.isdir(folder):
        advice = "Name a folder of comparisons."
        raise InputError.of(Kind.FILE, "it is not a folder.", advice, at=Place(str(folder)))
    user = places.of_this_user()
    served = Path(os.path.abspath(folder or user.documents / DEFAULT_FOLDER))
    try:
        served.mkdir(parents=True, exist_ok=True)
        user.menu.mkdir(parents=True, exist_ok=True)
        starter = shutil.copyfile(_HERE / "starter.py", user.made_private() / "starter.py")
        write = {"win32": _windows_shortcuts, "darwin": _macos_application}.get(
            user.system, _desktop_entries
        )
        return Launcher(served, tuple(write(user, [str(starter), str(served)])))
    except OSError as error:
        cause = f"the launcher could not be made ({error.strerror or error})."
        raise InputError.of(Kind.FILE, cause, at=Place(str(error.filename or served))) from None


def _menu_and_desktop(user: places.Places) -> list[Path]:
    return [folder for folder in (user.menu, user.desktop) if folder and folder.is_dir()]


def _windows_shortcuts(user: places.Places, arguments: list[str]) -> list[Path]:
    """Write shortcuts to pythonw.exe, which is the Python that opens no terminal."""
    python = Path(sys.executable).with_name("pythonw.exe")
    if not python.exists():
        cause = "it is missing, and a launcher needs it to start without a terminal."
        advice = "Install keycomp in a Python from python.org."
        raise InputError.of(Kind.FILE, cause, advice, at=Place(str(python)))
    icon = shutil.copyfile(_HERE / "icon.ico", user.private / "icon.ico")
    paths = [folder / "keycomp.lnk" for folder in _menu_and_desktop(user)]
    if sys.platform == "win32":  # It always is, but a type checker must be told.
        from keycomp.workbench.desktop.windows import write_shortcut

        for path in paths:
            write_shortcut(path, python, subprocess.list2cmdline(arguments), icon, _PURPOSE)
    return paths


def _macos_application(user: places.Places, arguments: list[str]) -> list[Path]:
    """Write an application whose program is a script, and link to it from the desktop."""
    application = user.menu / "keycomp.app"
    contents = application / "Contents"
    for folder in ("MacOS", "Resources"):
        (contents / folder).mkdir(parents=True, exist_ok=True)
    _write_script(contents / "MacOS" / "keycomp", user, arguments, viewer="open -t")
    shutil.copyfile(_HERE / "icon.icns", contents / "Resources" / "icon.icns")
    properties = {
        "CFBundleName": "keycomp",
        "CFBundleIdentifier": "local.keycomp.launcher",
        "CFBundlePackageType": "APPL",
        "CFBundleExecutable": "keycomp",
        "CFBundleIconFile": "icon.icns",
        # A script names no processor, so macOS would otherwise run it as an Intel program.
        "LSArchitecturePriority": ["arm64", "x86_64"],
        "LSUIElement": True,  # It has no window, so it needs no place in the Dock.
    }
    (contents / "Info.plist").write_bytes(plistlib.dumps(properties))
    if not (user.desktop and user.desktop.is_dir()):
        return [application]
    link = user.desktop / "keycomp.app"
    if not os.path.lexists(link):
        link.symlink_to(application)
    return [application, link]


def _desktop_entries(user: places.Places, arguments: list[str]) -> list[Path]:
    """Write the entries of freedesktop.org's Desktop Entry Specification."""
    script = user.private / "start.sh"
    _write_script(script, user, arguments, viewer="xdg-open")
    icon = shutil.copyfile(_HERE.parent / "static" / "icon.svg", user.private / "icon.svg")
    # A quoted argument escapes these four characters, and "%" would start a field code.
    quoted_script = re.sub(r'["`$\\]', r"\\\g<0>", str(script)).replace("%", "%%")
    values = {
        "Type": "Application",
        "Name": "keycomp",
        "Comment": _PURPOSE,
        "Exec": f'/bin/sh "{quoted_script}"',
        "Icon": str(icon),
        "Terminal": "false",
        "Categories": "Science;",
    }
    lines = ["[Desktop Entry]"]
    for key, value in values.items():
        lines.append(f"{key}=" + value.replace("\\", r"\\").replace("\n", r"\n"))
    paths = [folder / "keycomp.desktop" for folder in _menu_and_desktop(user)]
    for path in paths:
        _write_executable(path, lines)  # A desktop runs an entry only if it is executable.
    return paths


def _write_script(path: Path, user: places.Places, arguments: list[str], *, viewer: str) -> None:
    """Write the shell script that runs Python, or tells through `viewer` that Python is gone.

    Python runs in the background, since macOS does not start an application that is still running.
    """
    failure = shlex.quote(str(user.private / "failure.txt"))
    lines = [
        "#!/bin/sh",
        f"if [ -x {shlex.quote(sys.executable)} ]; then",
        f"  nohup {shlex.join([sys.executable, *arguments])} >/dev/null 2>&1 &",
        "else",
        f"  echo {shlex.quote(_NO_PYTHON)} >{failure}",
        f"  {viewer} {failure}",
        "fi",
    ]
    _write_executable(path, lines)


def _write_executable(path: Path, lines: list[str]) -> None:
    path.write_bytes(os.fsencode("\n".join([*lines, ""])))
    path.chmod(0o755)
