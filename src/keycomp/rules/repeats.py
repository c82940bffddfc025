"""Repeated results in a table that is not declared as a circulation.

They may be a mistake, later submissions, or the measurements of a circulation after all.
"""

from collections.abc import Iterator, Sequence

from keycomp.english import listing
from keycomp.errors import refuse
from keycomp.messages import Advice, Fault, Kind, Option, RecordKey, Remedy
from keycomp.model.comparison import Comparison, Link
from keycomp.model.findings import Finding, accepting, doubt, note
from keycomp.model.read_options import DRIFT_ANSWERS
from keycomp.model.selection import Candidate, Ground
from keycomp.model.submissions import Measurement, Submission

_REMEDIES_FOR_DIRECT_TABLE: tuple[Remedy | str, ...] = (
    "Keep one row, mark the one that counts in a column 'in_reference', or tell them apart by a "
    "column 'measurand'.",
    "A later submission that supersedes an earlier one needs a comparison folder.",
    *DRIFT_ANSWERS,
)
_REMEDIES_FOR_LINKED_TABLE: tuple[Remedy | str, ...] = (
    "Keep one row.",
    Advice("If the standards travelled, give ", RecordKey("link", "drift"), " instead."),
)
_MOST_ARTEFACTS_NAMED = 6
_MOST_LABS_NAMED = 12


def require_one_row_each(
    comparison: Comparison, submissions: Sequence[Submission], link: Link | None = None
) -> None:
    """Refuse a laboratory's second row, in the direct results or in those of `link`.

    It would be unclear which row counts. Dated rows may repeat a laboratory where a later
    submission supersedes an earlier one: in a full record, or in a link that is ongoing. A row that
    is marked as not counting, or is later than `as_of`, is always allowed.
    """
    if link:
        allows_dated_repeats = link.is_ongoing
        remedies = _REMEDIES_FOR_LINKED_TABLE
    else:
        is_lone_table = comparison.stored_as == "table"
        is_built_in_python = not comparison.stored_as
        allows_dated_repeats = not (is_lone_table or is_built_in_python)
        remedies = _REMEDIES_FOR_DIRECT_TABLE
    first_row_of: dict[str, Measurement] = {}
    faults = []
    in_time = (one for one in submissions if not comparison.is_too_late(one.measured))
    for submission in in_time:
        if not submission.in_reference or (allows_dated_repeats and submission.measured):
            continue
        for row in submission.measurements:
            # Only rows of a table are checked. The BIPM's files list ampoules, with no row numbers.
            if row.value is None or not row.origin.row:
                continue
            first = first_row_of.setdefault(comparison.current(submission.lab), row)
            is_from_a_file = bool(row.origin.file)
            if first is not row and is_from_a_file:
                cause = f"{submission.lab} is also in row {first.origin.row}."
                faults.append(Fault.of(Kind.SECOND_RESULT, cause, *remedies, at=row.origin))
    # One answer settles all the repeats of a direct table, so the question is asked once.
    refuse(faults if link else faults[:1])


def signs_of_a_circulation(
    comparison: Comparison, candidates: Sequence[Candidate]
) -> Iterator[Finding]:
    """Yield a finding for each sign that a table should have been declared as a circulation.

    One sign is that its rows name several artefacts, and the other that a laboratory has repeated
    results. Neither counts under the SIR's rules, where laboratories send their own ampoules.
    """
    if not comparison.is_sir:
        # Results that have reference values of their own are expected to be on several artefacts.
        if not comparison.circulation and not comparison.compares_with_own_references:
            direct = [candidate.submission for candidate in candidates if not candidate.link]
            yield from _doubt_about_artefacts(comparison, direct, None)
        # A link's own results include those of its linking laboratories, which are no candidates.
        for link in {one.link.code: one.link for one in candidates if one.link}.values():
            if not (link.circulation or link.has_own_references):
                yield from _doubt_about_artefacts(comparison, link.results, link)
    has_sir_rules = comparison.rules.name != "none"  # Under those, superseding is the normal case.
    if not has_sir_rules and not comparison.circulation:
        yield from _note_on_superseded(candidates)


def _doubt_about_artefacts(
    comparison: Comparison, results: Sequence[Submission], link: Link | None
) -> Iterator[Finding]:
    """Yield a doubt if one table's results, which are compared directly, name several artefacts.

    Different artefacts seldom have the same value, and only a circulation allows for that.
    """
    in_time = (result for result in results if not comparison.is_too_late(result.measured))
    rows = (row for result in in_time for row in result.measurements)
    artefacts = sorted({row.details.artefact for row in rows if row.details.artefact})
    if len(artefacts) < 2:
        return
    subject = f"The results of {link.code}" if link else "The results"
    # These answers set the reading option `drift`, which does not reach a link's table.
    answers = () if link else DRIFT_ANSWERS
    yield doubt(
        f"{subject} are on the artefacts {listing(artefacts, _MOST_ARTEFACTS_NAMED)}, and were "
        "taken as measurements of one value.",
        *answers,
        accepting("artefacts", "the artefacts have one value"),
    )


def _note_on_superseded(candidates: Sequence[Candidate]) -> Iterator[Finding]:
    """Yield a note if later results have superseded earlier ones, which a circulation would use."""
    labs = dict.fromkeys(
        candidate.lab
        for candidate in candidates
        if candidate.link is None and candidate.reference.ground is Ground.SUPERSEDED
    )
    if labs:
        yield note(
            "superseded",
            f"Only the latest result of {listing(labs, _MOST_LABS_NAMED)} is used.",
            Advice(
                "If these are repeats on a travelling standard, ",
                Option("drift"),
                " uses them all.",
            ),
            Advice("To use them all in a record, give ", RecordKey("circulation", "drift"), "."),
        )
