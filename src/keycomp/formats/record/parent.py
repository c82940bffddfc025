"""Reading [parent], with what its key `results` names: a table of D and U, of results, or a record.

Each of the three becomes a `Comparison`, so that the link can be made from the parent's side.
"""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from decimal import Decimal
from pathlib import Path
from typing import Any

from keycomp.errors import InputError
from keycomp.formats.input_files import Reading, Source
from keycomp.formats.record.folder import SETTINGS_FILE, table_path
from keycomp.formats.record.packing import joined_pieces, packed, pieces_of, unpacked
from keycomp.formats.record.sections import Section
from keycomp.formats.sheets.grid import Grid, Rows, text_of
from keycomp.formats.tables.equivalence import PublishedEquivalence, read_equivalence
from keycomp.formats.tables.layouts import EQUIVALENCE, RESULTS, Layout
from keycomp.formats.tables.named import fit
from keycomp.formats.tables.opening import choose_sheet
from keycomp.formats.tables.results import read_results
from keycomp.messages import Advice, Answer, Kind, RecordKey
from keycomp.model import record_keys as keys
from keycomp.model.comparison import OFFSET, Circulation, Comparison, Parent, ReferenceSettings
from keycomp.model.findings import DOUBT, Finding, accepting, doubt
from keycomp.model.submissions import Measurand, Measurement, Submission
from keycomp.model.validation import validate
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity
from keycomp.quantities.uncertainties import ambiguity, relative_size
from keycomp.statistics.methods import ASSIGNED, CUT_OFF, LABORATORY

_NEAR_ONE = Decimal("0.01")  # Beside such a KCRV, a relative D and an absolute one are alike.
_HEADER_OF_A_COPY = "parent_record"  # One word, since spaces could be taken to part columns.
# The keys that say how to evaluate a table of the parent's results.
_KEYS_FOR_RESULTS = ("method", "lab", "cut_off", "drift", "u_transfer", "artefact", "at")
_METHOD_OF_KEY = {"lab": LABORATORY, "cut_off": CUT_OFF}
_ROW_OPTIONS = frozenset({"leave_out", "skip_row", "drift"})  # They mean this comparison's rows.


def copy_rows(files: Mapping[str, bytes]) -> Rows:
    """Return the table that holds a parent's whole record, for a copy that stands by itself."""
    return [[cell] for cell in (_HEADER_OF_A_COPY, *pieces_of(packed(files)))]


def is_copy(sheets: Sequence[Grid]) -> bool:
    """Return whether a table is one that `copy_rows` made."""
    return any(row[:1] == [_HEADER_OF_A_COPY] for row in sheets[0].rows[:1])


def record_at(own: Source, name: str, reading: Reading) -> Path | None:
    """Return the main file of the record that another's settings name. None means a table.

    `own` is the main file of that other record. In a workbook, one of its sheets comes first.
    """
    from keycomp.formats import registry

    if own.sheets and any(
        sheet.title.strip().casefold() == name.casefold() for sheet in own.sheets
    ):
        return None
    path = table_path(own.path, name)
    if reading.has(path / SETTINGS_FILE):
        return path / SETTINGS_FILE
    if not (reading.has(path) or path.is_dir()):
        return None
    source = registry.open_source(path, reading)
    return None if registry.format_of(source).name == registry.PLAIN_TABLE else source.path


def reading_of_record(reading: Reading) -> Reading:
    """Return a reading for the parent's record, which has its own options."""
    return Reading(overlay=reading.overlay, within=reading.within, is_of_parent=True)


def read_parent(
    section: Section,
    own: Source,
    open_table: Callable[[str, Layout], list[Grid]],
    reading: Reading,
) -> Parent | None:
    """Return the parent, or None if a required key is faulty. `own` is this record's main file."""
    if reading.is_of_parent:
        raise InputError.of(
            Kind.UNSUPPORTED,
            "this record is named as a parent, but has a parent itself.",
            "Give its degrees of equivalence with the KCRV as a table of D and U instead.",
            at=section.origin,
        )
    found = section.read_whole(keys.PARENT)
    if not found:
        return None
    published_k = {}
    path = record_at(own, found["results"], reading)
    sheets = [] if path else open_table(found["results"], EQUIVALENCE)
    if path or is_copy(sheets):
        source = Parent.RECORD
        comparison = _read_record(found["code"], path, sheets, reading)
    elif "method" in found:
        source = Parent.RESULTS
        comparison = _read_results(found, open_table(found["results"], RESULTS), reading)
    else:
        source = Parent.PUBLISHED
        rows = _published_rows(section, sheets, reading)
        comparison = _published_as_comparison(section, found, rows)
        reading.findings += _doubts_about_comments(rows, found["through"], reading)
        published_k = {(row.measurand, row.lab): row.k for row in rows}
    for key in _KEYS_FOR_RESULTS:
        if key in found and source != Parent.RESULTS:
            cause = "it serves only a table of the parent's results, together with method."
            section.fault(key, Kind.CONFLICT, cause, "Remove it.")
        elif key in found and key in ("artefact", "at") and "drift" not in found:
            section.fault(key, Kind.CONFLICT, "it serves only with a drift.", "Give that too.")
        elif key in found and found["method"] != _METHOD_OF_KEY.get(key, found["method"]):
            cause = f"it serves only the method '{_METHOD_OF_KEY[key]}'."
            section.fault(key, Kind.CONFLICT, cause, "Remove it.")
    comparison = replace(comparison, code=comparison.code or found["code"], origin=section.origin)
    if found.get("method") == LABORATORY and "lab" not in found:
        section.fault("lab", Kind.MISSING, "the method 'laboratory' needs it.", "Add it.")
    else:
        validate(comparison)
    return Parent(
        found["code"],
        comparison,
        source,
        found["through"],
        found["kind"],
        kcrvs=found.get("kcrv", {}),
        year=found.get("year"),
        measured=found.get("measured", {}),
        measurands=found.get("measurand", {}),
        published_k=published_k,
        origin=section.origin,
    )


# A record


def _read_record(
    code: str, path: Path | None, sheets: Sequence[Grid], reading: Reading
) -> Comparison:
    """Read the parent's own record, from its files or from the table that holds a copy of them."""
    from keycomp.formats import registry

    if path:
        own_reading = reading_of_record(reading)
        comparison = registry.load(path, own_reading)
        reading.digests.update(own_reading.digests)
    else:
        text = joined_pieces([text_of(row[0]) for row in sheets[0].rows[1:] if row])
        comparison = registry.load_files(unpacked(text, code))
    return replace(comparison, frozen=())


# A table of results


def _read_results(found: Mapping[str, Any], sheets: list[Grid], reading: Reading) -> Comparison:
    """Read a table of the parent's results. No row of it is left out by this record's options."""
    options = replace(reading.options, leave_out=(), skip_row=(), drift=None)
    own_reading = replace(reading, options=options, findings=[])
    circulation = None
    if "drift" in found:
        circulation = Circulation(found["drift"], found.get("artefact"), found.get("at"))
    measurands = read_results(sheets, own_reading, mother_file=False, circulation=bool(circulation))
    reading.findings += map(_without_answers_on_rows, own_reading.findings)
    assigned = found.get("kcrv", {}) if found["method"] == ASSIGNED else {}
    of_method = {"cut_off": found["cut_off"]} if "cut_off" in found else {}
    return Comparison(
        measurands,
        reference=ReferenceSettings(
            found["method"], assigned, lab=found.get("lab"), method_options=of_method
        ),
        circulation=circulation,
        u_transfer=found.get("u_transfer"),
        stored_as="table",
    )


def _without_answers_on_rows(finding: Finding) -> Finding:
    """Return a finding on the parent's table without the answers that would not reach it."""
    kept = [
        remedy
        for remedy in finding.remedies
        if not (isinstance(remedy, Answer) and _ROW_OPTIONS & remedy.options.keys())
    ]
    if finding.check != DOUBT or len(kept) == len(finding.remedies):
        return finding
    advice = "To leave a result out of the parent's KCRV, mark it in a column 'in_reference'."
    return doubt(finding.cause, advice, *kept, lab=finding.lab, at=finding.place)


# A table of published D and U


def _published_rows(
    section: Section, sheets: list[Grid], reading: Reading
) -> list[PublishedEquivalence]:
    """Read a table of D and U. Refuse one of results, since its method is then missing."""
    has_figures = any(fit(EQUIVALENCE, sheet.rows)[0] for sheet in sheets)
    if not has_figures and any(fit(RESULTS, sheet.rows)[0] for sheet in sheets):
        raise InputError.of(
            Kind.MISSING,
            "the table holds the parent's results, and it is not said how they gave its KCRV.",
            Advice("Give ", RecordKey("parent", "method"), "."),
            "If they are degrees of equivalence, head their column D.",
            at=section.origin,
        )
    own_reading = replace(reading, options=replace(reading.options, skip_row=(), sheet=None))
    return read_equivalence(choose_sheet(sheets, EQUIVALENCE, own_reading), own_reading)


def _doubts_about_comments(
    rows: Sequence[PublishedEquivalence], through: Sequence[str], reading: Reading
) -> Iterator[Finding]:
    """Yield a doubt for each comment on a linking laboratory's figures, which it may qualify."""
    for row in rows:
        if row.comment and row.lab in through and not reading.is_accepted(row.comment):
            yield doubt(
                f"the figures of {row.lab} carry the link as they stand, but have the comment "
                f"'{row.comment}'.",
                accepting(" ".join(row.comment.split()), "it changes nothing"),
                at=row.origin,
            )


def _published_as_comparison(
    section: Section, found: Mapping[str, Any], rows: Sequence[PublishedEquivalence]
) -> Comparison:
    """Return a comparison whose degrees of equivalence are the published ones.

    Its KCRV is exact, because each U has that uncertainty already. For an offset the KCRV is 0 and
    the results are the D. For a ratio they are the KCRV plus D.
    """
    by_measurand: dict[str | None, list[PublishedEquivalence]] = {}
    for row in rows:
        by_measurand.setdefault(row.measurand, []).append(row)
    stated = found.get("kcrv", {})
    measurands = []
    kcrvs = {}
    for name, own in by_measurand.items():
        unit = own[0].unit
        kcrv = Decimal(0)
        if found["kind"] != OFFSET:
            is_alone = len(by_measurand) == 1 == len(stated)
            written = next(iter(stated.values())) if is_alone else stated.get(name)
            if written is None and stated.get(None) == Quantity(Decimal(1)):
                written = stated[None]  # One 1 says that all the D are relative.
            try:
                kcrv = _kcrv_in_unit_of_d(written, unit, name)
            except InputError as error:
                raise error.at(section.origin._replace(key="kcrv")) from None
        kcrvs[name] = Quantity(kcrv, Decimal(0))
        measurands.append(Measurand(name, unit, tuple(_as_results(own, kcrv))))
    return Comparison(tuple(measurands), reference=ReferenceSettings(ASSIGNED, kcrvs))


def _as_results(rows: Sequence[PublishedEquivalence], kcrv: Decimal) -> Iterator[Submission]:
    for row in rows:
        measurement = Measurement(kcrv + row.D, row.U / row.k, origin=row.origin)
        # Not primary, so that no test of consistency is made of figures that are correlated.
        yield Submission(row.lab, None, (measurement,), primary=False)


def _kcrv_in_unit_of_d(kcrv: Quantity | None, unit: str | None, measurand: str | None) -> Decimal:
    """Return the KCRV in the unit of D. Where D is relative, as in %, the KCRV is 100 %."""
    if kcrv is None:
        which = f" for {measurand}" if measurand else ""
        cause = f"a ratio link from D and U needs the parent's KCRV{which}."
        remedy = "Give one for each measurand. If the D are relative, as in mGy/Gy, give 1."
        raise InputError.of(Kind.MISSING, cause, remedy)
    size = units.size_as_number(unit)
    if kcrv.unit is None:
        if unit and not size and kcrv.value == 1:
            cause = f"the KCRV 1 stands for relative D, but these are in {unit}."
            raise InputError.of(Kind.AMBIGUOUS, cause, "Give the KCRV with its unit.")
        if size and abs(kcrv.value - 1) > _NEAR_ONE and size != 1:
            cause = f"the KCRV {kcrv} has no unit, and D in {unit} may be relative or absolute."
            raise InputError.of(Kind.AMBIGUOUS, cause, "Write its unit, or give 1 for relative D.")
        return kcrv.value / (size or 1)
    if ambiguity(Quantity(Decimal(1), unit=unit), kcrv.unit):
        cause = f"beside a KCRV in {kcrv.unit}, D in {unit} may be relative or absolute."
        remedy = "Give both in one unit, or give the KCRV as 1 for relative D."
        raise InputError.of(Kind.AMBIGUOUS, cause, remedy)
    if relative := relative_size(unit, kcrv.unit):
        return 1 / relative
    return units.convert(kcrv.value, kcrv.unit, unit)
