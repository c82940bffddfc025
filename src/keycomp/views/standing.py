"""One laboratory across many comparisons."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass

from keycomp.documents.blocks import Block, Heading, Maths, Paragraph, Table, Text
from keycomp.documents.scale import Scale
from keycomp.model.comparison import Display
from keycomp.model.results import Evaluation
from keycomp.views.summary import absent_laboratories, without_empty_columns


@dataclass(frozen=True)
class Standing:
    """D and U are in `unit`. Where the laboratory has none, `why` says so."""

    path: str
    name: str
    lab: str
    unit: str | None
    measured: str | None = None
    comparison: str | None = None
    D: float | None = None
    U: float | None = None
    equivalent: bool | None = None
    expires: int | None = None
    why: str | None = None
    kcrv_differs: bool = False


def standings(path: str, evaluation: Evaluation, name: str) -> Iterator[Standing]:
    comparison = evaluation.comparison
    lab, years = comparison.current(name), comparison.rules.shown_for_years
    differs = any(finding.check == "published-kcrv" for finding in evaluation.findings)
    for m in evaluation.measurands:
        about = (path, m.name or comparison.code or path, lab, m.unit)
        if result := next((r for r in m.shown if r.lab == lab), None):
            known = result.D is not None and result.U is not None
            yield Standing(
                *about,
                result.measured,
                result.comparison,
                result.D,
                result.U,
                abs(result.D or 0) <= (result.U or 0) if known else None,
                int(result.measured[:4]) + years if years and result.measured else None,
                None if known else "there is no KCRV",
                differs,
            )
        elif any(f.check == "missing-result" and f.lab == lab for f in evaluation.findings):
            yield Standing(*about, why="its latest result is missing from the file")
        elif dates := [c.measured for c in m.workings.candidates if c.lab == lab]:
            newest = max(filter(None, dates), default=None)
            yield Standing(
                *about, newest.day if newest else None, why=absent_laboratories(m).get(lab)
            )


def standings_across(
    name: str, evaluations: Mapping[str, Evaluation]
) -> list[tuple[Standing, Display]]:
    # One record may know of a renaming that another does not.
    names = {name}
    for evaluation in evaluations.values():
        for new, lab in evaluation.comparison.labs.items():
            names |= {new, *lab.formerly} if name in (new, *lab.formerly) else set()
    return [
        (standing, evaluation.comparison.display)
        for path, evaluation in evaluations.items()
        for lab in sorted(set(map(evaluation.comparison.current, names)))
        for standing in standings(path, evaluation, lab)
    ]


def standing_blocks(lab: str, found: Sequence[tuple[Standing, Display]]) -> Iterator[Block]:
    rows: list[list[Text]] = []
    for s, display in found:
        if s.D is not None:
            scale = Scale.of(s.unit, display)
            verdict = "yes" if s.equivalent else "NO"
            name = s.name + " *" * s.kcrv_differs
            rows.append(
                [
                    name,
                    s.measured or "",
                    *scale.pair(s.D, s.U, s.lab, s.path, s.name),
                    scale.unit or "",
                    verdict,
                    str(s.expires or "never"),
                ]
            )
    yield Heading(f"{lab}: {len(rows)} degree{'s' * (len(rows) != 1)} of equivalence")
    if rows:
        header: list[Text] = [
            "Measurand",
            "Measured",
            Maths("D_i"),
            Maths("U_i"),
            "Unit",
            Maths("|D| <= U"),
            "Expires",
        ]
        yield without_empty_columns(Table(header, rows, "llrrlll"))
    if any(s.kcrv_differs for s, _ in found):
        yield Paragraph(
            "* The KCRV computed from this file is not its stored one. See keycomp check."
        )
    if absent := [[s.name, s.measured or "", s.why or ""] for s, _ in found if s.D is None]:
        yield Heading("Submitted, with no degree of equivalence", 2)
        yield without_empty_columns(Table(["Measurand", "Latest", "Why"], absent, "lll"))
