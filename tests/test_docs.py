"""The commands and programs in the README and the docs run, and print what the pages show.

A page runs in a folder that holds a copy of examples/. A ```csv or ```toml block is saved there if
the paragraph just before it ends with a file name and a colon, as in "Save this as `lead.csv`:".
Files are saved and commands are run in the order of the page, so a later block can replace a file.
"""

import doctest
import re
import shlex
import shutil
from pathlib import Path

import pytest

from support import EXAMPLES, ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").rglob("*.md"))]


def blocks(page, language):
    return re.findall(
        rf"^```{language}\n(.*?)^```", page.read_text("utf-8"), re.DOTALL | re.MULTILINE
    )


def save(name, text):
    Path(name).parent.mkdir(parents=True, exist_ok=True)
    Path(name).write_text(text, "utf-8")


def steps(page, language):
    """Yield the page's blocks in this language, saving its named files as they come."""
    for name, kind, text in re.findall(
        r"(?:`([\w./-]+\.(?:csv|toml))`:\n\n)?^```(\w+)\n(.*?)^```",
        page.read_text("utf-8"),
        re.DOTALL | re.MULTILINE,
    ):
        if name and kind in ("csv", "toml"):
            save(name, text)
        elif kind == language:
            yield text


@pytest.fixture(autouse=True)
def checkout(tmp_path, monkeypatch):
    shutil.copytree(EXAMPLES, tmp_path / "examples")
    monkeypatch.chdir(tmp_path)


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "console")], ids=lambda p: p.name)
def test_commands(page, run):
    for session in steps(page, "console"):
        for command, shown in re.findall(
            r"^\$ keycomp (.*)\n((?:(?!\$ ).*\n)*)", session, re.MULTILINE
        ):
            outcome = run(*shlex.split(command))
            assert outcome.status != 2, outcome.err
            for part in shown.split("...\n"):
                assert " ".join(part.split()) in outcome.words


@pytest.mark.slow
@pytest.mark.parametrize("page", [p for p in PAGES if blocks(p, "pycon")], ids=lambda p: p.name)
def test_programs(page):
    test = doctest.DocTestParser().get_doctest(
        "\n".join(steps(page, "pycon")), {}, page.name, None, 0
    )
    assert doctest.DocTestRunner().run(test).failed == 0


def test_make_targets_and_links_exist():
    makefile = (ROOT / "Makefile").read_text()
    for page in PAGES:
        text = page.read_text("utf-8")
        for target in re.findall(r"(?:^|`)make (\w+)", text, re.MULTILINE):
            assert f"\n{target}:" in makefile
        for link in re.findall(r"\]\((?!http)([^)#]+)", text):
            assert (page.parent / link).exists(), f"{page.name}: {link}"


@pytest.mark.parametrize("page", PAGES, ids=lambda p: p.name)
def test_linked_sections_exist(page):
    for link, section in re.findall(r"\]\((?!http)([^)#]*)#([^)]+)\)", page.read_text("utf-8")):
        target = (page.parent / link if link else page).read_text("utf-8")
        headings = re.findall(r"^#+ (.*)", target, re.MULTILINE)
        assert section in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]
