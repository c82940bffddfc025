import sys

import pytest

from keycomp.workbench.desktop import places


@pytest.fixture(autouse=True)
def user(tmp_path_factory, monkeypatch):
    """A user of the test's own, so that no command puts a launcher into the real home folder."""
    home = tmp_path_factory.mktemp("home")
    (home / "Desktop").mkdir()
    folders = (home / name for name in ("Documents", "Desktop", "menu", "private"))
    user = places.Places(sys.platform, *folders)
    monkeypatch.setattr(places, "of_this_user", lambda: user)
    return user
