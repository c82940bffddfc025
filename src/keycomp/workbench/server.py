"""Running the workbench, on loopback only."""

import errno
import secrets
import socket
import threading
import webbrowser
from contextlib import suppress
from pathlib import Path

import uvicorn

from keycomp.api.reading import PathLike
from keycomp.errors import InputError
from keycomp.graphs.drawing import canvas
from keycomp.messages import Kind
from keycomp.workbench.app import create_app

LOOPBACK, DEFAULT_PORT = "127.0.0.1", 8642


def listen(port: int) -> socket.socket:
    if not 0 <= port <= 65535:
        raise InputError.of(Kind.TODO, f"{port} is not a port. Give one from 1024 to 65535.")
    try:
        return socket.create_server((LOOPBACK, port))
    except OSError as error:
        cause = (
            "is in use, perhaps by another workbench"
            if error.errno == errno.EADDRINUSE
            else "is closed to this user"
        )
        mend = "Give another with --port, or --port 0 for any free one."
        raise InputError.of(Kind.TODO, f"port {port} {cause}. {mend}") from None


def _load_graphics() -> None:
    with canvas(1, 1) as figure:
        figure.subplots().set_ylabel("$D_i$")
        figure.to_bytes("svg")


def serve(path: PathLike | None = None, *, port: int = DEFAULT_PORT, browser: bool = True) -> None:
    """Run the workbench on a comparison, or a folder of many, until it is interrupted.

    >>> keycomp.serve("examples", port=99999)
    Traceback (most recent call last):
    keycomp.errors.InputError: 99999 is not a port. Give one from 1024 to 65535.
    """
    with listen(port) as listener:
        port, key = listener.getsockname()[1], secrets.token_hex(16)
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
        threading.Thread(target=_load_graphics, daemon=True).start()
        if browser:
            threading.Thread(target=webbrowser.open, args=[address], daemon=True).start()
        # In a thread of its own, since a notebook's event loop is running in this one.
        server, stopped = uvicorn.Server(config), threading.Event()

        def run() -> None:
            try:
                server.run([listener])
            finally:
                stopped.set()

        threading.Thread(target=run, daemon=True).start()
        with suppress(KeyboardInterrupt):
            while not stopped.wait(0.5):  # Windows delivers Ctrl+C only between waits.
                pass
        server.should_exit = True
        stopped.wait(5)
