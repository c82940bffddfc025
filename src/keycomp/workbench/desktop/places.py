"""Where each operating system keeps a user's documents, desktop, menu and programs' own files."""

import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class Places:
    """One user's folders. They need not exist."""

    system: str  # As in sys.platform.
    documents: Path
    desktop: Path | None
    menu: Path
    private: Path  # For keycomp's own files, which no other account may read.

    def made_private(self) -> Path:
        """Return the private folder, after making it and closing it to other accounts.

        On Windows it inherits that from the user's folder of application data.
        """
        self.private.mkdir(mode=0o700, parents=True, exist_ok=True)
        self.private.chmod(0o700)
        return self.private


def of_this_user() -> Places:
    """Return the folders of the user who runs keycomp."""
    if sys.platform == "win32":
        from keycomp.workbench.desktop import windows

        return Places(
            sys.platform,
            documents=windows.special_folder(windows.DOCUMENTS),
            desktop=windows.special_folder(windows.DESKTOP),
            menu=windows.special_folder(windows.START_MENU),
            private=windows.special_folder(windows.LOCAL_APPLICATION_DATA) / "keycomp",
        )
    return on_macos(Path.home()) if sys.platform == "darwin" else _on_linux(Path.home())


def on_macos(home: Path) -> Places:
    private = home / "Library" / "Application Support" / "keycomp"
    return Places("darwin", home / "Documents", home / "Desktop", home / "Applications", private)


def _on_linux(home: Path) -> Places:
    """Return the folders that freedesktop.org specifies, which other Unix systems use too."""
    data = _absolute(os.environ.get("XDG_DATA_HOME", "")) or home / ".local" / "share"
    state = _absolute(os.environ.get("XDG_STATE_HOME", "")) or home / ".local" / "state"
    return Places(
        "linux",
        documents=_user_folder("DOCUMENTS", home) or home / "Documents",
        desktop=_user_folder("DESKTOP", home),
        menu=data / "applications",
        private=state / "keycomp",
    )


def _user_folder(name: str, home: Path) -> Path | None:
    """Ask for a folder whose name depends on the language. The home folder stands for none."""
    try:
        answer = subprocess.run(["xdg-user-dir", name], capture_output=True, check=True).stdout
    except (OSError, subprocess.CalledProcessError):
        return None
    folder = _absolute(os.fsdecode(answer).removesuffix("\n"))
    return None if folder == home else folder


def _absolute(text: str) -> Path | None:
    return Path(text) if os.path.isabs(text) else None
