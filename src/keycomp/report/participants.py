"""Who took part, how they measured, and what they sent."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from decimal import Decimal

from keycomp.documents.blocks import Band, Maths, Nuclide, Table, Text, joined, plain_text
from keycomp.documents.scale import quantity, stated
from keycomp.model.acronyms import spelt_out
from keycomp.model.comparison import Laboratory
from keycomp.model.selection import Candidate
from keycomp.model.submissions import Details
from keycomp.quantities.dates import Date
from keycomp.report.taking_part import pilot_studies
from keycomp.report.writer import Writer

Rows = list[Sequence[Text] | Band]
Cell = Callable[[Sequence[Details]], Text]
_MOST_IN_A_CELL = 6


def _by_comparison(
    w: Writer, studies: Sequence[Candidate] = ()
) -> Iterator[tuple[str | None, list[Candidate]]]:
    """The direct submissions, then each link's; with a heading if there are links."""
    standing = [c for m in w.evaluation.measurands for c in w.reported(m)]
    standing += studies
    codes = dict.fromkeys(c.link.code if c.link else None for c in standing)
    for code in codes:
        heading = (code or w.comparison.code or "Direct results") if len(codes) > 1 else None
        yield heading, [c for c in standing if (c.link.code if c.link else None) == code]


def _by_lab(candidates: Iterable[Candidate]) -> dict[str, list[Candidate]]:
    found: dict[str, list[Candidate]] = {}
    for c in candidates:
        found.setdefault(c.lab, []).append(c)
    return found


def _days(w: Writer, own: Iterable[Candidate]) -> str:
    days = sorted({c.measured.day for c in own if c.measured})
    if len(w.evaluation.measurands) > 1 and len(days) > 2:
        return f"{days[0]} to {days[-1]}"
    return ", ".join(days)


def participants(w: Writer) -> None:
    rows: Rows = []
    renamed = False
    studies = [c for m in w.evaluation.measurands for c in pilot_studies(w, m)]
    apart = {id(c) for c in studies}
    for heading, candidates in _by_comparison(w, studies):
        rows += [Band(heading)] if heading else []
        for name, own in _by_lab(candidates).items():
            lab = w.comparison.labs.get(name, Laboratory())
            days = [_days(w, (c for c in own if id(c) not in apart))]
            if tried := [c for c in own if id(c) in apart]:
                days.append(f"{_days(w, tried)} (pilot study)".strip())
            renamed |= bool(lab.formerly)
            rows.append(
                [
                    name,
                    ", ".join(lab.formerly),
                    lab.name or "",
                    lab.country or "",
                    lab.region or "",
                    ", ".join(filter(None, days)),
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
        w.stock(
            "participants",
            w.next_table,
            " lists the participants.",
            " Elsewhere in this report, each goes by the acronym in its first column." * renamed,
        )
        header = ["Laboratory", "Formerly", "Name", "Country", "Region", "Measured"]
        w.table(
            Table(header, rows, "llllll"),
            "Participants",
            "The participants, and when their results were measured.",
        )
    _contributors(w, dict.fromkeys(plain_text(row[0]) for row in plain))
    w.own("participants")


def _contributors(w: Writer, labs: Iterable[str]) -> None:
    known = w.comparison.labs
    rows = [[lab, ", ".join(known[lab].contributors)] for lab in labs if lab in known]
    if rows := [row for row in rows if row[1]]:
        w.say(w.next_table, " names the people behind the measurements, as far as they are known.")
        w.table(Table(["Laboratory", "Contributors"], rows, "ll"), "Contributors", "Contributors.")
    if own := w.comparison.report.contributors:
        where = "At the BIPM" if w.is_sir else "At the pilot laboratory"
        w.say(f"{where}, ", joined(own, last=" and "), " contributed to the comparison.")


def _distinct(texts: Iterable[Text]) -> Text:
    """What the rows of a submission state, each thing once."""
    found = list({plain_text(text): text for text in texts if text}.values())
    return joined(found, "; ") if len(found) != 1 else found[0]


def _methods(rows: Sequence[Details]) -> Text:
    """The descriptions, and then the acronyms: a description often covers several of them."""
    described = "; ".join(dict.fromkeys(d.method_text for d in rows if d.method_text))
    acronyms = ", ".join(dict.fromkeys(a for d in rows for a in d.methods))
    return f"{described} ({acronyms})" if described and acronyms else described or acronyms


def _each(cell: Callable[[Details], Text]) -> Cell:
    def cells(rows: Sequence[Details]) -> Text:
        texts = [cell(d) for d in rows]
        many = len(set(map(plain_text, texts))) > _MOST_IN_A_CELL
        return "various" if many else _distinct(texts)

    return cells


def _parts(part: Callable[[Details], Decimal | None]) -> Cell:
    """Where the rows differ, each has its figure, so that the columns can be read together."""

    def cells(rows: Sequence[Details]) -> Text:
        parts = [part(d) for d in rows]
        known = [p for p in parts if p is not None]
        if len(set(known)) < 2:
            return _percent(known[0]) if known else ""
        if len(parts) > _MOST_IN_A_CELL:
            return [_percent(min(known)), " to ", _percent(max(known))]
        return joined([_percent(p) or "–" for p in parts], "; ")

    return cells


def _percent(part: Decimal | None) -> Text:
    return "" if part is None else stated(part.scaleb(2))


def _time(date: Date | None) -> str:
    return "" if date is None else str(date)


def _rows(w: Writer, cells: Sequence[Cell]) -> Rows:
    """A row for each submission that states any of the cells; of several measurands, each lab."""
    rows: Rows = []
    several = len(w.evaluation.measurands) > 1
    for heading, candidates in _by_comparison(w):
        own: Rows = []
        for group in _by_lab(candidates).values() if several else ([c] for c in candidates):
            details = [m.details for c in group for m in c.measurements]
            found = [cell(details) for cell in cells]
            row = [group[0].lab, _days(w, group), *found]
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
            _methods,
            _each(lambda d: quantity(d.half_life)),
            _each(lambda d: _time(d.reference_date)),
            _parts(lambda d: d.u_a),
            _parts(lambda d: d.u_b),
        ],
    )
    solutions = _rows(w, [_each(lambda d: d.solution or ""), _each(_impurities)])
    # Outside the SIR a comment is the pilot's own note, and not part of a submission.
    comments = _rows(w, [_comments]) if w.is_sir else []
    if not (described or solutions or comments or "methods" in w.comparison.report.paragraphs):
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
        w.stock(
            "methods",
            w.next_table,
            " gives each laboratory's account of its measurement.",
            half_life,
        )
        header: list[Text] = [
            "Laboratory",
            "Measured",
            "Method",
            "Half-life",
            "Reference date (UT)",
        ]
        header += [[Maths(f"u_{kind}"), "\u00a0/\u00a0%"] for kind in "AB"]
        # A column of numbers does not wrap, so lists of them are set as text.
        cells = (cell for row in described if not isinstance(row, Band) for cell in row[-2:])
        parts = "ll" if any(";" in plain_text(cell) for cell in cells) else "rr"
        w.table(
            Table(header, described, "lllrl" + parts),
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
            [acronym, spelt_out(acronym) or "as stated; not in the CCRI(II)'s list"]
            for acronym in acronyms
        ]
        w.table(
            Table(["Acronym", "Meaning"], rows, "ll"),
            "Acronyms",
            "The method acronyms: geometry, each detector with its radiation, and mode.",
        )
    if solutions:
        w.stock("methods", w.next_table, " describes the solutions.")
        header = ["Laboratory", "Measured", "Solution", "Impurities"]
        about = (
            " An impurity's activity is relative to that of the main nuclide at the reference date."
            * w.is_sir
        )
        w.table(Table(header, solutions, "llll"), "Solutions", "The solutions.", about)
    if comments:
        w.stock("methods", w.next_table, " gives the comments on the submissions.")
        header = ["Laboratory", "Measured", "Comment"]
        w.table(Table(header, comments, "lll"), "Comments", "Comments on the submissions.")
    w.own("methods")


def _comments(rows: Sequence[Details]) -> Text:
    return _distinct(d.comment or "" for d in rows)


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
