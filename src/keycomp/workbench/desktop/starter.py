"""What a launcher runs: open the workbench on the folder in the first argument, or say why not.

`keycomp.launcher` copies this file out of the package, so that it can also report a keycomp that
is broken or gone. The copy outlives upgrades, so it uses only keycomp's public names.
"""

import shutil
import subprocess
import sys
import traceback
from pathlib import Path

_TITLE = "keycomp could not start"
_ERROR_ICON_IN_FRONT = 0x10010  # MB_ICONERROR and MB_SETFOREGROUND.


def main(folder: str) -> int:
    """Run the workbench, and return the exit status."""
    log = Path(__file__).with_name("log.txt")
    try:
        # There is no terminal, and on Windows not even a stream to write to.
        sys.stdout = sys.stderr = log.open("a", buffering=1, encoding="utf-8", errors="replace")
        import keycomp

        keycomp.launch(folder)
    except Exception as error:
        _show(_explanation(error, log))
        return 1
    return 0


def _explanation(error: Exception, log: Path) -> str:
    """Return what to tell the user. An error that keycomp did not foresee also goes to the log."""
    if isinstance(error, getattr(sys.modules.get("keycomp"), "InputError", ())):
        return str(error)
    if sys.stderr:
        traceback.print_exception(error)
    return (
        f"{type(error).__name__}: {error}\n\n"
        f"Install keycomp again, and then run: keycomp launcher\nThe details are in {log}"
    )


def _show(message: str) -> None:
    """Show a message in a dialog or, if this desktop offers none, as a text file."""
    if sys.platform == "win32":
        import ctypes

        ctypes.windll.user32.MessageBoxW(None, message, _TITLE, _ERROR_ICON_IN_FRONT)
        return
    alert = "on run argv\ndisplay alert (item 1 of argv) message (item 2 of argv)\nend run"
    for command in (
        ["osascript", "-e", alert, _TITLE, message],
        ["zenity", "--error", "--no-markup", f"--title={_TITLE}", f"--text={message}"],
        ["kdialog", "--title", _TITLE, "--error", message],
    ):
        if shutil.which(command[0]):
            subprocess.run(command)
            return
    text_file = Path(__file__).with_name("failure.txt")
    text_file.write_text(f"{_TITLE}.\n\n{message}\n", "utf-8", errors="replace")
    subprocess.run(["xdg-open", text_file])


if __name__ == "__main__":
    sys.exit(main(sys.argv[1]))
