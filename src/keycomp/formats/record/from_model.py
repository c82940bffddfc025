"""A Comparison as settings and tables, for one that was not read from any."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import asdict
from decimal import Decimal

from keycomp.formats.nuclear.writer import decay_rows, reference_rows
from keycomp.formats.record.contents import Contents, Settings
from keycomp.formats.record.workbook_reader import RESERVED_TITLES
from keycomp.formats.sheets.grid import Cell, Rows
from keycomp.formats.sheets.xlsx_writer import sheet_title
from keycomp.formats.tables.budgets import RELATIVE, budget_records
from keycomp.model.comparison import (
    FORMAT,
    RATIO,
    Comparison,
    Correlation,
    Decision,
    Laboratory,
    Link,
)
from keycomp.model.nuclear import SirSettings
from keycomp.model.submissions import Measurand, Measurement, Submission
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity, as_figure

_SIR_KEYS = ("equation", "radium_reference_date", "radium_half_life")
LEFT_OF_A_DATABASE = (
    "the file's addresses, sources of half-lives, editors and notes on releases and, of FAIR XML, "
    "the chemical identifiers"
)
Record = Mapping[str, object]


def setting(value: object) -> object:
    if isinstance(value, Date) and value.precision == "month":
        return value.day
    if isinstance(value, Date):
        return {"year": value.year, "day": value.instant.date()}.get(value.precision, value.instant)
    if isinstance(value, Mapping):
        return {key: setting(item) for key, item in value.items()}
    if isinstance(value, float):
        return as_figure(value)
    if isinstance(value, tuple):
        return list(value)
    return str(value) if isinstance(value, Quantity | str) else value


def given(**entries: object) -> dict[str, object]:
    """Settings without those that are absent or empty."""
    return {
        k: setting(v) for k, v in entries.items() if v is not None and v not in ((), {}, [], "")
    }


def decision_entry(d: Decision) -> dict[str, object]:
    return given(
        lab=d.lab,
        measured=d.measured,
        serial=d.serial if d.serial > 1 else None,
        action=d.action,
        value=d.value,
        reason=d.reason,
        approved=d.approved,
        comparison=d.comparison,
        measurand=d.measurand,
    )


def link_entry(link: Link, results: str) -> dict[str, object]:
    return given(
        code=link.code,
        year=link.year,
        results=results,
        through=link.through,
        factor=link.factor,
        already_linked=link.already_linked or None,
        u_link="u_sir" if link.u_link_from_sir else link.u_link,
        measured=link.measured,
        measurand=link.measurand,
        kind=link.kind if link.kind != RATIO else None,
        **(vars(link.circulation) if link.circulation else {}),
    )


def _correlation(c: Correlation) -> dict[str, object]:
    factors = c.factors if any(f != 1 for f in c.factors) else None
    return given(
        source=c.source,
        labs=c.labs,
        u=c.u,
        factor=factors,
        r=c.r,
        measured=c.measured,
        measurand=c.measurand,
    )


def _laboratory(lab: Laboratory) -> dict[str, object]:
    return given(**{k: v for k, v in asdict(lab).items() if v != getattr(Laboratory(), k)})


def settings_of(comparison: Comparison) -> dict[str, object]:
    """All but the keys that name tables."""
    reference, report = comparison.reference, comparison.report
    return given(
        format=FORMAT,
        code=comparison.code,
        field=comparison.subject_field,
        nuclide=comparison.nuclide,
        half_life=comparison.half_life,
        rules=comparison.rules.name,
        shown_for_years=None if comparison.rules.is_standard else comparison.rules.shown_for_years,
        as_of=comparison.as_of,
        reference=given(
            method=reference.method,
            value=reference.values.get(None, reference.values),
            reason=reference.reason,
            **reference.method_options,
        ),
        circulation=comparison.circulation and given(**vars(comparison.circulation)),
        display=given(**asdict(comparison.display)),
        report=given(
            title=report.title,
            authors=report.authors,
            contributors=report.contributors,
            references=report.references,
            replaces=report.replaces,
            **report.paragraphs,
        ),
        sir=given(
            **{
                key: own
                for key in _SIR_KEYS
                if (own := getattr(comparison.sir, key)) != getattr(SirSettings(), key)
            }
        ),
        labs={name: _laboratory(lab) for name, lab in comparison.labs.items()},
        decision=list(map(decision_entry, comparison.decisions)),
        correction=[given(**vars(correction)) for correction in comparison.corrections],
        correlation=list(map(_correlation, comparison.correlations)),
    )


def contents_from(comparison: Comparison) -> Contents:
    content = settings_of(comparison) | {"submissions": "submissions"}
    tables = {"submissions": _results(comparison.measurands, comparison.nuclide)}
    for key, rows in (("budgets", _budgets(comparison)), ("published", _published(comparison))):
        if len(rows) > 1:
            content[key], tables[key] = key, rows
    if any(m.name != comparison.nuclide and not m.submissions for m in comparison.measurands):
        content |= given(measurand=[given(name=m.name, unit=m.unit) for m in comparison.measurands])
    links = []
    for link in comparison.links:
        title = sheet_title(
            f"{link.code.split('.')[0].split('(')[0]}-{link.year}".lower(),
            [*RESERVED_TITLES, *tables],
        )
        tables[title] = _results([Measurand(None, link.unit, link.results)], None)
        links.append(link_entry(link, title))
    left = [LEFT_OF_A_DATABASE] * comparison.stored_as.startswith("bipm")
    contents = Contents(Settings(content | given(link=links)), tables, left)
    add_nuclear_tables(contents, comparison.sir)
    return contents


def row_record(submission: Submission, row: Measurement) -> dict[str, object]:
    """One row of a mother-file, with the headers of all but the value and u."""
    d = row.details

    def scaled(part: Decimal | None, power: int) -> Decimal | None:
        return None if part is None else part.scaleb(power)

    return {
        "lab": submission.lab,
        "measured": d.own_time or submission.measured,
        "serial": Decimal(submission.serial) if submission.serial > 1 else None,
        "remeasured": d.remeasured,
        "value": None if row.derived else row.instead or row.value,
        "u": None if row.derived else row.u,
        "u_sys": d.u_sys,
        "artefact": d.artefact,
        "ampoule": d.ampoule,
        "dof": row.dof,
        "primary": None if submission.primary else False,
        "excluded": False if submission.marked else None if submission.in_reference else True,
        "u_a / %": scaled(d.u_a, 2),
        "u_b / %": scaled(d.u_b, 2),
        "u_sir / 1e-4": None if row.derived else scaled(d.u_sir, 4),
        **{
            name: getattr(d, name)
            for name in (
                "activity",
                "reference_date",
                "mass",
                "radium_source",
                "half_life",
                "current_ratio",
                "radium_ratio",
            )
        },
        "method": "; ".join(d.methods),
        "method_text": d.method_text,
        "impurities": "; ".join(map(str, d.impurities)),
        "solution": d.solution,
        "comment": d.comment,
    }


def _table(records: Iterable[Record], always: tuple[str, ...]) -> Rows:
    found = list(records)
    header = [
        k
        for k in (found[0] if found else always)
        if k in always or any(r[k] not in (None, "") for r in found)
    ]

    def cell(value: object) -> Cell:
        return (
            value
            if isinstance(value, Decimal | Date | bool)
            else ""
            if value is None
            else str(value)
        )

    return [list(header), *([cell(record[key]) for key in header] for record in found)]


def _results(measurands: Iterable[Measurand], nuclide: str | None) -> Rows:
    parts = list(measurands)
    common = parts[0].unit if len({m.unit for m in parts}) == 1 else None
    rows = _table(
        (
            {
                "measurand": None if m.name == nuclide else m.name,
                **row_record(s, row),
                "unit": None if common else m.unit,
            }
            for m in parts
            for s in m.submissions
            for row in s.measurements
        ),
        always=("lab", "value", "u"),
    )
    if common:
        unit = f"({common})" if "/" in common else common
        rows[0] = [f"{name} / {unit}" if name in ("value", "u") else name for name in rows[0]]
    return rows


def _budgets(comparison: Comparison) -> Rows:
    records = (record for budget in comparison.budgets for record in budget_records(budget))
    return _table(records, always=("lab", RELATIVE))


def _published(comparison: Comparison) -> Rows:
    def records() -> Iterator[Record]:
        for release in comparison.releases:
            blank = dict.fromkeys(["release", "kcrv", "comparison", "lab_i", "lab_j", "D", "U"])
            own: dict[str, object] = {**blank, "release": release.label}
            if release.kcrv or not release.rows:
                yield own | {"kcrv": release.kcrv}
            for row in release.rows:
                d, u = (Quantity(figure, None, row.unit) for figure in (row.D, row.U))
                yield own | {
                    "comparison": row.table,
                    "lab_i": row.lab,
                    "lab_j": row.other,
                    "D": d,
                    "U": u,
                }

    return _table(records(), always=("lab_i", "D", "U"))


def add_nuclear_tables(contents: Contents, sir: SirSettings) -> None:
    """In place of the files that [sir] names, which may be in LARA's format."""
    tables = {"decay_data": decay_rows(sir.decay) if sir.decay else None}
    tables["references"] = reference_rows(sir.references) if sir.references else None
    for key, rows in tables.items():
        section = contents.settings.content.setdefault("sir", {}) if rows else None
        if rows and isinstance(section, dict):
            old = section.get(key, [])
            for name in old if isinstance(old, list) else [old]:
                contents.tables.pop(str(name).removesuffix(".csv"), None)
                contents.left_behind = [left for left in contents.left_behind if left != name]
            section[key] = sheet_title(key.replace("_", "-"), [*RESERVED_TITLES, *contents.tables])
            contents.tables[section[key]] = rows
