"""The KCRV and a laboratory's results over the years, for a person and for a program."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass

from keycomp.audit.history import Replay
from keycomp.audit.published import computed_row, last_digit, misses
from keycomp.documents.blocks import Block, Heading, Paragraph, Table, Text
from keycomp.documents.scale import Scale, fixed, stated
from keycomp.formats.export.json_output import Json
from keycomp.model.comparison import FORMAT
from keycomp.model.releases import PublishedRow
from keycomp.model.results import Evaluation, MeasurandEvaluation
from keycomp.views.explanation import submissions_table
from keycomp.views.summary import title, without_empty_columns

_VERDICTS = {True: "reproduced", False: "not reproduced", None: "no KCRV stored"}


@dataclass(frozen=True)
class History:
    today: Evaluation
    years: Mapping[int, Evaluation | None]
    replays: Sequence[Replay]
    lab: str | None

    def blocks(self) -> Iterator[Block]:
        for index, measurand in enumerate(self.today.measurands):
            yield Heading(f"{title(self.today.comparison, measurand)}: history")
            yield from self._years(index, measurand)
            if self.replays:
                yield from self._releases(measurand)
            if self.lab and any(c.lab == self.lab for c in measurand.workings.candidates):
                yield Heading(f"The results of {self.lab}", 2)
                yield submissions_table(measurand, self.lab)
            yield from self._stored_rows()

    def _years(self, index: int, today: MeasurandEvaluation) -> Iterator[Block]:
        if not self.years:
            yield Paragraph("The results have no dates, so there is no history.")
            return
        own, shown = Scale(today.unit), Scale.of(today.unit, self.today.comparison.display)
        rows: list[list[Text]] = []
        for year, evaluation in self.years.items():
            if evaluation is None:
                rows.append([str(year), "", "cannot be computed", "", "", ""])
                continue
            then = evaluation.measurands[index]
            new = dict.fromkeys(
                c.lab
                for c in then.workings.candidates
                if c.measured and c.measured.year == year and not c.link
            )
            result = next((r for r in then.shown if r.lab == self.lab), None)
            pair = shown.pair(result.D, result.U) if result else ("", "")
            rows.append(
                [
                    str(year),
                    str(len(then.workings.sample.members)),
                    _kcrv(then, own),
                    *pair,
                    ", ".join(new),
                ]
            )
        yield Heading("Year by year", 2)
        whose = f" D and U are those of {self.lab}." if self.lab else ""
        yield Paragraph(
            "At each year's end, by today's decisions and method "
            f"({today.workings.method.title}).{whose}"
        )
        header: list[Text] = [
            "Year",
            "n",
            "KCRV",
            shown.heading("D_i"),
            shown.heading("U_i"),
            "Submitted",
        ]
        yield without_empty_columns(Table(header, rows, "lrrrrl"))

    def _releases(self, today: MeasurandEvaluation) -> Iterator[Block]:
        rows = []
        for replay in self.replays:
            then = replay.evaluation.measurands[0] if replay.evaluation else None
            computed = _kcrv(then, Scale(today.unit)) if then else "none"
            method = then.workings.method.name if then and then.reference else ""
            rows.append(
                [
                    replay.release.label or "",
                    str(replay.release.kcrv or ""),
                    computed,
                    method,
                    _VERDICTS[replay.reproduced],
                ]
            )
        yield Heading("Stored releases", 2)
        yield Table(["Release", "Stored KCRV", "Recomputed", "Method", ""], rows, "lrrll")
        if any(replay.reproduced is False for replay in self.replays[:-1]):
            yield Paragraph(
                "An older release is recomputed from the submissions up to the year before it. "
                "Its real membership and cut-off date are not recorded, and a KCRV was often "
                "carried over, so a miss here is no fault."
            )

    def _own_rows(self) -> Iterator[tuple[Replay, PublishedRow, tuple[float, float] | None, bool]]:
        for replay in self.replays:
            for row in replay.release.rows:
                if self.today.comparison.current(row.lab) == self.lab and not row.other:
                    computed = computed_row(replay.evaluation, row) if replay.evaluation else None
                    agrees = computed is not None and not any(
                        misses((row.D, row.U), computed, replay.release)
                    )
                    yield replay, row, computed, agrees

    def _stored_rows(self) -> Iterator[Block]:
        rows: list[list[Text]] = []
        for replay, row, computed, agrees in self._own_rows():
            ours: list[Text] = (
                [fixed(c, -last_digit(row.D, row.U)) for c in computed] if computed else ["", ""]
            )
            rows.append(
                [
                    replay.release.label or "",
                    stated(row.D),
                    stated(row.U),
                    *ours,
                    row.unit or "",
                    _VERDICTS[agrees],
                ]
            )
        if rows:
            yield Heading(f"{self.lab} in the stored releases", 2)
            yield Table(
                ["Release", "D stored", "U stored", "D recomputed", "U recomputed", "Unit", ""],
                rows,
                "lrrrrll",
            )

    def json(self) -> Json:
        def state(evaluation: Evaluation | None) -> list[Json]:
            return [
                {
                    "name": m.name,
                    "unit": m.unit,
                    "reference": m.reference and asdict(m.reference),
                    "result": next((asdict(r) for r in m.shown if r.lab == self.lab), None),
                }
                for m in (evaluation.measurands if evaluation else ())
            ]

        return {
            "format": FORMAT,
            "code": self.today.comparison.code,
            "years": [
                {"year": year, "measurands": state(then)} for year, then in self.years.items()
            ],
            "releases": [
                {
                    "release": replay.release.label,
                    "stored": replay.release.kcrv and str(replay.release.kcrv),
                    "reproduced": replay.reproduced,
                    "measurands": state(replay.evaluation),
                }
                for replay in self.replays
            ],
        }


def _kcrv(measurand: MeasurandEvaluation, scale: Scale) -> Text:
    reference = measurand.reference
    return scale.concise(reference.value, reference.u) if reference else "none"
