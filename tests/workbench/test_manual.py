"""The manual within the workbench."""

import re
from urllib.parse import urljoin

import pytest
from pilot import ask
from playwright.sync_api import expect

import keycomp
from keycomp.workbench import manual

from support import ROOT, write


def test_every_page_renders_and_its_links_and_pictures_lead_somewhere(serve):
    address = serve()
    names = [path.relative_to(ROOT / "docs").with_suffix("") for path in ROOT.glob("docs/**/*.md")]
    routes = [f"/help/{name.as_posix()}" for name in names]
    answers = {route: ask(address, route) for route in routes}
    for route, answer in list(answers.items()):
        assert answer.status == 200 and " style=" not in answer.text, route
        for link in re.findall(r'<(?:a href|img src)="(?!https:)([^"]*)"', answer.text):
            target, _, anchor = urljoin(route, link).partition("#")
            if target not in answers:
                answers[target] = ask(address, target)
            assert answers[target].status == 200, (route, link)
            assert not anchor or f'id="{anchor}"' in answers[target].text, (route, link)
    assert {"/help/examples/README", "/help/lead-in-water.xlsx"} < set(answers)


def test_every_template_names_a_part_of_the_manual():
    for template in ROOT.glob("src/keycomp/workbench/templates/*.html"):
        for link in re.findall(r"{% block help %}([^{]*){% endblock", template.read_text("utf-8")):
            name, _, anchor = link.partition("#")
            html = manual.chapter(manual.files()[name]).html
            assert not anchor or f'id="{anchor}"' in html, template.name


def test_anchors_are_githubs_and_html_stays_text(tmp_path, monkeypatch):
    manual.files()  # The real ones, before the top moves.
    monkeypatch.setattr(manual, "_TOP", tmp_path)
    text = "# T\n## The SIR's `u_sys` (µ)\n## Twice\n## Twice\n<b>x</b> [data](../tests/x.md)\n"
    chapter = manual.chapter(write(tmp_path / "docs" / "t.md", text))
    assert list(chapter.sections) == ["the-sirs-u_sys-µ", "twice", "twice-1"]
    assert "&lt;b&gt;x&lt;/b&gt; <a>data</a>" in chapter.html


@pytest.mark.parametrize(
    "name", ["nothing", "guides", "images/take.py", "../README", "%2e%2e/LICENSE"]
)
def test_no_other_file_is_served(serve, name):
    assert ask(serve(), f"/help/{name}").status == 404


def test_every_equation_is_set():
    for name, path in manual.files().items():
        if path.suffix == ".md":
            html = re.sub("<code.*?</code>", "", manual.chapter(path).html, flags=re.DOTALL)
            # A dollar sign is left by an unpaired one, and a backslash by an unknown command.
            assert not re.search(r"[$\\]", html), name


def test_the_api_reference_has_every_public_function_and_class():
    html = manual.chapter(manual.files()[manual.API_REFERENCE]).html
    described = set(re.findall(r">keycomp\.(\w+)</h3>", html))
    assert described == set(keycomp.__all__) - {"__version__"}
    assert "knapp_hartung : bool, optional" in html


def test_equations_are_set_under_the_security_policy(page, serve):
    page.goto(f"{serve()}/help/reference/methods")
    above, below = page.locator(".equation mfrac").first.locator("> *").all()
    assert above.bounding_box()["y"] + above.bounding_box()["height"] <= below.bounding_box()["y"]


def test_help_opens_in_a_new_tab(page, serve):
    page.goto(serve())
    with page.context.expect_page() as opened:
        page.get_by_role("link", name="Help").click()
    tab = opened.value
    expect(tab.locator("h1")).to_have_text("Working in the workbench")
    tab.locator("article").get_by_role("link", name="tutorial").first.click()
    expect(tab.locator("article img").first).not_to_have_js_property("naturalWidth", 0)
