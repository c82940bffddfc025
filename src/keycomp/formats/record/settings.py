"""What comparison.toml says, with the tables that it names, as a Comparison."""

from collections.abc import Callable, Mapping
from dataclasses import replace
from functools import partial
from typing import TypeVar

from keycomp.errors import Fault, InputError, refuse, suggestion
from keycomp.formats.input_files import Reading
from keycomp.formats.nuclear.reader import read_decay, read_references
from keycomp.formats.read_options import ReadOptions
from keycomp.formats.record.entries import (
    read_circulation,
    read_correction,
    read_correlation,
    read_decision,
    read_laboratories,
    read_link,
    read_release,
)
from keycomp.formats.record.frozen_table import FROZEN, with_table
from keycomp.formats.record.keys import KEYS, PARAGRAPHS
from keycomp.formats.record.sections import Section
from keycomp.formats.sheets.grid import Grid
from keycomp.formats.tables import values as as_
from keycomp.formats.tables.budgets import read_budgets
from keycomp.formats.tables.details_columns import check_half_life
from keycomp.formats.tables.headers import Layout
from keycomp.formats.tables.layouts import BUDGETS, DECAY, PUBLISHED, REFERENCES, RESULTS
from keycomp.formats.tables.published import read_published
from keycomp.formats.tables.results import read_results
from keycomp.model.comparison import (
    FORMAT,
    RULES,
    Comparison,
    Display,
    ReferenceSettings,
    ReportText,
)
from keycomp.model.frozen import Frozen
from keycomp.model.nuclear import EQUATIONS, RADIUM_HALF_LIFE, Decay, SirSettings
from keycomp.model.options import Adjustments
from keycomp.model.submissions import Measurand
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity
from keycomp.quantities.nuclides import parse_nuclide
from keycomp.statistics.methods import WHEN

T = TypeVar("T")
OpenTable = Callable[[str, Layout], Grid]


def read_comparison(
    settings: Mapping[str, object], place: str, open_table: OpenTable, reading: Reading
) -> Comparison:
    top = Section(settings, place, [])
    reading.options = reading.options.over(read_options(top.section("read")))
    _raise_carried_doubts(top.section("read"), reading)

    def table(section: Section, key: str, layout: Layout, read: Callable[[Grid], T]) -> T | None:
        """A table's faults join those of the settings, so that one run shows them all."""
        try:
            name = section.get(key, as_.text)
            return read(open_table(name, layout)) if name else None
        except InputError as error:
            top.faults += error.faults
            return None

    comparison = read_settings_alone(top)
    if "submissions" not in settings:
        top.fault("submissions", 'it is missing. Name the table: submissions = "submissions.csv".')
    measurands = table(
        top,
        "submissions",
        RESULTS,
        lambda g: read_results(
            g, reading, mother_file=True, circulation=bool(comparison.circulation)
        ),
    )
    links = []
    for section in top.sections("link"):
        link = read_link(section)
        found = table(
            section,
            "results",
            RESULTS,
            partial(
                read_results,
                reading=reading,
                mother_file=link.is_ongoing,
                circulation=bool(link.circulation),
            ),
        )
        for part in found or ():
            if link.measurand and part.name not in (None, link.measurand):
                continue
            links.append(
                replace(
                    read_link(section, link.measurand or part.name),
                    unit=part.unit,
                    results=part.submissions,
                    measurand=link.measurand or part.name,
                )
            )
    budgets = table(top, "budgets", BUDGETS, lambda grid: read_budgets(grid, reading))
    releases = table(top, "published", PUBLISHED, lambda grid: read_published(grid, reading))
    frozen: dict[str, Frozen] = {}
    for section in top.sections("release"):
        if release := read_release(section):
            if release.label in frozen:
                section.fault("version", f"{release.label} is listed twice. Keep one.")
            whole = table(section, "table", FROZEN, partial(with_table, release))
            frozen[release.label] = whole or release
    section, decay = top.section("sir"), list[Decay]()
    for name in section.get("decay_data", as_.several(as_.text)) or ():
        one = Section({"decay_data": name}, section.place, top.faults)
        decay += table(one, "decay_data", DECAY, partial(read_decay, reading=reading)) or ()
    references = table(section, "references", REFERENCES, partial(read_references, reading=reading))
    named = [replace(m, name=m.name or comparison.nuclide) for m in measurands or ()]
    declared = _with_declared(named, top) if "measurand" in settings and named else named
    refuse(top.faults)
    return replace(
        comparison,
        measurands=tuple(declared),
        links=tuple(links),
        budgets=budgets or (),
        releases=releases or (),
        frozen=tuple(frozen.values()),
        sir=replace(comparison.sir, decay=tuple(decay), references=references),
    )


def read_settings_alone(top: Section) -> Comparison:
    """All that needs no table."""
    check_format(top)
    top.allow(KEYS[""].split())
    nuclide = top.get("nuclide", lambda value: parse_nuclide(as_.text(value)))
    rules = RULES[top.get("rules", as_.one_of(RULES)) or ("sir-2013" if nuclide else "none")]
    years = top.get("shown_for_years", as_.whole(1, 200)) or rules.shown_for_years
    return Comparison(
        measurands=(),
        code=top.get("code", as_.name),
        nuclide=nuclide,
        half_life=top.get("half_life", lambda value: check_half_life(as_.quantity(value))),
        rules=replace(rules, shown_for_years=years),
        as_of=top.get("as_of", as_.date),
        labs=read_laboratories(top.section("labs")),
        decisions=tuple(filter(None, map(read_decision, top.sections("decision")))),
        correlations=tuple(map(read_correlation, top.sections("correlation"))),
        reference=read_reference(top.section("reference")),
        display=_display(top.section("display")),
        report=_report(top.section("report")),
        subject_field=top.get("field", as_.text),
        corrections=tuple(filter(None, map(read_correction, top.sections("correction")))),
        sir=_sir(top.section("sir")),
        circulation=read_circulation(top.section("circulation").allow(KEYS["circulation"].split())),
        origin=top.origin,
    )


def check_format(top: Section) -> None:
    """First and alone: a later format's keys would otherwise be reported as misspelt."""
    number = top.get("format", as_.whole(1, 10**6))
    if number is not None and number > FORMAT:
        message = (
            f"this is format {number}, and this keycomp reads up to {FORMAT}. Upgrade keycomp."
        )
        raise InputError(Fault(message, f"{top.place}, key 'format'"))


def read_options(section: Section) -> ReadOptions:
    names = as_.several(as_.name)
    parsers: dict[str, as_.Parser[object]] = {
        **dict.fromkeys(["decimal", "date_order", "encoding", "sheet", "drift"], as_.text),
        "u_transfer": lambda value: str(as_.uncertainty(value)),
        **dict.fromkeys(["skip_row", "leave_out", "accept"], names),
        "input_k": lambda value: float(as_.number(value)),
        "excel_epoch": as_.year,
        "header_row": as_.whole(1, 10**6),
        "columns": as_.mapping(names),
    }
    section.allow([*parsers, "doubts"])
    try:
        return ReadOptions.of({key: section.get(key, parser) for key, parser in parsers.items()})
    except InputError as error:
        section.faults.append(section.origin.fault(str(error)))
        return ReadOptions()


def _raise_carried_doubts(section: Section, reading: Reading) -> None:
    """Those of the file that this record was made from, whose cause a copy cannot show."""
    for cell, cause in (section.get("doubts", as_.mapping(as_.text)) or {}).items():
        reading.doubt(cell, Fault(cause), "that has been checked")


def _with_declared(found: list[Measurand], top: Section) -> list[Measurand]:
    """The measurands that the settings list, in their order, though some have no result yet."""
    own, declared = {m.name: m for m in found if m.submissions}, dict[str | None, Measurand]()
    sections = [section.allow(KEYS["measurand"].split()) for section in top.sections("measurand")]
    if len(sections) == 1 and None in own:
        own = {sections[0].get("name", as_.name): own[None]}
    for section in sections:
        name = section.need("name", as_.name)
        unit = section.get("unit", lambda value: units.standard_spelling(as_.text(value)))
        m = own.get(name) or Measurand(name, unit or (None if own else found[0].unit), ())
        if name in declared:
            section.fault("name", f"'{name}' is listed twice. Keep one.")
        if unit and m.unit and not units.factor(m.unit, unit):
            section.fault("unit", f"the results are in {m.unit}, not {unit}. Correct one of them.")
        declared[name] = replace(m, name=name, unit=m.unit or unit)
    for name, m in own.items() if sections else ():
        if name not in declared:
            mend = suggestion(name or "", filter(None, declared))
            message = f"the measurand '{name or ''}' is not one that the record lists. {mend}"
            top.faults.append(m.submissions[0].origin.fault(message))
    return list(declared.values()) or found


def _display(section: Section) -> Display:
    section.allow(KEYS["display"].split())
    return Display(
        section.get("unit", as_.name),
        section.get("decimals", as_.whole(-20, 30)),
        section.get("old_before", as_.year),
    )


def _sir(section: Section) -> SirSettings:
    section.allow(KEYS["sir"].split())
    half_life = section.get("radium_half_life", lambda value: check_half_life(as_.quantity(value)))
    return SirSettings(
        equation=section.get("equation", as_.one_of(EQUATIONS)) or EQUATIONS[0],
        radium_reference_date=section.get("radium_reference_date", as_.date),
        radium_half_life=half_life or RADIUM_HALF_LIFE,
    )


def _report(section: Section) -> ReportText:
    def lines(value: object) -> tuple[str, ...]:
        """A list, or one text with a line for each item."""
        items = as_.text(value).splitlines() if isinstance(value, str) else value
        return as_.several(as_.text)([i for i in items if i] if isinstance(items, list) else items)

    def paragraphs(value: object) -> str:
        return "\n\n".join(as_.several(as_.text)(value))

    def places(value: object) -> tuple[str, ...]:
        return tuple(map(as_.one_of(PARAGRAPHS.split()), lines(value)))

    section.allow(KEYS["report"].split())
    return ReportText(
        section.get("title", as_.text),
        section.get("authors", lines) or (),
        section.get("references", lines) or (),
        {key: text for key in PARAGRAPHS.split() if (text := section.get(key, paragraphs))},
        section.get("replaces", places) or (),
        section.get("contributors", lines) or (),
    )


def read_reference(section: Section) -> ReferenceSettings:
    def assigned(value: object) -> Quantity:
        found = as_.quantity(value)
        if not found.u:
            raise InputError(f"'{value}' has no uncertainty. Write it like \"76800(200) kBq\".")
        return found

    section.allow(KEYS["reference"].split())
    values: dict[str | None, Quantity] = {}
    if isinstance(section.content.get("value"), dict):
        values.update((section.get("value", as_.mapping(assigned)) or {}).items())
    elif value := section.get("value", assigned):
        values[None] = value
    method = section.get("method", as_.one_of(WHEN))
    if values and "method" not in section.content:
        section.fault(
            "value", 'no method is named, so it would go unused. Add method = "assigned".'
        )
    return ReferenceSettings(method, values, section.get("reason", as_.text), _adjustments(section))


def _adjustments(section: Section) -> Adjustments:
    return Adjustments(
        k=section.get("k", lambda value: Adjustments(k=float(as_.number(value))).k),
        dark_uncertainty=section.get("dark_uncertainty", as_.flag),
        leave_one_out=section.get("leave_one_out", as_.flag),
        knapp_hartung=section.get("knapp_hartung", as_.flag),
        birge=section.get("birge", as_.flag),
        seed=section.get("seed", as_.whole(0, 10**9)),
        draws=section.get("draws", as_.whole(1000, 10**8)),
    )
