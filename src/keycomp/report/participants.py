"""Who took part, how they measured, and what they sent."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal

from keycomp.documents.blocks import Band, Maths, Nuclide, Table, Text, joined
from keycomp.documents.scale import quantity, stated
from keycomp.model.acronyms import spelt_out
from keycomp.model.comparison import Laboratory
from keycomp.model.selection import Candidate
from keycomp.model.submissions import Details
from keycomp.quantities.dates import Date
from keycomp.report.writer import Writer
from keycomp.views.circulation import reduction_of

Rows = list[Sequence[Text] | Band]


def _by_comparison(w: Writer) -> Iterator[tuple[str | None, list[Candidate]]]:
    """The direct submissions, then each link's; with a heading if there are links."""
    standing = [c for m in w.evaluation.measurands for c in w.reported(m)]
    codes = dict.fromkeys(c.link.code if c.link else None for c in standing)
    for code in codes:
        heading = (code or w.comparison.code or "Direct results") if len(codes) > 1 else None
        yield heading, [c for c in standing if (c.link.code if c.link else None) == code]


def participants(w: Writer) -> None:
    rows: Rows = []
    renamed = False
    for heading, candidates in _by_comparison(w):
        rows += [Band(heading)] if heading else []
        for name in dict.fromkeys(c.lab for c in candidates):
            own = [c for c in candidates if c.lab == name]
            lab = w.comparison.labs.get(name, Laboratory())
            days = dict.fromkeys(c.measured.day for c in own if c.measured)
            if any(reduction_of(m, own[0]) for m in w.evaluation.measurands):
                days = dict.fromkeys(sorted(days))
            renamed |= bool(lab.formerly)
            rows.append(
                [
                    name,
                    ", ".join(lab.formerly),
                    lab.name or "",
                    lab.country or "",
                    lab.region or "",
                    ", ".join(days),
                ]
            )
    w.section("Participants")
    plain = [row for row in rows if not isinstance(row, Band)]
    if not any(any(row[1:]) for row in plain):
        w.say(
            "The participants are ",
            joined([row[0] for row in plain], last=" and ") or "not yet known",
            ".",
        )
    else:
        w.say(
            w.next_table,
            " lists the participants.",
            " Elsewhere in this report, each goes by its present acronym." * renamed,
        )
        header = ["Laboratory", "Formerly", "Name", "Country", "Region", "Measured"]
        w.table(
            Table(header, rows, "llllll"),
            "Participants",
            "The participants, and when their results were measured.",
        )
    w.own("participants")


def _distinct(texts: Iterable[Text]) -> Text:
    """What the ampoules of a submission state, each thing once."""
    found: list[Text] = []
    for text in texts:
        if text and text not in found:
            found.append(text)
    return joined(found, "; ") if len(found) != 1 else found[0]


def _percent(part: Decimal | None) -> Text:
    return "" if part is None else stated(part.scaleb(2))


def _time(date: Date | None) -> str:
    return "" if date is None else str(date)


def _rows(w: Writer, cells: Sequence[Callable[[Details], Text]]) -> Rows:
    """A row for each submission that states any of the cells."""
    rows: Rows = []
    for heading, candidates in _by_comparison(w):
        own: Rows = []
        for c in candidates:
            details = [m.details for m in c.measurements]
            found = [_distinct(map(cell, details)) for cell in cells]
            row = [c.lab, c.measured.day if c.measured else "", *found]
            own += [row] if any(found) and row not in own else []
        rows += [Band(heading), *own] if heading and own else own
    return rows


def _impurities(details: Details) -> Text:
    return joined(
        [
            [[Nuclide(i.nuclide), ":\u00a0"] if i.nuclide else "", quantity(i.ratio)]
            for i in details.impurities
        ],
        "; ",
    )


def methods(w: Writer) -> None:
    described = _rows(
        w,
        [
            lambda d: "; ".join(filter(None, [d.method_text, *d.methods])),
            lambda d: quantity(d.half_life),
            lambda d: _time(d.reference_date),
            lambda d: _percent(d.u_a),
            lambda d: _percent(d.u_b),
        ],
    )
    solutions = _rows(w, [lambda d: d.solution or "", _impurities])
    if not (described or solutions or "methods" in w.comparison.report.paragraphs):
        return
    w.section("Methods and solutions" if solutions else "Methods")
    if described:
        half_life: Text = ""
        if w.comparison.half_life:
            half_life = [
                " The SIR measurements are corrected for decay with the half-life ",
                quantity(w.comparison.half_life),
                ".",
            ]
        w.say(w.next_table, " gives each laboratory's account of its measurement.", half_life)
        header: list[Text] = [
            "Laboratory",
            "Measured",
            "Method",
            "Half-life",
            "Reference date (UT)",
        ]
        header += [[Maths(f"u_{kind}"), "\u00a0/\u00a0%"] for kind in "AB"]
        w.table(
            Table(header, described, "lllrlrr"),
            "Methods",
            "Methods, as the laboratories stated them.",
            _about_parts(described),
        )
    acronyms = sorted(
        {
            a
            for _, own in _by_comparison(w)
            for c in own
            for m in c.measurements
            for a in m.details.methods
        }
    )
    if w.is_sir and acronyms:
        rows = [
            [acronym, spelt_out(acronym) or "not an acronym of the CCRI(II)'s list"]
            for acronym in acronyms
        ]
        w.table(
            Table(["Acronym", "Meaning"], rows, "ll"),
            "Acronyms",
            "The method acronyms: geometry, each detector with its radiation, and mode.",
        )
    if solutions:
        w.say(w.next_table, " describes the solutions.")
        header = ["Laboratory", "Measured", "Solution", "Impurities"]
        about = (
            " An impurity's activity is relative to that of the main nuclide at the reference date."
            * w.is_sir
        )
        w.table(Table(header, solutions, "llll"), "Solutions", "The solutions.", about)
    w.own("methods")


def _about_parts(rows: Rows) -> Text:
    if not any(any(row[-2:]) for row in rows if not isinstance(row, Band)):
        return ""
    return [
        " ",
        Maths("u_A"),
        " and ",
        Maths("u_B"),
        " are the relative standard uncertainties of type A and type B.",
    ]
