"""Walks through the tutorial in Chromium, and takes its pictures and the README's again.

Run `python docs/images/take.py` with the development tools, Chromium and pdftoppm installed.
It stops if a page does not show a figure that the tutorial quotes.
"""

import io
import re
import shutil
import subprocess
import sys
import tempfile
import zipfile
from contextlib import contextmanager
from pathlib import Path

from PIL import Image
from playwright.sync_api import expect, sync_playwright

HERE = Path(__file__).parent
MARGIN = 8


@contextmanager
def workbench():
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-u", "-m", "keycomp", "serve", folder]
        with subprocess.Popen(
            [*command, "--port", "0", "--no-browser"], stdout=subprocess.PIPE, text=True
        ) as server:
            try:
                yield re.search(r"http://\S+", server.stdout.readline())[0]
            finally:
                server.terminate()


def keep(name, png):
    """A palette makes the file a third of the size."""
    picture = Image.open(io.BytesIO(png)).convert("RGB")
    picture.quantize(256, Image.Quantize.MAXCOVERAGE).save(HERE / f"{name}.png", optimize=True)


def take(page, name, *parts):
    """The smallest rectangle that holds these parts of the page."""
    page.wait_for_load_state("networkidle")
    page.mouse.move(0, 0)
    page.evaluate("scrollTo(0, 0)")
    boxes = [page.locator(part).first.bounding_box() for part in parts]
    x, y = (min(box[side] for box in boxes) - MARGIN for side in "xy")
    width = max(box["x"] + box["width"] for box in boxes) + MARGIN - x
    height = max(box["y"] + box["height"] for box in boxes) + MARGIN - y
    clip = {"x": x, "y": y, "width": width, "height": height}
    keep(name, page.screenshot(clip=clip, full_page=True))


def click(page, role, name):
    with page.expect_navigation():
        page.locator("body").get_by_role(role, name=name, exact=True).first.click()


def shows(page, text):
    expect(page.locator("body")).to_contain_text(text)


def open_the_spreadsheet(page):
    click(page, "link", "Open")
    with page.expect_navigation():
        page.set_input_files("[name=files]", HERE.parent / "lead-in-water.xlsx")
    shows(page, "25.18(40) µg/kg")
    take(page, "tutorial-doubt", ".heading", "#reference", "#read-as")
    page.get_by_text("they are expanded with k = 2").click()
    expect(page.locator("#reference")).to_contain_text("25.17(39) µg/kg")
    click(page, "link", "Save as a new record")
    click(page, "button", "Save the record")


def correct_the_slip(page):
    shows(page, "24.78 in place of 27.48")
    take(page, "tutorial-slip", "#reference", "#graph", "#equivalence")
    click(page, "link", "Results")
    page.fill("#grid tr:has([value=DELTA]) [data-key=value]", "24.78")
    page.fill("[name=reason]", "Two digits were swapped in copying.")
    click(page, "button", "Show the effect")
    shows(page, "24.750(60) µg/kg")
    take(page, "tutorial-correction", "#effect")
    click(page, "button", "Save")


def choose_the_method(page):
    click(page, "link", "Set up")
    click(page, "link", "Change the method")
    page.select_option("[name='f.method']", "weighted-mean")
    click(page, "button", "Show the effect")
    click(page, "button", "Save")
    click(page, "link", "Evaluation")
    shows(page, "24.741(57) µg/kg")
    page.locator("#equivalence tr", has_text="DELTA").get_by_role("link").last.click()
    expect(page.locator("dialog")).to_be_visible()
    keep("tutorial-explanation", page.locator("dialog").screenshot())
    page.keyboard.press("Escape")


def release(page):
    click(page, "link", "Report")
    click(page, "link", "Your text")
    click(page, "link", "Change the report's text")
    page.fill("[name='f.title']", "Lead in drinking water: a made-up comparison")
    page.fill("[name='f.authors']", "The pilot laboratory")
    click(page, "button", "Show the effect")
    click(page, "button", "Save")
    click(page, "link", "Releases")
    for stage in ("draft-a", "draft-b", "final"):
        page.select_option("[name=stage]", stage)
        click(page, "button", "Release")
    take(page, "tutorial-release", ".notice.good", "#releases")
    with page.expect_download() as download:
        page.get_by_role("link", name="Download the files to send").click()
    with zipfile.ZipFile(download.value.path()) as files:
        command = ["pdftoppm", "-png", "-r", "100", "-singlefile", "-H", "590", "-"]
        top = subprocess.run(
            command, input=files.read("final.pdf"), capture_output=True, check=True
        )
    keep("tutorial-report", top.stdout)


def show_an_example(page):
    page.set_viewport_size({"width": 1366, "height": 900})
    click(page, "link", "Open")
    click(page, "link", "Co-58")
    take(page, "workbench", ".heading", "#graph", "#equivalence")


def main():
    expect.set_options(timeout=30_000)
    with workbench() as address, sync_playwright() as playwright:
        program = shutil.which("chromium") or shutil.which("chromium-browser")
        browser = playwright.chromium.launch(executable_path=program)
        page = browser.new_page(viewport={"width": 1280, "height": 900})
        page.goto(address)
        open_the_spreadsheet(page)
        correct_the_slip(page)
        choose_the_method(page)
        release(page)
        show_an_example(page)


if __name__ == "__main__":
    main()
