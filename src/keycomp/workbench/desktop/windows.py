"""The two things that the launcher needs of the Windows shell: special folders and shortcuts."""

import ctypes
import sys
import uuid
from pathlib import Path

assert sys.platform == "win32"  # A type checker on another system stops here.

# The numbers (CSIDL) of special folders.
START_MENU = 0x02
DOCUMENTS = 0x05
DESKTOP = 0x10
LOCAL_APPLICATION_DATA = 0x1C
_EVEN_IF_ABSENT = 0x4000
_MAX_PATH = 260

_SHELL_LINK_CLASS = uuid.UUID("00021401-0000-0000-C000-000000000046").bytes_le
_SHELL_LINK_INTERFACE = uuid.UUID("000214F9-0000-0000-C000-000000000046").bytes_le
_PERSIST_FILE_INTERFACE = uuid.UUID("0000010B-0000-0000-C000-000000000046").bytes_le
_IN_THIS_PROCESS = 1
# The position of each method in the table of its interface: IUnknown, IShellLinkW or IPersistFile.
_METHODS = {
    "QueryInterface": 0,
    "Release": 2,
    "SetDescription": 7,
    "SetArguments": 11,
    "SetIconLocation": 17,
    "SetPath": 20,
    "Save": 6,
}


def special_folder(number: int) -> Path:
    """Return a user's folder, wherever OneDrive or the network's administrator has moved it."""
    path = ctypes.create_unicode_buffer(_MAX_PATH)
    ctypes.oledll.shell32.SHGetFolderPathW(None, number | _EVEN_IF_ABSENT, None, 0, path)
    return Path(path.value)


def write_shortcut(path: Path, program: Path, arguments: str, icon: Path, purpose: str) -> None:
    """Write a .lnk file. This calls the shell itself, since many institutes bar PowerShell."""
    ctypes.windll.ole32.CoInitialize(None)  # It is harmless if this thread has done so already.
    link = ctypes.c_void_p()
    file = ctypes.c_void_p()
    ctypes.oledll.ole32.CoCreateInstance(
        _SHELL_LINK_CLASS, None, _IN_THIS_PROCESS, _SHELL_LINK_INTERFACE, ctypes.byref(link)
    )
    try:
        _call(link, "SetPath", str(program))
        _call(link, "SetArguments", arguments)
        _call(link, "SetIconLocation", str(icon), 0)
        _call(link, "SetDescription", purpose)
        _call(link, "QueryInterface", _PERSIST_FILE_INTERFACE, ctypes.byref(file))
        _call(file, "Save", str(path), 1)
    finally:
        for interface in filter(None, (file, link)):
            _call(interface, "Release")


def _call(interface: ctypes.c_void_p, method: str, *arguments: object) -> None:
    """Call a method of a COM object, and raise OSError if it fails."""
    types = [ctypes.c_int if isinstance(each, int) else ctypes.c_void_p for each in arguments]
    ctypes.WINFUNCTYPE(ctypes.HRESULT, *types)(_METHODS[method], method)(interface, *arguments)
