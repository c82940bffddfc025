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
from keycomp.workbench.tickets import new_ticket

LOOPBACK = "127.0.0.1"
DEFAULT_PORT = 8642
_LAST_PORT = 65535


@public()
def serve(path: PathLike | None = None, *, port: int = DEFAULT_PORT, browser: bool = True) -> None:
    """Run the workbench until it is stopped. It prints its address, which holds a key.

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
        It returns after Ctrl+C, or the button "Stop" on a page.

    Examples
    --------
    >>> keycomp.serve("examples", port=99999)
    Traceback (most recent call last):
    keycomp.errors.InputError: 99999 is not a port. Give one from 1024 to 65535.
    """
    with listen(port) as listener:
        workbench = Workbench(Path(path) if path else None, listener)
        address = f"http://{LOOPBACK}:{workbench.port}/{workbench.key}/"
        print(f"The workbench is at {address}\nPress Ctrl+C to stop it.", flush=True)
        workbench.start()
        if browser:
            workbench.open_browser()
        workbench.wait()
        workbench.close()


class Workbench:
    """One run of the workbench. It has its own thread, since a notebook's event loop has ours."""

    def __init__(self, path: Path | None, listener: socket.socket) -> None:
        """Prepare to serve `path` on an open port, with a new key."""
        self.port: int = listener.getsockname()[1]
        self.key = secrets.token_hex(16)  # It keeps out the computer's other accounts.
        self.lacks_browser = False
        self._listener = listener
        self._is_to_stop = threading.Event()
        self._thread = threading.Thread(target=self._run, daemon=True)
        self._failure: Exception | None = None
        config = uvicorn.Config(
            create_app(path, self.port, self.key, stop=self._is_to_stop.set),
            log_level="warning",
            access_log=False,
            server_header=False,
            proxy_headers=False,
            lifespan="off",
            ws="none",
            timeout_graceful_shutdown=2,
        )
        self._server = uvicorn.Server(config)

    def start(self) -> None:
        self._thread.start()
        threading.Thread(target=_warm_up_graphics, daemon=True).start()

    def _run(self) -> None:
        """Serve until told to exit. A failure ends the wait too, and `close` raises it."""
        try:
            self._server.run([self._listener])
        except Exception as error:
            self._failure = error
        finally:
            self._is_to_stop.set()

    def open_browser(self, *, or_stop: bool = False) -> None:
        """Open the first page without waiting, since some browsers return only when closed."""

        def open_page() -> None:
            self.lacks_browser = not open_browser(self.port, self.key)
            if self.lacks_browser and or_stop:
                self._is_to_stop.set()

        threading.Thread(target=open_page, daemon=True).start()

    def wait(self) -> None:
        """Return after Ctrl+C, or when a page asks the workbench to stop."""
        with suppress(KeyboardInterrupt):
            while not self._is_to_stop.wait(0.5):  # Windows delivers Ctrl+C only between waits.
                pass

    def close(self) -> None:
        """Stop serving, and give up the port."""
        self._server.should_exit = True
        self._thread.join(timeout=5)  # Let it finish its open requests, but do not hang on them.
        self._listener.close()
        if self._failure:
            raise self._failure


def open_browser(port: int, key: str) -> bool:
    """Open a running workbench in the web browser, and return whether there is a browser."""
    return webbrowser.open(f"http://{LOOPBACK}:{port}/{new_ticket(key)}/")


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
