"""What the grid of results says of its columns."""

import pytest

from keycomp.api.grid import grid_in
from keycomp.api.record_files import RecordFiles

from support import folder


@pytest.mark.parametrize(
    ("settings", "header", "k"),
    [
        ("[read]\ninput_k = 2\n", "uncertainty", 2),
        ("[read]\ninput_k = 2\n", "U", 2),
        ("[read]\ninput_k = 2\n", "U (k=3)", 3),
        ("", "uncertainty", 1),
    ],
)
def test_a_column_has_the_k_with_which_it_is_read(tmp_path, settings, header, k):
    path = folder(tmp_path, settings, f"lab,value,{header}\nA,10,1\nB,12,1\n")
    columns = grid_in(RecordFiles(path), None).columns
    assert [column.k for column in columns if column.header == header] == [k]
