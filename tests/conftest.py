from typing import NamedTuple

import pytest
from hypothesis import settings

from keycomp.cli.main import main

settings.register_profile("seeded", derandomize=True, max_examples=60, deadline=None, database=None)
settings.load_profile("seeded")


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
