"""Running the workbench, on loopback only."""

import errno
import secrets
import socket
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

import uvicorn

from keycomp.api.arguments import PathLike, public
from keycomp.errors import InputError
from keycomp.graphs.canvases import canvas
from keycomp.messages import Advice, Kind, Option
from keycomp.workbench.app import create_app

LOOPBACK = "127.0.0.1"
DEFAULT_PORT = 8642
_LAST_PORT = 65535


@public()
def serve(path: PathLike | None = None, *, port: int = DEFAULT_PORT, browser: bool = True) -> None:
    """Run the workbench until it is interrupted. It prints its address, which holds a key.

    Parameters
    ----------
    path : path, optional
        A comparison, or a folder of many. Without it, the workbench opens uploads and examples.
    port : int, default 8642
        The port on this computer. 0 takes any free one.
    browser : bool, default True
        Open the address in the web browser.

    Returns
    -------
    None
        It returns after Ctrl+C.

    Examples
    --------
    >>> keycomp.serve("examples", port=99999)
    Traceback (most recent call last):
    keycomp.errors.InputError: 99999 is not a port. Give one from 1024 to 65535.
    """
    with listen(port) as listener:
        port = listener.getsockname()[1]  # The real one, if 0 was asked for.
        key = secrets.token_hex(16)  # It keeps out the computer's other accounts.
        config = uvicorn.Config(
            create_app(Path(path) if path else None, port, key),
            log_level="warning",
            access_log=False,
            server_header=False,
            proxy_headers=False,
            lifespan="off",
            ws="none",
            timeout_graceful_shutdown=2,
        )
        address = f"http://{LOOPBACK}:{port}/{key}/"
        print(f"The workbench is at {address}\nPress Ctrl+C to stop it.", flush=True)
        threading.Thread(target=_warm_up_graphics, daemon=True).start()
        if browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        _run_until_interrupted(uvicorn.Server(config), listener)


def listen(port: int) -> socket.socket:
    """Open the port, for this computer alone.

    A port that cannot be opened is refused with advice, instead of an OSError.
    """
    if not 0 <= port <= _LAST_PORT:
        advice = f"Give one from 1024 to {_LAST_PORT}."
        raise InputError.of(Kind.INVALID, f"{port} is not a port.", advice)
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            cause = f"port {port} is in use, perhaps by another workbench."
        else:
            cause = f"port {port} is closed to this user."
        another = Advice(
            "Give another with ", Option("port"), ", or ", Option("port", 0), " for any free one."
        )
        raise InputError.of(Kind.CONFLICT, cause, another) from None


def _warm_up_graphics() -> None:
    """Draw a graph and discard it, so that the first page need not wait for matplotlib."""
    with canvas(1, 1) as figure:
        figure.subplots().set_ylabel("$D_i$")
        figure.to_bytes("svg")


def _run_until_interrupted(server: uvicorn.Server, listener: socket.socket) -> None:
    """Run the server in a thread of its own, since a notebook's event loop runs in this one."""
    stopped = threading.Event()

    def run() -> None:
        """Serve until told to exit, and signal the end even if the server fails."""
        try:
            server.run([listener])
        finally:
            stopped.set()

    threading.Thread(target=run, daemon=True).start()
    with suppress(KeyboardInterrupt):
        while not stopped.wait(timeout=0.5):  # Windows delivers Ctrl+C only between waits.
            pass
    server.should_exit = True
    stopped.wait(timeout=5)  # Let it finish its open requests, but do not hang on them.
