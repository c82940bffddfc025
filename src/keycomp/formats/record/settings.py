"""Reading a record's settings, with the tables that they name, as a Comparison."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from functools import partial
from typing import TypeVar

from keycomp.english import suggestion
from keycomp.errors import InputError, refuse
from keycomp.formats.input_files import Reading, Source
from keycomp.formats.record import entries
from keycomp.formats.record.sections import Section
from keycomp.formats.sheets.grid import Grid
from keycomp.formats.tables.layouts import BUDGETS, DECAY, PUBLISHED, REFERENCES, RESULTS, Layout
from keycomp.formats.tables.opening import choose_sheet
from keycomp.formats.tables.results import read_results
from keycomp.messages import Fault, Kind
from keycomp.model import record_keys as keys
from keycomp.model.comparison import RULES, Comparison, Display, Link, Parent
from keycomp.model.frozen import Frozen
from keycomp.model.nuclear import Decay, SirSettings
from keycomp.model.releases import Release
from keycomp.model.submissions import Budget, Measurand
from keycomp.quantities import units
from keycomp.specs import values

T = TypeVar("T")
# From a table's name in the settings to the sheets of its file, or to its one grid.
OpenTable = Callable[[str, Layout], list[Grid]]


def read_comparison(
    settings: Mapping[str, object], source: Source, open_table: OpenTable, reading: Reading
) -> Comparison:
    """Read a whole record. The faults of its settings and of all its tables are raised together."""
    top = Section(settings, str(source.path), faults=[])
    # [read] says how to read the tables, so it comes first. The caller's options override it.
    reading.options = reading.options.over(entries.read_options(top.section("read")))
    _repeat_carried_doubts(top.section("read"), reading)
    comparison = read_settings_alone(top)

    tables = _NamedTables(top, open_table, reading)
    comparison = replace(
        comparison,
        measurands=tuple(tables.measurands(comparison)),
        links=tuple(tables.links()),
        parent=tables.parent(source),
        budgets=tables.budgets(),
        releases=tables.published_releases(),
        frozen=tuple(tables.frozen_releases()),
        sir=tables.with_nuclear_data(comparison.sir),
    )
    refuse(top.faults)
    return comparison


def read_settings_alone(top: Section) -> Comparison:
    """Read all the settings that need no table, as a comparison without results.

    A record adds its tables to that, and a FAIR file its own results.
    """
    entries.check_format(top)
    found = top.read(keys.COMPARISON, also_allowed=keys.TOP_KEYS)
    # A record that names a nuclide is taken to be of the SIR, the BIPM's comparison of
    # radionuclides, and follows its rules unless it names others.
    default_rules = "sir-2013" if "nuclide" in found else "none"
    rules = RULES[found.get("rules", default_rules)]
    sir = top.section("sir").read(keys.SIR)
    for key in ("decay_data", "references"):  # They name tables, which `_NamedTables` reads.
        sir.pop(key, None)
    return Comparison(
        measurands=(),
        code=found.get("code"),
        kind=found.get("kind"),
        subject_field=found.get("field"),
        nuclide=found.get("nuclide"),
        half_life=found.get("half_life"),
        rules=replace(rules, shown_for_years=found.get("shown_for_years", rules.shown_for_years)),
        as_of=found.get("as_of"),
        labs=entries.read_laboratories(top.section("labs")),
        decisions=tuple(filter(None, map(entries.read_decision, top.sections("decision")))),
        correlations=tuple(map(entries.read_correlation, top.sections("correlation"))),
        reference=entries.read_reference(top.section("reference")),
        display=Display(**top.section("display").read(keys.DISPLAY)),
        report=entries.read_report(top.section("report")),
        corrections=tuple(filter(None, map(entries.read_correction, top.sections("correction")))),
        sir=SirSettings(**sir),
        origin=top.origin,
        **entries.read_circulation(top.section("circulation")),
    )


def _repeat_carried_doubts(section: Section, reading: Reading) -> None:
    """Report again the unanswered doubts about the file that this record was converted from.

    A doubt is a cell that could have been read in another way. Conversion keeps only one reading,
    so it stores the doubts under [read], where they stay until the user has checked them.
    """
    doubts = section.get("doubts", keys.READ["doubts"].type.parse) or {}
    for cell, cause in doubts.items():
        reading.doubt(cell, Fault(Kind.AMBIGUOUS, cause), harmless="that has been checked")


class _NamedTables:
    """Reads the tables that a record's settings name. Their faults join those of the settings.

    The reader of a table that a record need not have is imported only if this record has it.
    """

    def __init__(self, top: Section, open_table: OpenTable, reading: Reading) -> None:
        self._top = top
        self._open_table = open_table
        self._reading = reading

    def read(
        self, section: Section, key: str, layout: Layout, reader: Callable[[Grid], T]
    ) -> T | None:
        """Read the table that a key names. Return None if it names none, or the table is faulty."""
        name = section.get(key, values.text)
        return self._read_named(name, layout, reader) if name else None

    def _read_named(self, name: str, layout: Layout, reader: Callable[[Grid], T]) -> T | None:
        """Read the one table with this layout in the file with this name."""
        return self._read_file(name, layout, lambda sheets: reader(self._one_of(sheets, layout)))

    def _one_of(self, sheets: list[Grid], layout: Layout) -> Grid:
        return choose_sheet(sheets, layout, self._reading)

    def _results(
        self, section: Section, key: str, reader: Callable[[list[Grid]], tuple[Measurand, ...]]
    ) -> tuple[Measurand, ...]:
        """Read the results that a key names, which may be spread over a file's sheets."""
        name = section.get(key, values.text)
        return (self._read_file(name, RESULTS, reader) if name else None) or ()

    def _read_file(self, name: str, layout: Layout, reader: Callable[[list[Grid]], T]) -> T | None:
        """Open and read a file. If it is faulty, record its faults and return None."""
        try:
            return reader(self._open_table(name, layout))
        except InputError as error:
            self._top.faults += error.faults
            return None

    def measurands(self, comparison: Comparison) -> list[Measurand]:
        """Read the comparison's own results, measurand by measurand."""
        top = self._top
        if "submissions" not in top.content:
            remedy = 'Name the table: submissions = "submissions.csv".'
            top.fault("submissions", Kind.MISSING, "it is missing.", remedy)
        reader = partial(
            read_results,
            reading=self._reading,
            mother_file=True,  # A laboratory may have several submissions, each of several rows.
            circulation=bool(comparison.circulation),
        )
        found = self._results(top, "submissions", reader)
        # A table that names no measurand is for the comparison's nuclide, if it has one.
        named = [replace(m, name=m.name or comparison.nuclide) for m in found]
        return _in_declared_order(named, top) if named else []

    def links(self) -> Iterator[Link]:
        """Yield a link for each measurand in the table of each [[link]].

        A link brings in the results of another comparison. Its table may cover several measurands,
        of which the setting `measurand` can choose one.
        """
        for section in self._top.sections("link"):
            link = entries.read_link(section)
            reader = partial(
                read_results,
                reading=self._reading,
                # Whether a laboratory may have several submissions in the table.
                mother_file=link.is_ongoing,
                circulation=bool(link.circulation),
            )
            for part in self._results(section, "results", reader):
                is_of_another_measurand = link.measurand and part.name not in (None, link.measurand)
                if is_of_another_measurand:
                    continue
                measurand = link.measurand or part.name
                # The link is read again, since its dates may be given for each measurand.
                dated = entries.read_link(section, measurand)
                yield replace(dated, unit=part.unit, results=part.submissions, measurand=measurand)

    def parent(self, source: Source) -> Parent | None:
        """Read [parent], if the record has it. `source` is the record's main file."""
        section = self._top.section("parent")
        if not section.content:
            return None
        from keycomp.formats.record.parent import read_parent

        try:
            return read_parent(section, source, self._open_table, self._reading)
        except InputError as error:
            self._top.faults += error.faults
            return None

    def budgets(self) -> tuple[Budget, ...]:
        """Read the table of uncertainty budgets, if there is one."""
        if "budgets" not in self._top.content:
            return ()
        from keycomp.formats.tables.budgets import read_budgets

        reader = partial(read_budgets, reading=self._reading)
        return self.read(self._top, "budgets", BUDGETS, reader) or ()

    def published_releases(self) -> tuple[Release, ...]:
        """Read the table of published figures, if there is one."""
        if "published" not in self._top.content:
            return ()
        from keycomp.formats.tables.published import read_published

        reader = partial(read_published, reading=self._reading)
        return self.read(self._top, "published", PUBLISHED, reader) or ()

    def frozen_releases(self) -> list[Frozen]:
        """Read each [[release]] with its table of frozen figures.

        These are the drafts and reports that keycomp itself released. Faults are recorded and not
        raised, so a release whose table is faulty is returned without its figures.
        """
        if "release" not in self._top.content:
            return []
        from keycomp.formats.record.frozen_table import FROZEN, with_table

        by_label: dict[str, Frozen] = {}
        for section in self._top.sections("release"):
            release = entries.read_release(section)
            if release is None:
                continue
            if release.label in by_label:
                cause = f"{release.label} is listed twice."
                section.fault("version", Kind.CONFLICT, cause, "Keep one.")
            with_figures = self.read(section, "table", FROZEN, partial(with_table, release))
            by_label[release.label] = with_figures or release
        return list(by_label.values())

    def with_nuclear_data(self, sir: SirSettings) -> SirSettings:
        """Return the SIR's settings with the decay data and reference values that [sir] names."""
        section = self._top.section("sir")
        if not section.content:
            return sir
        from keycomp.formats.nuclear.reader import read_decay, read_references

        decay: list[Decay] = []
        for name in section.get("decay_data", keys.SIR["decay_data"].type.parse) or ():
            decay += self._read_named(name, DECAY, partial(read_decay, reading=self._reading)) or ()
        reader = partial(read_references, reading=self._reading)
        references = self.read(section, "references", REFERENCES, reader)
        return replace(sir, decay=tuple(decay), references=references)


def _in_declared_order(found: list[Measurand], top: Section) -> list[Measurand]:
    """Return the measurands that [[measurand]] lists, in its order, with the results found.

    A listed measurand may have no result yet. Without such a list, those found are returned.
    """
    sections = list(top.sections("measurand"))
    if not sections:
        return found
    with_results = {m.name: m for m in found if m.submissions}
    # A table that has no result yet may still give a unit in its header.
    default_unit = None if with_results else found[0].unit
    declared: dict[str | None, Measurand] = {}
    for section in sections:
        entry = section.read(keys.MEASURAND)
        name = entry.get("name")
        unit = entry.get("unit")
        rows_name_no_measurand = None in with_results
        if rows_name_no_measurand and len(sections) == 1:  # They are of the only one listed.
            with_results = {name: with_results[None]}
        measurand = with_results.get(name) or Measurand(name, unit or default_unit, ())
        if name in declared:
            section.fault("name", Kind.CONFLICT, f"'{name}' is listed twice.", "Keep one.")
        units_conflict = unit and measurand.unit and units.factor(measurand.unit, unit) is None
        if units_conflict:
            cause = f"the results are in {measurand.unit}, not {unit}."
            section.fault("unit", Kind.CONFLICT, cause, "Correct one of them.")
        declared[name] = replace(measurand, name=name, unit=measurand.unit or unit)
    for name, measurand in with_results.items():
        if name not in declared:
            cause = f"the measurand '{name or ''}' is not one that the record lists."
            remedy = suggestion(name or "", filter(None, declared))
            origin = measurand.submissions[0].origin
            top.faults.append(Fault.of(Kind.UNKNOWN, cause, remedy, at=origin))
    return list(declared.values())
