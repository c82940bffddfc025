from typing import NamedTuple

import pytest
from hypothesis import settings

from keycomp.cli.main import main

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")


@pytest.hookimpl(tryfirst=True)  # Before -m chooses by the marks.
def pytest_collection_modifyitems(items):
    """Mark the workbench's tests, and start with long files, so that the cores end together."""
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker("browser")
        elif "serve" in item.fixturenames:
            item.add_marker("slow")
    with_browser = {item.path for item in items if item.get_closest_marker("browser")}
    with_slow = {item.path for item in items if item.get_closest_marker("slow")}
    items.sort(key=lambda item: (item.path not in with_browser, item.path not in with_slow))


class Outcome(NamedTuple):
    status: int
    out: str
    err: str

    @property
    def words(self):
        """The output with its line breaks undone."""
        return " ".join(self.out.split())


@pytest.fixture
def run(capsys):
    return lambda *arguments: Outcome(main(list(map(str, arguments))), *capsys.readouterr())
