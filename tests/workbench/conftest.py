import os
import shutil
import threading

import pytest
import uvicorn

from keycomp.workbench.app import create_app
from keycomp.workbench.server import listen


class Workbenches:
    """Starts a workbench on a free port when it is called, and gives its address."""

    def __init__(self):
        self.running = {}

    def __call__(self, path=None, key=None, port=0):
        listener = listen(port)
        port = listener.getsockname()[1]
        app = create_app(path, port, key, stop=lambda: setattr(server, "should_exit", True))
        config = uvicorn.Config(app, log_config=None, lifespan="off", ws="none")
        server = uvicorn.Server(config)
        thread = threading.Thread(target=server.run, args=[[listener]], daemon=True)
        thread.start()
        address = f"http://127.0.0.1:{port}"
        self.running[address] = (server, thread)
        return address

    def stop(self, address):
        server, thread = self.running.pop(address)
        server.should_exit = server.force_exit = True
        thread.join()


@pytest.fixture
def serve():
    workbenches = Workbenches()
    yield workbenches
    for address in list(workbenches.running):
        workbenches.stop(address)


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    names = ("chromium", "chromium-browser", "google-chrome")
    program = next(filter(None, map(shutil.which, names)), None)
    if program is None:
        stop = pytest.fail if os.environ.get("KEYCOMP_REQUIRE_BROWSER") else pytest.skip
        stop("needs Chromium, which is not installed")
    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=program)


@pytest.fixture
def page(browser):
    """No journey may break the security policy, raise in a script or fetch from elsewhere."""
    from playwright.sync_api import expect

    expect.set_options(timeout=30_000)
    context = browser.new_context(viewport={"width": 1366, "height": 768})
    slips = []
    context.on("weberror", lambda error: slips.append(error.error))
    context.on("console", lambda m: "Content Security Policy" in m.text and slips.append(m.text))
    context.on(
        "request", lambda r: r.url.startswith(("http://127.0.0.1:", "data:")) or slips.append(r.url)
    )
    yield context.new_page()
    context.close()
    assert slips == []
