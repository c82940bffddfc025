"""A Comparison as the settings and tables of a record, for one that was not read from a record."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from decimal import Decimal
from typing import Any

from keycomp.formats.nuclear.writer import decay_rows, reference_rows
from keycomp.formats.record.contents import Contents, Settings, keys_naming_tables
from keycomp.formats.record.toml_text import toml_date
from keycomp.formats.record.workbook_reader import RESERVED_TITLES
from keycomp.formats.sheets.grid import Cell, Rows
from keycomp.formats.sheets.xlsx_writer import sheet_title
from keycomp.formats.tables.budgets import RELATIVE, budget_records
from keycomp.model import record_keys as keys
from keycomp.model.columns import WRITTEN_COLUMNS, Content, Details, ResultColumn
from keycomp.model.comparison import (
    FORMAT,
    Comparison,
    Correlation,
    Decision,
    Link,
    ReferenceSettings,
    ReportText,
)
from keycomp.model.nuclear import SirSettings
from keycomp.model.releases import Release
from keycomp.model.submissions import Measurand, Measurement, Submission
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity, as_figure
from keycomp.specs import SettingTable

# What a record cannot hold of one of the BIPM's files.
LEFT_OF_A_DATABASE = (
    "the file's addresses, sources of half-lives, editors and notes on releases and, of FAIR XML, "
    "the chemical identifiers"
)
Record = Mapping[str, object]  # A row of a table, by its headers.

# The power of ten that turns a fraction into each unit in which relative uncertainties are written.
_POWERS = {"": 0, "%": 2, "1e-4": 4}
_PUBLISHED_HEADER = ("release", "kcrv", "comparison", "lab_i", "lab_j", "D", "U")


def as_setting(value: object) -> object:
    """Return a value of the model as one of the types that TOML has."""
    if isinstance(value, Date):
        # TOML has no month, so it is written as text: "2004-03".
        return value.day if value.precision == "month" else toml_date(value)
    if isinstance(value, Mapping):
        return {key: as_setting(item) for key, item in value.items()}
    if isinstance(value, float):
        return as_figure(value)
    if isinstance(value, tuple):
        return list(value)
    if isinstance(value, Quantity | str):  # A StrEnum becomes plain text too.
        return str(value)
    return value


def given(**values: object) -> dict[str, object]:
    """Return these values as settings, without those that are None or empty."""
    return {
        key: as_setting(value)
        for key, value in values.items()
        if value is not None and value not in ((), {}, [], "")
    }


def _entry(
    table: SettingTable, part: object, first: Sequence[str] = (), **values: object
) -> dict[str, object]:
    """Return a part of the model as settings, with each key of `table` that is not at its default.

    A key's value is in `values`, or else is the part's attribute of that name. The keys in `first`
    are written before the others.
    """
    # The model has no attribute for the name of a table, so such a key is None unless it is given.
    values = dict.fromkeys(keys_naming_tables(table)) | values
    stated = {}
    for key in dict.fromkeys([*first, *table.names]):
        value = values[key] if key in values else getattr(part, key)
        if value != table[key].default:
            stated[key] = value
    return given(**stated)


def decision_entry(decision: Decision) -> dict[str, object]:
    """Return a decision as one [[decision]] of the settings.

    `serial` tells apart a laboratory's submissions of one day, and is left out for the first.
    """
    return _entry(
        keys.DECISION,
        decision,
        first=("lab", "measured", "serial", "action", "value"),
        serial=decision.serial if decision.serial > 1 else None,
    )


def link_entry(link: Link, results: str) -> dict[str, object]:
    """Return a link as one [[link]], whose results are in the table with the title `results`.

    The keywords are the settings that the model holds in another form: `u_link` may be a word in
    place of a figure, and the link's circulation is written as its drift.
    """
    return _entry(
        keys.LINK,
        link,
        first=("code", "year", "results", "through", "factor"),
        results=results,
        u_link=keys.FROM_SIR if link.u_link_from_sir else link.u_link,
        drift=link.circulation.drift if link.circulation else None,
    )


def _correlation_entry(correlation: Correlation) -> dict[str, object]:
    """Return one [[correlation]]. Its factors are left out if all are the default, 1."""
    has_factors = any(factor != 1 for factor in correlation.factors)
    return _entry(
        keys.CORRELATION, correlation, factor=correlation.factors if has_factors else None
    )


def _reference_entry(reference: ReferenceSettings) -> dict[str, object]:
    """Return [reference]: the method, any assigned values, and the options that are stated."""
    return given(
        method=reference.method,
        # Assigned values are kept by measurand. One kept under None is written as a plain value.
        value=reference.values.get(None, reference.values),
        lab=reference.lab,
        reason=reference.reason,
        **reference.method_options,
    )


def _circulation_entry(comparison: Comparison) -> dict[str, object]:
    """Return [circulation], which for a comparison that is not one has at most a u_transfer."""
    if comparison.circulation is None:
        return given(u_transfer=comparison.u_transfer)
    return _entry(
        keys.CIRCULATION,
        comparison.circulation,
        u_transfer=comparison.u_transfer,
        loops=comparison.loops,
    )


def _report_entry(report: ReportText) -> dict[str, object]:
    """Return [report], in which each place for the pilot's own paragraphs is a key."""
    paragraphs: dict[str, Any] = {
        place: report.paragraphs.get(place) for place in keys.REPORT_PLACES
    }
    return _entry(keys.REPORT, report, **paragraphs)


def _sir_entry(sir: SirSettings) -> dict[str, object]:
    """Return [sir], with those constants of the SIR's equation that differ from the defaults.

    The keys that name tables of nuclear data are added later, by `add_nuclear_tables`.
    """
    usual = SirSettings()
    constants = [key for key in keys.SIR.names if key not in keys_naming_tables(keys.SIR)]
    unusual = [key for key in constants if getattr(sir, key) != getattr(usual, key)]
    return given(**{key: getattr(sir, key) for key in unusual})


def settings_of(comparison: Comparison) -> dict[str, object]:
    """Return a comparison's settings, but for its links and the keys that name tables."""
    rules = comparison.rules
    top = _entry(
        keys.COMPARISON,
        comparison,
        format=FORMAT,
        field=comparison.subject_field,
        rules=rules.name,
        # Written only if the record overrides the named rules.
        shown_for_years=None if rules.is_standard else rules.shown_for_years,
    )
    return top | given(
        reference=_reference_entry(comparison.reference),
        circulation=_circulation_entry(comparison),
        display=_entry(keys.DISPLAY, comparison.display),
        report=_report_entry(comparison.report),
        sir=_sir_entry(comparison.sir),
        labs={name: _entry(keys.LABORATORY, lab) for name, lab in comparison.labs.items()},
        decision=list(map(decision_entry, comparison.decisions)),
        correction=[given(**vars(correction)) for correction in comparison.corrections],
        correlation=list(map(_correlation_entry, comparison.correlations)),
    )


def contents_from(comparison: Comparison) -> Contents:
    """Return the settings and all the tables of a record of this comparison."""
    measurands = comparison.measurands
    tables = {"submissions": result_rows(measurands, comparison.nuclide)}
    for title, rows in (
        ("budgets", _budget_rows(comparison)),
        ("published", _published_rows(comparison)),
    ):
        if len(rows) > 1:  # It has more than a header.
            tables[title] = rows
    # Each of these tables has the same title as the key that names it.
    content = settings_of(comparison) | {title: title for title in tables}

    # A measurand without results is in no row, so it would be lost if it were not listed. One
    # that is named after the nuclide is implied by the key `nuclide`.
    if any(m.name != comparison.nuclide and not m.submissions for m in measurands):
        content["measurand"] = [_entry(keys.MEASURAND, measurand) for measurand in measurands]

    links = []
    for link in comparison.links:
        # A title that is valid for a sheet, and is not taken.
        title = sheet_title(_short_name(link), [*RESERVED_TITLES, *tables])
        tables[title] = result_rows(
            [Measurand(name=None, unit=link.unit, submissions=link.results)], nuclide=None
        )
        links.append(link_entry(link, title))
    content |= given(link=links)

    # What the record cannot hold, so that the user can be told.
    left_behind = [LEFT_OF_A_DATABASE] if comparison.is_from_bipm else []
    contents = Contents(Settings(content), tables, left_behind)
    add_nuclear_tables(contents, comparison.sir)
    return contents


def _short_name(link: Link) -> str:
    """Return a link's organiser and year, such as 'apmp-2000' for APMP.RI(II)-K2.Co-58."""
    organiser = link.code.partition(".")[0].partition("(")[0]
    return f"{organiser}-{link.year}".lower()


def row_record(submission: Submission, row: Measurement) -> dict[str, object]:
    """Return one row of a record's results, by its headers, with no unit in 'value' and 'u'.

    A submission may have several rows, one for each ampoule. None leaves a cell empty, which is how
    defaults are written: the first serial number of a day, and a primary standard.
    """
    values = {
        "lab": submission.lab,
        # A row may have a time of its own within the submission's day.
        "measured": row.details.own_time or submission.measured,
        "serial": Decimal(submission.serial) if submission.serial > 1 else None,
        "value": row.instead or row.value,  # `instead` is a text such as '<LOD'.
        "u": row.u,
        "dof": row.dof,
        "primary": None if submission.primary else False,
        "excluded": _excluded_flag(submission),
    }
    if row.derived:  # These are computed again from the raw readings.
        values |= {"value": None, "u": None, "u_sir": None}
    return {
        column.written_header: (
            values[column.name] if column.name in values else _detail(row.details, column)
        )
        for column in WRITTEN_COLUMNS
    }


def _excluded_flag(submission: Submission) -> bool | None:
    """Return the cell under 'excluded': True for a submission that is kept out of the KCRV.

    One that is in the KCRV gets None, an empty cell, since that is the default.
    """
    if submission.marked:  # Its source said explicitly that it is in, and that is preserved.
        return False
    return None if submission.in_reference else True


def _detail(details: Details, column: ResultColumn) -> object:
    """Return a row's cell in one of the descriptive columns, such as its methods or its u_a."""
    value = getattr(details, column.attribute)
    if isinstance(value, tuple):
        return "; ".join(map(str, value))
    if value is not None and column.content is Content.RELATIVE_UNCERTAINTY:
        # The model holds a fraction, and the column is in a unit such as %.
        return value.scaleb(_POWERS[column.written_unit])
    return value


def _rows_of(records: Iterable[Record], always: Sequence[str]) -> Rows:
    """Return records as a table, without its empty columns other than those in `always`.

    Each record maps headers to values, and all have the same headers.
    """
    records = list(records)
    if not records:
        return [[*always]]
    header = [
        key
        for key in records[0]
        if key in always or any(record[key] not in (None, "") for record in records)
    ]
    rows: Rows = [[*header]]
    for record in records:
        rows.append([_as_cell(record[key]) for key in header])
    return rows


def _as_cell(value: object) -> Cell:
    if value is None:
        return ""
    return value if isinstance(value, Decimal | Date | bool) else str(value)


def result_rows(measurands: Sequence[Measurand], nuclide: str | None) -> Rows:
    """Return a table of results. A unit that all share is in the header, and not in each row.

    A measurand that is named after the `nuclide` is left unnamed, since a reader gives it that
    name.
    """
    units = {measurand.unit for measurand in measurands}
    shared_unit = units.pop() if len(units) == 1 else None
    records = []
    for measurand in measurands:
        name = None if measurand.name == nuclide else measurand.name
        unit = None if shared_unit else measurand.unit
        for submission in measurand.submissions:
            for row in submission.measurements:
                records.append({"measurand": name, **row_record(submission, row), "unit": unit})
    rows = _rows_of(records, always=("lab", "value", "u"))
    if shared_unit:
        # The headers become "value / kBq", or "value / (kBq/g)".
        divisor = f"({shared_unit})" if "/" in shared_unit else shared_unit
        rows[0] = [f"{key} / {divisor}" if key in ("value", "u") else key for key in rows[0]]
    return rows


def _budget_rows(comparison: Comparison) -> Rows:
    records = (record for budget in comparison.budgets for record in budget_records(budget))
    return _rows_of(records, always=("lab", RELATIVE))


def _published_rows(comparison: Comparison) -> Rows:
    records = (record for release in comparison.releases for record in _published_records(release))
    return _rows_of(records, always=("lab_i", "D", "U"))


def _published_records(release: Release) -> Iterator[Record]:
    """Yield a row for a release's KCRV, and one for each of its degrees of equivalence.

    Every row has all the columns. `comparison` is the code of a linked table, and `lab_j` the
    second laboratory of a pair; both are otherwise empty.
    """
    blank: dict[str, object] = dict.fromkeys(_PUBLISHED_HEADER)
    blank["release"] = release.label
    if release.kcrv or not release.rows:  # Even a release with no figures needs a row.
        yield blank | {"kcrv": release.kcrv}
    for row in release.rows:
        yield blank | {
            "comparison": row.table,
            "lab_i": row.lab,
            "lab_j": row.other,
            "D": Quantity(row.D, unit=row.unit),
            "U": Quantity(row.U, unit=row.unit),
        }


def add_nuclear_tables(contents: Contents, sir: SirSettings) -> None:
    """Put the user's nuclear data into the record as tables.

    They replace the files that [sir] names, which may be in LARA's format.
    """
    if sir.decay:
        _replace_nuclear_table(contents, "decay_data", decay_rows(sir.decay))
    if sir.references:
        _replace_nuclear_table(contents, "references", reference_rows(sir.references))


def _replace_nuclear_table(contents: Contents, key: str, rows: Rows) -> None:
    """Make this key of [sir] name a new table with these rows, and drop those that it named."""
    section = contents.settings.content.setdefault("sir", {})
    if not isinstance(section, dict):  # Malformed settings are reported when they are read.
        return
    named = section.get(key, [])
    old_names = named if isinstance(named, list) else [named]
    for name in old_names:
        contents.tables.pop(str(name).removesuffix(".csv"), None)
    # The old files' data are in the new table, so they no longer count as lost.
    contents.left_behind = [left for left in contents.left_behind if left not in old_names]
    title = sheet_title(key.replace("_", "-"), [*RESERVED_TITLES, *contents.tables])
    section[key] = title
    contents.tables[title] = rows
