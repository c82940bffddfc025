"""What a front end needs to guide a user: which options apply, and why a save differs.

This module is internal.
"""

from keycomp.documents.blocks import Block
from keycomp.model.comparison import Comparison
from keycomp.studies.saved_trial import causes_of_difference
from keycomp.studies.side_by_side import methods_using as methods_using
from keycomp.views.saved_trial import causes_blocks


def why_saving_differs(record: Comparison, tried: Comparison, saved: Comparison) -> list[Block]:
    """Say why one change to `record` gives other figures when it is saved than when it is tried."""
    return list(causes_blocks(causes_of_difference(record, tried, saved), tried, saved))
