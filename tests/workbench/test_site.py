"""The site that `make manual` builds. It shares its pages and its equations with the help."""

import re
import subprocess
import sys

import pytest
from playwright.sync_api import expect

import keycomp

from support import ROOT

pytest.importorskip("sphinx", reason="needs the site's tools, which `make manual` installs")
pytestmark = pytest.mark.slow


def build(source, site):
    command = [sys.executable, "-m", "sphinx", "--quiet", "--fail-on-warning"]
    command += ["--conf-dir", ROOT / "docs" / "site", source, site]
    return subprocess.run(command, capture_output=True, text=True)


@pytest.fixture(scope="module")
def site(tmp_path_factory):
    folder = tmp_path_factory.mktemp("site")
    done = build(ROOT, folder)
    assert done.returncode == 0, done.stderr
    return folder


def test_the_site_is_read_and_searched_from_its_files_alone(site, browser):
    context = browser.new_context(offline=True)
    fetched = []
    context.on("request", lambda request: fetched.append(request.url))
    page = context.new_page()
    page.goto((site / "index.html").as_uri())
    page.get_by_placeholder("Search").fill("Peelle")
    page.keyboard.press("Enter")
    page.locator("#search-results").get_by_role("link", name="Methods").click()
    expect(page.locator(".equation mfrac").first).to_be_visible()
    context.close()
    assert [url for url in fetched if not url.startswith(("file:", "data:"))] == []


def test_the_api_reference_has_every_public_name_with_its_options(site):
    html = (site / "docs" / "reference" / "api.html").read_text("utf-8")
    assert set(re.findall(r'id="keycomp\.(\w+)"', html)) == set(keycomp.__all__) - {"__version__"}
    assert "<strong>knapp_hartung</strong>" in html


def test_a_broken_link_an_unknown_command_and_an_unlisted_page_fail_the_build(tmp_path):
    docs = tmp_path / "source" / "docs"
    docs.mkdir(parents=True)
    index = "# Index\n\n[a](absent.md), [b](#nowhere) and $`\\nonsense`$\n"
    (docs / "README.md").write_text(index, "utf-8")
    (docs / "unlisted.md").write_text("# Unlisted\n", "utf-8")
    done = build(docs.parent, tmp_path / "site")
    assert done.returncode != 0
    for name in ("absent", "nowhere", "nonsense", "unlisted"):
        assert name in done.stderr
