"""The KCRV and a laboratory's results over the years."""

from collections.abc import Iterator

from keycomp.audit.published import last_digit
from keycomp.documents.blocks import (
    Block,
    Heading,
    Paragraph,
    Table,
    Text,
    number_column,
    text_column,
    without_empty_columns,
)
from keycomp.documents.scale import Scale, fixed, stated
from keycomp.english import capitalised
from keycomp.messages.wording import Wording
from keycomp.model.results import MeasurandEvaluation
from keycomp.studies.history import History, Replay
from keycomp.views.explanation import submissions_table
from keycomp.views.findings import doubts_section
from keycomp.views.overview import no_value
from keycomp.views.sentences import title

# By whether a stored figure is reproduced.
_VERDICTS = {True: "reproduced", False: "not reproduced", None: "no KCRV stored"}


def history_blocks(history: History, wording: Wording) -> Iterator[Block]:
    """Yield each measurand year by year, its stored releases, and one laboratory's part.

    A release is an earlier publication whose figures the record stores. `history.lab` is the
    laboratory that the user asked about, if any.
    """
    yield from doubts_section(history.today.findings, wording)
    for index, measurand in enumerate(history.today.measurands):
        yield Heading(f"{title(history.today.comparison, measurand)}: history")
        yield from _year_by_year(history, index)
        if history.releases:
            yield from _stored_releases(history, Scale(measurand.unit))
        submitting_labs = {candidate.lab for candidate in measurand.workings.candidates}
        if history.lab and history.lab in submitting_labs:
            yield Heading(f"The results of {history.lab}", 2)
            yield submissions_table(measurand, history.lab)
        yield from _laboratory_in_releases(history)


def _year_by_year(history: History, index: int) -> Iterator[Block]:
    """Yield the KCRV of the measurand with this index, as it would be at each year's end."""
    if not history.years:
        yield Paragraph("The results have no dates, so there is no history.")
        return
    today = history.today.measurands[index]
    display = Scale.of(today.unit, history.today.comparison.display)
    columns = [
        text_column("Year"),
        number_column("n"),
        number_column(capitalised(today.naming.reference)),
        number_column(display.heading("D_i")),
        number_column(display.heading("U_i")),
        text_column("Submitted"),
    ]
    rows: list[list[Text]] = []
    for year, evaluation in history.years.items():
        # The submissions up to that year could not be evaluated.
        if evaluation is None:
            rows.append([str(year), "", "cannot be computed", "", "", ""])
            continue
        measurand = evaluation.measurands[index]
        members = len(measurand.workings.sample.members)
        kcrv = _kcrv(measurand, Scale(today.unit))
        result = next((result for result in measurand.shown if result.lab == history.lab), None)
        D, U = display.pair(result.D, result.U) if result else ("", "")
        rows.append([str(year), str(members), kcrv, D, U, _submitted_in(year, measurand)])
    legend = f"At each year's end, by today's decisions and method ({today.workings.method.title})."
    if history.lab:
        legend += f" D and U are those of {history.lab}."
    yield Heading("Year by year", 2)
    yield Paragraph(legend)
    yield without_empty_columns(Table.of(columns, rows))


def _submitted_in(year: int, measurand: MeasurandEvaluation) -> str:
    """Return the laboratories that have a direct submission in this year.

    A direct submission is one to this comparison, and not to a linked one. A laboratory that
    submitted twice is named once.
    """
    labs = [
        candidate.lab
        for candidate in measurand.workings.candidates
        if not candidate.link and candidate.measured and candidate.measured.year == year
    ]
    return ", ".join(dict.fromkeys(labs))


def _stored_releases(history: History, scale: Scale) -> Iterator[Block]:
    """Yield the KCRV that each release stores, beside the one that is recomputed for it."""
    columns = [
        text_column("Release"),
        number_column("Stored KCRV"),
        number_column("Recomputed"),
        text_column("Method"),
        text_column(""),
    ]
    rows = []
    previous = None
    for replay in history.releases:
        rows.append(_release_row(replay, previous, scale))
        previous = replay
    yield Heading("Stored releases", 2)
    yield Table.of(columns, rows)
    # The releases are in order of date, so these are all but the latest.
    older = history.releases[:-1]
    if any(replay.reproduced is False for replay in older):  # None means that no KCRV is stored.
        yield Paragraph(
            "An older release is recomputed from the submissions up to the year before it. "
            "Its real membership and cut-off date are not recorded, and a KCRV was often "
            "carried over, so a difference here is not a fault."
        )


def _release_row(replay: Replay, previous: Replay | None, scale: Scale) -> list[Text]:
    """Return a release's stored KCRV, the recomputed one, and whether the two agree.

    A `Replay` is a release with today's evaluation of it, which is None if none can be made. A KCRV
    is 'carried over' if the release repeats that of the release before.
    """
    release = replay.release
    measurand = replay.evaluation.measurands[0] if replay.evaluation else None
    recomputed = _kcrv(measurand, scale) if measurand else "none"
    method = measurand.workings.method.name if measurand and measurand.reference else ""
    verdict = _VERDICTS[replay.reproduced]
    if previous and release.carries_over(previous.release):
        verdict += f"; carried over from {previous.release.label}"
    return [release.label or "", str(release.kcrv or ""), recomputed, method, verdict]


def _laboratory_in_releases(history: History) -> Iterator[Block]:
    """Yield the D and U that the releases store for the laboratory, beside the recomputed ones."""
    rows: list[list[Text]] = []
    for release, row, computed, reproduced in history.printed_rows():
        recomputed: list[Text] = ["", ""]
        if computed:
            # Round as the release did, so that the figures can be compared digit by digit.
            stored_decimals = -last_digit(row.D, row.U)  # A last digit of 10^-2 is 2 decimals.
            recomputed = [fixed(number, stored_decimals) for number in computed]
        stored = [stated(row.D), stated(row.U)]
        verdict = _VERDICTS[reproduced]
        rows.append([release.label or "", *stored, *recomputed, row.unit or "", verdict])
    if not rows:
        return
    columns = [
        text_column("Release"),
        number_column("D stored"),
        number_column("U stored"),
        number_column("D recomputed"),
        number_column("U recomputed"),
        text_column("Unit"),
        text_column(""),
    ]
    yield Heading(f"{history.lab} in the stored releases", 2)
    yield Table.of(columns, rows)


def _kcrv(measurand: MeasurandEvaluation, scale: Scale) -> Text:
    reference = measurand.reference
    if measurand.unit is None:  # A ratio's unit for display suits only D and U.
        scale = Scale(None)
    return scale.concise(reference.value, reference.u) if reference else no_value(measurand)
