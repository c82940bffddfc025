"""What a pilot does on a page of the workbench: in a browser, or by plain requests."""

import html
import re
from contextlib import contextmanager
from http.client import HTTPConnection
from urllib.parse import urlsplit


def fill(page, **fields):
    for name, text in fields.items():
        page.fill(f"main [name='{name}']", text)


@contextmanager
def next_page(page):
    """Wait until the page that an action leads to has loaded."""
    # A page's script sets its address as it loads, which would count as the navigation.
    page.wait_for_load_state()
    with page.expect_navigation():
        yield


def choose_files(page, files):
    with next_page(page):
        page.set_input_files("#upload [type=file]", files)


def press(page, name):
    with next_page(page):
        page.get_by_role("button", name=name, exact=True).first.click()


def follow(page, name):
    with next_page(page):
        page.get_by_role("link", name=name, exact=True).first.click()


def go(page, *names):
    """Follow a tab, and then a page within it."""
    for name in names:
        follow(page, name)


def paste(cell, text):
    """Paste into a cell of the grid what a spreadsheet has copied."""
    cell.evaluate(
        """(input, text) => {
          const clipboardData = new DataTransfer();
          clipboardData.setData("text/plain", text);
          input.dispatchEvent(new ClipboardEvent("paste", {clipboardData, bubbles: true}));
        }""",
        text,
    )


def grid_cell(page, key, **where):
    """Return the cell `key` in the first row of the grid that was shown with the cells `where`."""
    tests = "".join(f":has([data-key={name}][value^='{text}'])" for name, text in where.items())
    return page.locator(f"#grid tbody tr{tests} [data-key='{key}']").first


def save(page, button="Show the effect"):
    press(page, button)
    press(page, "Save")


def assert_accessible(page):
    from axe_playwright_python.sync_playwright import Axe

    found = Axe().run(page)
    assert not found.violations_count, found.generate_report()


def ask(address, route="/", body=None, **headers):
    """Send a plain request, follow any redirection, and return the response with its `text`."""
    connection = HTTPConnection(urlsplit(address).netloc)
    headers = {name.replace("_", "-"): value for name, value in headers.items()}
    headers.setdefault("Content-Type", "application/x-www-form-urlencoded")
    connection.request("GET" if body is None else "POST", route, body, headers)
    response = connection.getresponse()
    response.data = response.read()
    response.text = html.unescape(response.data.decode(errors="replace"))
    connection.close()
    return ask(address, response.headers["location"]) if response.status == 303 else response


def hidden(address, name, route="/"):
    """Return the value of a page's hidden field."""
    return re.search(f'name="{name}" value="([^"]*)"', ask(address, route).text)[1]


def upload(address, files):
    """Drop files, given as their bytes by name, on the page "Open"."""
    part = '--b\r\nContent-Disposition: form-data; name="{}"{}\r\n\r\n'.format
    body = (part("token", "") + hidden(address, "token", "/open")).encode()
    for name, data in files.items():
        body += ("\r\n" + part("files", f'; filename="{name}"')).encode() + data
    return ask(
        address, "/upload", body + b"\r\n--b--\r\n", Content_Type="multipart/form-data; boundary=b"
    )
