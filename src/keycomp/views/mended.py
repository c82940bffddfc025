"""The corrections that were made to saved results."""

from collections.abc import Sequence

from keycomp.documents.blocks import Table
from keycomp.model.comparison import Correction
from keycomp.views.tables import without_empty_columns


def corrections_table(corrections: Sequence[Correction]) -> Table:
    header = ["Corrected", "Laboratory", "Measurand", "Comparison", "Measured", "Was", "Is"]
    rows = [
        [
            *(c.corrected.day, c.lab, c.measurand or "", c.comparison or ""),
            *(c.measured.day if c.measured else "", c.was, c.now, c.reason),
        ]
        for c in corrections
    ]
    return without_empty_columns(Table([*header, "Reason"], rows, "l" * 8, name="Corrections"))
