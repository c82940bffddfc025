"""What an edit does, in words for the record's history."""

from collections import defaultdict
from collections.abc import Sequence

from keycomp.english import capitalised, listing
from keycomp.model.comparison import Comparison
from keycomp.studies.differences import Difference, differences

_MOST_NAMED = 4
# One item of each part of a record, as `differences` names the parts. An s makes the plural.
_NOUNS = {
    "Submissions": "result",
    "Laboratories": "participant",
    "Decisions": "decision",
    "Correlations": "correlation",
    "Corrections": "correction",
    "Links": "link",
    "Parent": "parent's figure",
    "Budgets": "budget",
    "Published figures": "published table",
    "Settings": "setting",
}


def described(before: Comparison, after: Comparison) -> str:
    """Return a sentence such as "Added the results NPL and PTB; added the budget PTB."."""
    groups: dict[tuple[str, str], list[Difference]] = defaultdict(list)
    for difference in differences(before, after):
        groups[difference.change, difference.part].append(difference)
    clauses = [_clause(change, part, items) for (change, part), items in groups.items()]
    if _measurands(before) != _measurands(after):
        clauses.append(f"set the measurands to {listing(_measurands(after), _MOST_NAMED)}")
    return capitalised("; ".join(clauses or ["changed how the files are read"])) + "."


def _measurands(comparison: Comparison) -> list[str]:
    return [measurand.name or "one without a name" for measurand in comparison.measurands]


def _clause(change: str, part: str, items: Sequence[Difference]) -> str:
    """Return the words for the items of one part that were added, removed or changed."""
    first = items[0]
    if part == "Parent" and change != "changed":  # Its figures come and go with the link.
        return f"{change} figures of the parent" if " in " in first.item else f"{change} the parent"
    noun = _NOUNS[part] + ("s" if len(items) > 1 else "")
    clause = f"{change} the {noun} {listing((item.item for item in items), _MOST_NAMED)}"
    if len(items) == 1 and (change == "changed" or part == "Settings"):
        clause += f" ({listing(first.fields, _MOST_NAMED)})"
    return clause
