"""Who took part, how they measured, and what they sent."""

import re
from collections.abc import Callable, Iterable, Mapping, Sequence
from decimal import Decimal
from typing import NamedTuple

from keycomp.documents.blocks import (
    Band,
    Column,
    Maths,
    Nuclide,
    Table,
    Text,
    joined,
    number_column,
    plain_text,
    prose,
    text_column,
)
from keycomp.documents.scale import quantity, stated
from keycomp.english import listing
from keycomp.model.acronyms import spelt_out
from keycomp.model.comparison import Action, Laboratory
from keycomp.model.selection import Candidate
from keycomp.model.submissions import Details
from keycomp.report.reasons import is_lost_from_database
from keycomp.report.tables import Row
from keycomp.report.writer import Writer
from keycomp.views.links import used_links

_MOST_IN_A_CELL = 6
_REPEATED_SEPARATORS = re.compile(r"([,;])(?:\s*[,;])+")


class _Group(NamedTuple):
    """The results of this comparison, or those of one linked comparison."""

    heading: str | None  # None if there is no other group.
    results: list[Candidate]


class _Account(NamedTuple):
    """What a laboratory stated about how it measured: a row of the tables of methods.

    It covers one submission or, if there are several measurands, all of the laboratory's.
    """

    heading: str | None  # That of its group.
    lab: str
    days: str
    details: list[Details]  # One for each measurement.


def _all_reported_rows(writer: Writer) -> list[Candidate]:
    measurands = writer.evaluation.measurands
    return [row for measurand in measurands for row in writer.reported_rows(measurand)]


def _by_comparison(writer: Writer, results: Iterable[Candidate]) -> list[_Group]:
    """Group results by their comparison. The groups have headings only if there are several.

    A result is either direct, that is of this comparison, or from a linked one. A linked comparison
    is headed by its code.
    """
    by_code: dict[str | None, list[Candidate]] = {}
    for result in results:
        by_code.setdefault(result.link.code if result.link else None, []).append(result)
    if len(by_code) == 1:
        return [_Group(None, members) for members in by_code.values()]
    direct_heading = writer.comparison.code or "Direct results"
    return [_Group(code or direct_heading, members) for code, members in by_code.items()]


def _by_lab(results: Iterable[Candidate]) -> dict[str, list[Candidate]]:
    """Group results by their laboratory, in the order in which each first appears."""
    by_lab: dict[str, list[Candidate]] = {}
    for result in results:
        by_lab.setdefault(result.lab, []).append(result)
    return by_lab


def _days(writer: Writer, results: Iterable[Candidate]) -> str:
    """Return the days of measurement. Over several measurands, more than two become a period."""
    days = sorted({result.measured.day for result in results if result.measured})
    if writer.has_several_measurands and len(days) > 2:
        return f"{days[0]} to {days[-1]}"
    return ", ".join(days)


# The participants


def write_participants(writer: Writer) -> None:
    """Write the section on the laboratories: a table, or a sentence if only names are known."""
    measurands = writer.evaluation.measurands
    # A laboratory has taken part even if its result is not published.
    unpublished = [
        (result, _why_unpublished(writer, result, action))
        for measurand in measurands
        for action in (Action.PILOT_STUDY, Action.WITHDRAW)
        for result in writer.removed_by(action, measurand)
    ]
    remarks = {id(result): remark for result, remark in unpublished}
    all_results = _all_reported_rows(writer) + [result for result, _remark in unpublished]
    rows: list[Row] = []
    acronyms = []
    has_details = False
    for group in _by_comparison(writer, all_results):
        if group.heading:
            rows.append(Band(group.heading))
        for acronym, results in _by_lab(group.results).items():
            cells = [
                *_laboratory_cells(writer.comparison.labs.get(acronym, Laboratory())),
                _days_with_remarks(writer, results, remarks),
            ]
            rows.append([acronym, *cells])
            acronyms.append(acronym)
            has_details = has_details or any(cells)

    writer.section("Participants")
    if has_details:
        _write_table_of_participants(writer, rows, acronyms)
    else:
        names = joined(acronyms, last=" and ") if acronyms else "not yet known"
        writer.paragraph("The participants are ", names, ".")
    _write_links_without_results(writer)
    _write_loops(writer, acronyms)
    _write_contributors(writer, dict.fromkeys(acronyms))
    writer.pilots_paragraphs("participants")


def _laboratory_cells(lab: Laboratory) -> list[str]:
    return [", ".join(lab.formerly), lab.name or "", lab.country or "", lab.region or ""]


def _why_unpublished(writer: Writer, result: Candidate, action: Action) -> str:
    if action is Action.PILOT_STUDY:
        return "pilot study"
    return "no result on file" if is_lost_from_database(writer, result) else "withdrawn"


def _days_with_remarks(
    writer: Writer, results: Sequence[Candidate], remarks: Mapping[int, str]
) -> str:
    """Return the days of a laboratory's published results, and then those of any others.

    An example is '2004-03-01, 2001-05-10 (pilot study)'. `remarks` has the words in brackets, by
    the `id()` of each result that is not published.
    """
    by_remark: dict[str, list[Candidate]] = {"": []}
    for result in results:
        by_remark.setdefault(remarks.get(id(result), ""), []).append(result)
    is_partly = writer.has_several_measurands and bool(by_remark[""])
    days = [_days(writer, by_remark.pop(""))]
    for remark, unpublished in by_remark.items():
        remark += ", for one measurand or more" if is_partly else ""
        its_days = _days(writer, unpublished)
        if its_days == days[-1]:  # As when one of a visit's measurands is withdrawn.
            days.pop()
        days.append(f"{its_days} ({remark})".strip())
    return ", ".join(filter(None, days))


def _write_table_of_participants(writer: Writer, rows: list[Row], acronyms: list[str]) -> None:
    """Write the table. If a laboratory has been renamed, say which of its names is used."""
    labs = writer.comparison.labs
    text = " lists the participants."
    if any(labs[acronym].formerly for acronym in acronyms if acronym in labs):
        text += " Elsewhere in this report, each is named by the acronym in its first column."
    writer.standard_paragraph("participants", writer.next_table, text)
    headers = ["Laboratory", "Formerly", "Name", "Country", "Region", "Measured"]
    caption = "The participants, and when their results were measured."
    if any(row.link and not row.submission.measured for row in _all_reported_rows(writer)):
        caption += (
            " Where a linked result has no date of its own, the tables of this report may give "
            "the year of its comparison."
        )
    writer.table(
        Table.of([text_column(header) for header in headers], rows), "Participants", caption
    )


def _write_links_without_results(writer: Writer) -> None:
    """Account for each linked comparison whose laboratories are listed, but not their results."""
    measurands = writer.evaluation.measurands
    used = {factor.link.code for measurand in measurands for factor in used_links(measurand)}
    years = {row.link.code: row.link.year for row in _all_reported_rows(writer) if row.link}
    for code, year in years.items():
        if code not in used:
            writer.paragraph(
                f"The comparison {code} of {year} is linked to this one. Its results are not "
                "given, since none of them has a degree of equivalence in this report."
            )


def _write_loops(writer: Writer, participants: Sequence[str]) -> None:
    """Write the order in which each travelling standard was to visit the laboratories."""
    comparison = writer.comparison
    rows = [
        [standard, ", ".join(map(comparison.current, labs))]
        for standard, labs in comparison.loops.items()
        if labs
    ]
    if rows:
        planned = (comparison.current(lab) for labs in comparison.loops.values() for lab in labs)
        text = " gives the planned order of the circulation."
        if absent := [lab for lab in dict.fromkeys(planned) if lab not in participants]:
            text += f" This report has no result of {listing(absent)}."
        writer.paragraph(writer.next_table, text)
        table = Table.of([text_column("Standard"), text_column("Laboratories, in order")], rows)
        writer.table(table, "Loops", "The planned route of each travelling standard.")


def _write_contributors(writer: Writer, acronyms: Iterable[str]) -> None:
    """Name the people at these laboratories and at the pilot, as far as the record has them."""
    labs = writer.comparison.labs
    rows = [
        [acronym, ", ".join(labs[acronym].contributors)]
        for acronym in acronyms
        if acronym in labs and labs[acronym].contributors
    ]
    if rows:
        writer.paragraph(
            writer.next_table,
            " names the people behind the measurements, as far as they are known.",
        )
        table = Table.of([text_column("Laboratory"), text_column("Contributors")], rows)
        writer.table(table, "Contributors", "Contributors.")
    if people := writer.comparison.report.contributors:
        where = "At the BIPM" if writer.is_sir else "At the pilot laboratory"
        writer.paragraph(
            f"{where}, ", joined(people, last=" and "), " contributed to the comparison."
        )


# Their methods and solutions


def write_methods(writer: Writer) -> None:
    """Write the section on the laboratories' methods and solutions, if any are stated."""
    accounts = _accounts(writer)
    methods = _rows_of(accounts, _method_cells)
    solutions = _rows_of(accounts, _solution_cells)
    # Outside the SIR a comment is the pilot's own note, and not part of a submission.
    comments = _rows_of(accounts, _comment_cells) if writer.is_sir else []
    if not (methods or solutions or comments or "methods" in writer.comparison.report.paragraphs):
        return

    writer.section("Methods and solutions" if solutions else "Methods")
    if methods:
        _write_table_of_methods(writer, methods, accounts)
    if writer.is_sir:  # Its methods are named by the CCRI(II)'s acronyms.
        _write_acronyms(writer, accounts)
    if solutions:
        _write_solutions(writer, solutions)
    if comments:
        writer.standard_paragraph(
            "methods", writer.next_table, " gives the comments on the submissions."
        )
        table = _table_of_accounts([text_column("Comment")], comments)
        source = "the BIPM's database" if writer.comparison.is_from_bipm else "the record"
        caption = (
            f"Comments on the submissions, quoted from {source}. A table or a reference that they "
            "mention is not one of this report."
        )
        writer.table(table, "Comments", caption)
    writer.pilots_paragraphs("methods")


def _accounts(writer: Writer) -> list[_Account]:
    """Return an account for each submission or, if there are several measurands, each lab.

    An account is what a laboratory stated about how it measured, and makes a row of the tables of
    methods. A row for each of several measurands would mostly repeat the others.
    """
    accounts = []
    for group in _by_comparison(writer, _all_reported_rows(writer)):
        if writer.has_several_measurands:
            batches = list(_by_lab(group.results).values())
        else:
            batches = [[result] for result in group.results]
        for results in batches:
            details = [row.details for result in results for row in result.measurements]
            accounts.append(
                _Account(group.heading, results[0].lab, _days(writer, results), details)
            )
    return accounts


def _rows_of(
    accounts: Iterable[_Account], cells_of: Callable[[Sequence[Details]], list[Text]]
) -> list[Row]:
    """Return a row for each account that fills any of the cells, under its group's heading.

    An account is what a laboratory stated about how it measured. `cells_of` picks from it the cells
    for one table, such as that of the solutions. Equal rows are given once.
    """
    rows_by_heading: dict[str | None, list[Row]] = {}
    for account in accounts:
        cells = cells_of(account.details)
        if any(cells):
            group_rows = rows_by_heading.setdefault(account.heading, [])
            row = [account.lab, account.days, *cells]
            if row not in group_rows:
                group_rows.append(row)
    rows: list[Row] = []
    for heading, group_rows in rows_by_heading.items():
        if heading:
            rows.append(Band(heading))
        rows += group_rows
    return rows


def _table_of_accounts(columns: Sequence[Column], rows: list[Row]) -> Table:
    """Return a table of rows from `_rows_of`, whose cells stand in these columns."""
    return Table.of([text_column("Laboratory"), text_column("Measured"), *columns], rows)


def _write_table_of_methods(writer: Writer, rows: list[Row], accounts: Sequence[_Account]) -> None:
    """Write each laboratory's method, half-life, reference date, and parts of uncertainty."""
    text: list[Text] = [writer.next_table, " gives each laboratory's account of its measurement."]
    if writer.comparison.half_life:
        text += [
            " The SIR measurements are corrected for decay with the half-life ",
            quantity(writer.comparison.half_life),
            ".",
        ]
    writer.standard_paragraph("methods", *text)

    parts = [part for account in accounts for part in _parts_of_type_a_and_b(account.details)]
    # A column of numbers does not wrap, so lists of numbers are set as text.
    part_column = text_column if any(part.is_listed for part in parts) else number_column
    columns = [
        text_column("Method"),
        number_column("Half-life"),
        text_column("Reference date (UT)"),
        part_column([Maths("u_A"), "\u00a0/\u00a0%"]),
        part_column([Maths("u_B"), "\u00a0/\u00a0%"]),
    ]
    caption = "Methods, as the laboratories stated them."
    if any(part.known for part in parts):
        caption += " $u_A$ and $u_B$ are the relative standard uncertainties of type A and type B."
    writer.table(_table_of_accounts(columns, rows), "Methods", prose(caption))


def _write_acronyms(writer: Writer, accounts: Iterable[_Account]) -> None:
    """Write the meaning of each method acronym that a laboratory has used."""
    acronyms: set[str] = set()
    for account in accounts:
        for details in account.details:
            acronyms.update(details.methods)
    if not acronyms:
        return
    rows = [
        [acronym, spelt_out(acronym) or "as stated; not in the CCRI(II)'s list"]
        for acronym in sorted(acronyms)
    ]
    writer.introduce_table("acronyms", " explains the acronyms of the methods.")
    writer.table(
        Table.of([text_column("Acronym"), text_column("Meaning")], rows),
        "Acronyms",
        "The method acronyms: geometry, each detector with its radiation, and mode.",
    )


def _write_solutions(writer: Writer, rows: list[Row]) -> None:
    """Write the table of the solutions and their impurities."""
    writer.standard_paragraph("methods", writer.next_table, " describes the solutions.")
    caption = "The solutions."
    if writer.is_sir:
        caption += (
            " An impurity's activity is relative to that of the main nuclide at the reference date."
        )
    table = _table_of_accounts([text_column("Solution"), text_column("Impurities")], rows)
    writer.table(table, "Solutions", caption)


# The cells of an account


class _UncertaintyPart(NamedTuple):
    """The relative uncertainty of type A, or of type B, of each measurement of an account."""

    values: list[Decimal | None]

    @property
    def known(self) -> list[Decimal]:
        return [value for value in self.values if value is not None]

    @property
    def varies(self) -> bool:
        return len(set(self.known)) > 1

    @property
    def is_listed(self) -> bool:
        """Whether the cell lists a figure for each measurement, so that u_A and u_B pair up."""
        return self.varies and len(self.values) <= _MOST_IN_A_CELL

    def cell(self) -> Text:
        """Return the values in per cent: as a list, as a range, or as the one that they share."""
        if self.is_listed:
            return joined(["–" if u is None else _in_percent(u) for u in self.values], "; ")
        if self.varies:
            return [_in_percent(min(self.known)), " to ", _in_percent(max(self.known))]
        return _in_percent(self.known[0]) if self.known else ""


def _parts_of_type_a_and_b(rows: Sequence[Details]) -> list[_UncertaintyPart]:
    """Return the measurements' relative uncertainties of type A, and then those of type B."""
    # No measurement is free of uncertainty, so two zeros mean that the parts were not stated.
    parts = [(row.u_a, row.u_b) if row.u_a or row.u_b else (None, None) for row in rows]
    return [
        _UncertaintyPart([u_a for u_a, _ in parts]),
        _UncertaintyPart([u_b for _, u_b in parts]),
    ]


def _in_percent(fraction: Decimal) -> Text:
    return stated(fraction.scaleb(2))


def _method_cells(rows: Sequence[Details]) -> list[Text]:
    """Return a laboratory's cells in the table of methods, from its measurements' details.

    They are the method, the half-life, the reference date, u_A and u_B.
    """
    return [
        _methods(rows),
        _distinct_or_various([quantity(row.half_life) for row in rows]),
        _distinct_or_various([str(row.reference_date or "") for row in rows]),
        *(part.cell() for part in _parts_of_type_a_and_b(rows)),
    ]


def _solution_cells(rows: Sequence[Details]) -> list[Text]:
    """Return a laboratory's cells in the table of solutions: the solution and its impurities."""
    return [
        _distinct_or_various([row.solution or "" for row in rows]),
        _distinct_or_various([_impurities(row) for row in rows]),
    ]


def _comment_cells(rows: Sequence[Details]) -> list[Text]:
    return [_distinct(row.comment or "" for row in rows)]


def _methods(rows: Sequence[Details]) -> str:
    """Return the measurements' methods as one cell: 'description (acronym, acronym)'.

    Each is given once. The acronyms follow in brackets, as one description often covers several.
    """
    texts = (_without_empty_items(row.method_text or "") for row in rows)
    descriptions = "; ".join(dict.fromkeys(filter(None, texts)))
    acronyms = ", ".join(dict.fromkeys(acronym for row in rows for acronym in row.methods))
    if descriptions and acronyms:
        return f"{descriptions} ({acronyms})"
    return descriptions or acronyms


def _without_empty_items(text: str) -> str:
    """Return a list in words without its gaps: 'TDCR' for ', TDCR, ,', and nothing for ', ,'."""
    return _REPEATED_SEPARATORS.sub(r"\1", text).strip(" ,;")


def _impurities(details: Details) -> Text:
    """Return a measurement's impurities as one cell: 'nuclide: activity ratio; ...'."""
    items: list[Text] = []
    for impurity in details.impurities:
        ratio = quantity(impurity.ratio)
        items.append([Nuclide(impurity.nuclide), ":\u00a0", ratio] if impurity.nuclide else [ratio])
    return joined(items, "; ")


def _distinct(texts: Iterable[Text]) -> Text:
    """Return what several measurements state as one cell, with each thing once."""
    distinct = list({plain_text(text): text for text in texts if text}.values())
    return distinct[0] if len(distinct) == 1 else joined(distinct, "; ")


def _distinct_or_various(texts: Sequence[Text]) -> Text:
    """Return each of the texts once, or 'various' if they are too many for a cell."""
    if len(set(map(plain_text, texts))) > _MOST_IN_A_CELL:
        return "various"
    return _distinct(texts)
