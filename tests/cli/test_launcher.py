"""The launcher and a click on it, for a user of the test's own and on free ports."""

import json
import os
import plistlib
import queue
import shutil
import subprocess
import sys
import webbrowser
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from urllib.parse import urlsplit

import pytest
from pilot import ask, hidden

import keycomp
from keycomp.workbench.desktop import launching, places
from keycomp.workbench.server import listen

from outside import needs_pythonw
from support import write

pytestmark = pytest.mark.slow

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs a POSIX system")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux")
AWKWARD = "Jörg's $HOME 100% `x`"
PATIENCE = 120  # Seconds after which a test that hangs fails.


def enter(address):
    """Open an address that a browser was given, and return the path that has the key."""
    answer = ask(address, urlsplit(address).path)
    assert answer.status == 200
    return "/{}/".format(answer.headers["set-cookie"].split(";")[0].split("=")[1])


def stop(address, home):
    return ask(address, f"{home}stop", "token=" + hidden(address, "token", home))


@pytest.fixture
def click(monkeypatch):
    """Launches in a thread, and gives that call's future and the address for the browser."""
    opened = queue.Queue()
    monkeypatch.setattr(webbrowser, "open", lambda address: opened.put(address) or True)
    monkeypatch.setattr(launching, "DEFAULT_PORT", 0)
    started = []
    start = launching.Workbench.start
    monkeypatch.setattr(launching.Workbench, "start", lambda w: (started.append(w), start(w)))
    with ThreadPoolExecutor(4) as threads:

        def launch(folder):
            future = threads.submit(keycomp.launch, folder)
            return future, opened.get(timeout=PATIENCE)

        yield launch
        for workbench in started:
            workbench._is_to_stop.set()


@needs_pythonw
def test_the_default_folder_is_made_in_the_documents(run, user):
    outcome = run("launcher")
    assert outcome.status == 0 and "opens the workbench" in outcome.words
    assert (user.documents / "Key comparisons").is_dir()
    assert [path.stem for path in (*user.menu.iterdir(), *user.desktop.iterdir())] == [
        "keycomp"
    ] * 2


def test_a_file_and_a_menu_that_cannot_be_written_are_refused(run, user, tmp_path):
    assert "it is not a folder" in run("launcher", write(tmp_path / "t.csv", "")).err
    write(user.menu, "")
    assert "the launcher could not be made" in run("launcher").err


def test_a_second_click_shows_the_running_workbench_until_it_is_stopped(click, tmp_path):
    running, first = click(tmp_path)
    home = enter(first)
    again, second = click(tmp_path / ".." / tmp_path.name)
    again.result(PATIENCE)
    assert enter(second) == home and not running.done()
    assert ask(first, f"{home}stop", "token=wrong").status == 403
    assert "To start it again" in stop(first, home).text
    running.result(PATIENCE)
    _, third = click(tmp_path)
    assert urlsplit(third).port == urlsplit(first).port  # So that the old tabs can go on.
    assert enter(third) != home


def test_the_browser_gets_a_ticket_that_works_once(click, tmp_path):
    _, address = click(tmp_path)
    ticket = urlsplit(address).path
    assert ask(address, ticket.replace("-", "9-", 1)).status == 403
    assert enter(address).strip("/") not in address
    assert ask(address, ticket).status == 403


def test_each_folder_has_its_own_workbench(click, tmp_path):
    (other := tmp_path / "other").mkdir()
    assert enter(click(tmp_path)[1]) != enter(click(other)[1])


@pytest.mark.parametrize("note", ['{"port": PORT, "key": "old"}', '{"port": ', "[]"])
def test_a_port_that_is_now_anothers_is_left_alone(click, tmp_path, monkeypatch, note):
    with listen(0) as others:
        port = others.getsockname()[1]
        monkeypatch.setattr(launching, "DEFAULT_PORT", port)
        launching._note_of(tmp_path.resolve()).write_text(note.replace("PORT", str(port)))
        _, address = click(tmp_path)
        assert urlsplit(address).port != port and enter(address) != "/old/"
        others.setblocking(False)
        with pytest.raises(BlockingIOError):  # Nothing has called.
            others.accept()


@posix_only
def test_only_this_user_can_read_the_key(click, user, tmp_path):
    user.private.mkdir(mode=0o755)
    key = enter(click(tmp_path)[1]).strip("/")
    (note,) = (path for path in user.private.iterdir() if key in path.read_text())
    assert (note.stat().st_mode & 0o777, user.private.stat().st_mode & 0o777) == (0o600, 0o700)


def test_without_a_browser_it_stops_and_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(launching, "DEFAULT_PORT", 0)
    monkeypatch.setattr(webbrowser, "open", lambda _: False)
    with pytest.raises(keycomp.InputError, match="no web browser"):
        keycomp.launch(tmp_path)


class Desktop:
    """A home folder whose browser and dialogs only report what they are given."""

    def __init__(self, home):
        self.home = home
        (home / "Desktop").mkdir(parents=True)
        self.pipe = home.parent / "shown"
        os.mkfifo(self.pipe)
        for name in ("browser", "osascript", "xdg-open", "open"):
            program = write(home.parent / "bin" / name, f'#!/bin/sh\necho "$@" >"{self.pipe}"\n')
            program.chmod(0o755)

    def shown_by(self, *command):
        """Run a launcher, and wait for what it shows."""
        subprocess.run(command, check=True)
        reading = subprocess.run(["cat", self.pipe], capture_output=True, timeout=PATIENCE)
        return reading.stdout.decode().strip()


@pytest.fixture
def desktop(tmp_path, monkeypatch):
    import matplotlib

    monkeypatch.undo()  # The real `of_this_user`, on the environment that follows.
    desktop = Desktop(tmp_path / AWKWARD)
    monkeypatch.setenv("MPLCONFIGDIR", matplotlib.get_cachedir())
    for name in [name for name in os.environ if name.startswith("XDG_")]:
        monkeypatch.delenv(name)
    monkeypatch.setenv("HOME", str(desktop.home))
    monkeypatch.setenv("BROWSER", "browser")
    monkeypatch.setenv("PATH", f"{tmp_path / 'bin'}:{os.environ['PATH']}")
    return desktop


@linux_only
@pytest.mark.skipif(not shutil.which("gio"), reason="needs gio, which runs a desktop entry")
def test_a_linux_desktop_starts_the_workbench(desktop):
    made = keycomp.launcher()
    assert made.paths[0] == desktop.home / ".local/share/applications/keycomp.desktop"
    assert "Terminal=false" in made.paths[0].read_text("utf-8")
    write(made.folder / "mine.csv", "lab,value,u\nA,1,1\nB,2,1")
    launching._note_of(made.folder.resolve()).write_text(json.dumps({"port": 0}))
    address = desktop.shown_by("gio", "launch", made.paths[0])
    home = enter(address)
    try:
        assert "mine.csv" in ask(address, home).text
        assert enter(desktop.shown_by("gio", "launch", made.paths[-1])) == home
    finally:
        stop(address, home)


@pytest.fixture
def application(desktop, monkeypatch):
    """Makes the launcher for macOS, and gives its folder of comparisons and its program."""
    monkeypatch.setattr(places, "of_this_user", lambda: places.on_macos(desktop.home))

    def make():
        made = keycomp.launcher()
        contents = desktop.home / "Desktop" / "keycomp.app" / "Contents"
        properties = plistlib.loads((contents / "Info.plist").read_bytes())
        assert (contents / "Resources" / properties["CFBundleIconFile"]).exists()
        return made.folder, contents / "MacOS" / properties["CFBundleExecutable"]

    return make


@posix_only
def test_a_folder_that_is_gone_is_said(desktop, application):
    application()
    folder, program = application()  # The second takes the place of the first.
    folder.rmdir()
    shown = desktop.shown_by(program)
    assert "keycomp could not start" in shown and f"{folder}: there is no such folder" in shown


@posix_only
def test_a_broken_installation_is_said(desktop, application, tmp_path, monkeypatch):
    write(tmp_path / "broken" / "keycomp.py", "import a_lost_dependency")
    monkeypatch.setenv("PYTHONPATH", str(tmp_path / "broken"))
    shown = desktop.shown_by(application()[1])
    assert "a_lost_dependency" in shown and "Install keycomp again" in shown
    assert "Traceback" in Path(shown.split("The details are in ")[1]).read_text("utf-8")


@posix_only
def test_a_python_that_is_gone_is_said(desktop, application, tmp_path, monkeypatch):
    monkeypatch.setattr(sys, "executable", str(tmp_path / "gone"))
    with subprocess.Popen([application()[1]]):
        shown = desktop.shown_by("true")
    assert "is gone" in Path(shown.removeprefix("-t ")).read_text()
