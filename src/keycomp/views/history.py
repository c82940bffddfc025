"""The KCRV and a laboratory's results over the years."""

from collections.abc import Iterator

from keycomp.audit.published import last_digit
from keycomp.documents.blocks import Block, Heading, Paragraph, Table, Text
from keycomp.documents.scale import Scale, fixed, stated
from keycomp.messages.wording import Wording
from keycomp.model.results import MeasurandEvaluation
from keycomp.studies.history import History
from keycomp.views.explanation import submissions_table
from keycomp.views.findings import doubts_section
from keycomp.views.sentences import title
from keycomp.views.tables import without_empty_columns

_VERDICTS = {True: "reproduced", False: "not reproduced", None: "no KCRV stored"}


def history_blocks(history: History, wording: Wording) -> Iterator[Block]:
    yield from doubts_section(history.today.findings, wording)
    for index, measurand in enumerate(history.today.measurands):
        yield Heading(f"{title(history.today.comparison, measurand)}: history")
        yield from _years(history, index)
        if history.releases:
            yield from _releases(history, Scale(measurand.unit))
        if history.lab and any(c.lab == history.lab for c in measurand.workings.candidates):
            yield Heading(f"The results of {history.lab}", 2)
            yield submissions_table(measurand, history.lab)
        yield from _printed_rows(history)


def _years(history: History, index: int) -> Iterator[Block]:
    if not history.years:
        yield Paragraph("The results have no dates, so there is no history.")
        return
    today, rows = history.today.measurands[index], list[list[Text]]()
    own, shown = Scale(today.unit), Scale.of(today.unit, history.today.comparison.display)
    for year, evaluation in history.years.items():
        if evaluation is None:
            rows.append([str(year), "", "cannot be computed", "", "", ""])
            continue
        then = evaluation.measurands[index]
        direct = (c for c in then.workings.candidates if not c.link)
        new = dict.fromkeys(c.lab for c in direct if c.measured and c.measured.year == year)
        result = next((r for r in then.shown if r.lab == history.lab), None)
        pair = shown.pair(result.D, result.U) if result else ("", "")
        count = len(then.workings.sample.members)
        rows.append([str(year), str(count), _kcrv(then, own), *pair, ", ".join(new)])
    yield Heading("Year by year", 2)
    whose = f" D and U are those of {history.lab}." if history.lab else ""
    method = today.workings.method.title
    yield Paragraph(f"At each year's end, by today's decisions and method ({method}).{whose}")
    header = ["Year", "n", "KCRV", shown.heading("D_i"), shown.heading("U_i"), "Submitted"]
    yield without_empty_columns(Table(header, rows, "lrrrrl"))


def _releases(history: History, scale: Scale) -> Iterator[Block]:
    rows = []
    for i, replay in enumerate(history.releases):
        then = replay.evaluation.measurands[0] if replay.evaluation else None
        stored = replay.release.label or "", str(replay.release.kcrv or "")
        computed = _kcrv(then, scale) if then else "none"
        method = then.workings.method.name if then and then.reference else ""
        verdict, before = _VERDICTS[replay.reproduced], history.releases[i - 1].release
        if i and replay.release.carries_over(before):
            verdict += f"; carried over from {before.label}"
        rows.append([*stored, computed, method, verdict])
    yield Heading("Stored releases", 2)
    yield Table(["Release", "Stored KCRV", "Recomputed", "Method", ""], rows, "lrrll")
    if any(replay.reproduced is False for replay in history.releases[:-1]):
        yield Paragraph(
            "An older release is recomputed from the submissions up to the year before it. "
            "Its real membership and cut-off date are not recorded, and a KCRV was often "
            "carried over, so a miss here is no fault."
        )


def _printed_rows(history: History) -> Iterator[Block]:
    rows: list[list[Text]] = []
    for release, row, computed, agrees in history.printed_rows():
        ours = [fixed(computed[i], -last_digit(row.D, row.U)) if computed else "" for i in (0, 1)]
        stored = release.label or "", stated(row.D), stated(row.U)
        rows.append([*stored, *ours, row.unit or "", _VERDICTS[agrees]])
    if rows:
        yield Heading(f"{history.lab} in the stored releases", 2)
        header = ["Release", "D stored", "U stored", "D recomputed", "U recomputed", "Unit", ""]
        yield Table(header, rows, "lrrrrll")


def _kcrv(measurand: MeasurandEvaluation, scale: Scale) -> Text:
    reference = measurand.reference
    return scale.concise(reference.value, reference.u) if reference else "none"
