"""An SIR comparison as FAIR XML, to the BIPM's schema KC_model_RI_II.xsd."""

from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal

from lxml import etree

from keycomp.errors import InputError
from keycomp.formats.bipm.dsi import DSI, Coverage, spelt, write_real
from keycomp.formats.bipm.fair_reader import EXTRA, KC
from keycomp.formats.bipm.fair_releases import coverages, releases_of
from keycomp.formats.bipm.fair_settings import settings_for
from keycomp.formats.record.contents import Settings
from keycomp.formats.record.from_model import given
from keycomp.formats.record.toml_text import to_toml
from keycomp.formats.xml import Element
from keycomp.messages import Kind
from keycomp.model.comparison import OFFSET, Action
from keycomp.model.releases import Release
from keycomp.model.results import Evaluation
from keycomp.model.selection import Candidate
from keycomp.model.submissions import Details, Measurement
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity, as_figure, last_place
from keycomp.quantities.rounding import round_to
from keycomp.rules.combining import set_aside
from keycomp.rules.decisions import Decisions

_FRAMEWORK = "https://si-digital-framework.org/kcdb-sc"


def fair_xml(evaluation: Evaluation) -> bytes:
    comparison, measurand = evaluation.comparison, evaluation.measurands[0]
    if (
        not comparison.nuclide
        or len(evaluation.measurands) > 1
        or not units.factor(measurand.unit, "Bq")
    ):
        message = (
            "FAIR XML holds the SIR results of one nuclide. Name a nuclide, and give the values "
            "in kBq or MBq."
        )
        raise InputError.of(Kind.TODO, message, at=comparison.origin)
    if comparison.circulation or any(k.circulation or k.kind == OFFSET for k in comparison.links):
        message = (
            "FAIR XML has no place for a circulation of travelling standards, or for an offset "
            "link. Convert to a folder or a workbook."
        )
        raise InputError.of(Kind.TODO, message, at=comparison.origin)
    decisions = Decisions(comparison)
    kept = [c for c in measurand.workings.candidates if not set_aside(comparison, c, decisions)]
    root = etree.Element(f"{KC}comparison", nsmap={"kc": KC[1:-1], "dsi": DSI[1:-1]})
    _instruction(root, settings_for(evaluation, kept))
    general = _add(root, "generalInformation")
    _add(general, "comparisonCode", comparison.code or "")
    _add(general, "serviceCategoryID", "")
    _add(general, "siDigitalFrameworkRadionuclide", f"{_FRAMEWORK}/nucl/{comparison.nuclide}")
    _add(_add(general, "pilot"), "acronym", "BIPM")
    data = _add(root, "comparisonData")
    for release in releases_of(evaluation):
        _release(data, release, evaluation)
    metadata = _add(root, "comparisonMetadata")
    by_submission: dict[int, list[Candidate]] = {}
    for candidate in kept:
        by_submission.setdefault(id(candidate.submission), []).append(candidate)
    for own in by_submission.values():
        _submission(_add(metadata, "submission"), own, evaluation, decisions)
    return bytes(etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True))


def _add(parent: Element, tag: str, text: object = None) -> Element:
    child = etree.SubElement(parent, tag if "{" in tag else KC + tag)
    if text is not None:
        try:
            child.text = f"{text:f}" if isinstance(text, Decimal) else str(text)
        except ValueError:
            raise InputError.of(
                Kind.TODO, f"XML cannot hold a character of {text!r}. Remove it."
            ) from None
    return child


def _instruction(parent: Element, content: Mapping[str, object]) -> None:
    if content:
        text = to_toml(Settings(dict(content))).replace("?>", "?\\u003E")
        parent.append(etree.ProcessingInstruction(EXTRA, text))


def _real(parent: Element, tag: str, quantity: Quantity, coverage: Coverage | None = None) -> None:
    write_real(_add(parent, tag), quantity, coverage)


def _release(data: Element, release: Release, evaluation: Evaluation) -> None:
    node = _add(data, "release")
    _add(node, "doi", "")
    _add(node, "year", release.year)
    if release.kcrv:
        _real(node, "kcrv", release.kcrv)
    years = {link.code: link.year for link in evaluation.comparison.links}
    coverage = coverages(evaluation, release)
    for code in dict.fromkeys(row.table for row in release.rows):
        table = _add(node, "degreesOfEquivalence")
        if code:
            linked = _add(table, "linkedComparison")
            for tag, text in (
                ("comparisonCode", code),
                ("year", years.get(code, release.year)),
                ("doi", ""),
            ):
                _add(linked, tag, text)
        for row in (row for row in release.rows if row.table == code):
            entry = _add(table, "degreeOfEquivalence")
            _add(_add(entry, "laboratory"), "acronym", row.lab)
            _real(entry, "result", Quantity(row.D, row.U, row.unit), coverage[row])


def _submission(
    node: Element, own: list[Candidate], evaluation: Evaluation, decisions: Decisions
) -> None:
    first, unit = own[0], evaluation.measurands[0].unit
    if first.measured is None:
        raise InputError.of(
            Kind.TODO, "FAIR XML needs each submission's date. Give it.", at=first.submission.origin
        )
    submission, remeasured = first.submission, any(m.details.remeasured for m in first.measurements)
    decided = [
        given(
            action=action,
            value=d.value and replace(d.value, unit=d.value.unit or unit),
            reason=d.reason,
            approved=d.approved,
        )
        for action, d in decisions.on(submission).items()
        if remeasured or action is not Action.USE_REMEASUREMENT
    ]
    extra = given(
        measured=first.measured,
        serial=submission.serial if submission.serial > 1 else None,
        primary=None if submission.primary else False,
        in_reference=None if submission.in_reference else False,
        decision=decided,
    )
    _instruction(node, extra)
    lab = _add(node, "laboratory")
    _add(lab, "acronym", first.lab)
    if (known := evaluation.comparison.labs.get(first.lab)) and known.formerly:
        _add(lab, "pastAcronyms", ", ".join(known.formerly))
    _add(node, "year", first.measured.year)
    _add(node, "inKCRV", str(any(c.reference.used for c in own)).lower())
    _add(node, "doeValid", str(any(c.equivalence.used for c in own)).lower())
    groups = [
        _add(node, tag)
        for tag in ("radioactiveSolutions", "laboratoryMeasurements", "bipmMeasurements")
    ]
    results = _results(first, unit, any("value" in d for d in decided))
    name = f"{first.lab}-{first.measured.year}"
    numbers: dict[object, int] = {}
    for i, (row, result) in enumerate(zip(first.measurements, results, strict=False)):
        number = numbers.setdefault(row.details.ampoule or i, len(numbers) + 1)
        if number > len(groups[0]):
            _solution(groups[0], row.details, f"{name}-{number}")
        _measurement(groups, row, result, f"{name}-{number}", first)
    if first.link and not results:
        empty = _add(groups[2], "bipmMeasurement")
        _add(empty, "equivalentActivity")
        _add(empty, "fromLinkedComparison", first.link.code)


def _results(candidate: Candidate, unit: str | None, specified: bool) -> list[Quantity]:
    """The ampoules' results. Readers round their mean to the last digit, so enough are written."""
    rows, link = candidate.measurements, candidate.link
    if link and not link.already_linked:
        if candidate.value is None or candidate.u is None:
            return []
        return [Quantity(as_figure(float(candidate.value)), as_figure(float(candidate.u)), unit)]
    if any(row.value is None or not row.standard_uncertainty for row in rows):
        return []
    scale = units.convert(Decimal(1), link.unit or unit, unit) if link else 1
    columns = [
        [(r.value or Decimal(0)) * scale for r in rows],
        [(r.standard_uncertainty or Decimal(0)) * scale for r in rows],
    ]
    for column in columns if len(rows) > 1 and not specified else ():
        mean = sum(column, Decimal(0)) / len(column)
        place = max(last_place(mean.normalize()), mean.adjusted() - 14)
        column[:] = [round_to(figure, min(place, last_place(figure))) for figure in column]
    return [Quantity(value, u, unit) for value, u in zip(*columns, strict=True)]


def _in_si(quantity: Quantity | None) -> Quantity | None:
    """D-SI has no year, so that becomes days. None where it has no such unit at all."""
    if quantity is None or quantity.bound:
        return None
    if spelt(quantity.unit):
        return quantity
    days = units.factor(quantity.unit, "d")
    return Quantity(quantity.value * days, quantity.u and quantity.u * days, "d") if days else None


def _solution(group: Element, d: Details, name: str) -> None:
    solution = _add(group, "radioactiveSolution")
    _add(solution, "solutionID", name)
    if mass := _in_si(d.mass):
        _real(solution, "mass", mass)
    _add(solution, "impurities", "; ".join(map(str, d.impurities)) or "Not reported")


def _measurement(
    groups: list[Element], row: Measurement, result: Quantity, name: str, owner: Candidate
) -> None:
    d = row.details
    measurement = _add(groups[1], "measurement")
    if d.reference_date:
        _add(measurement, "referenceDate", d.reference_date.instant.isoformat() + "Z")
    _add(measurement, "solutionID", name)
    if half_life := _in_si(d.half_life):
        _real(_add(measurement, "halfLife"), "evaluation", half_life)
    for tag, text in (("methodID", " & ".join(d.methods)), ("description", d.method_text)):
        if text:
            _add(measurement, tag, text)
    if stated := _in_si(d.activity):
        activity = _add(measurement, "activity")
        _real(activity, "measurementResult", stated)
        for kind, part in (("A", d.u_a), ("B", d.u_b)):
            if part is not None:
                _add(activity, f"relStdUncertType{kind}", part.scaleb(2))

    sir = _add(groups[2], "bipmMeasurement")
    extra = given(remeasured=d.remeasured, own_time=d.own_time, dof=row.dof, ampoule=d.ampoule)
    if d.reference_date and d.reference_date.precision in ("year", "day"):
        extra |= given(reference_date=d.reference_date)  # xs:dateTime makes it an instant.
    _instruction(sir, extra | ({} if stated else given(u_a=d.u_a, u_b=d.u_b)))
    _add(_add(sir, "solutions"), "solutionID", name)
    methods = _add(sir, "methods")
    for acronym in d.methods:
        _add(methods, "method", acronym)
    if d.radium_source:
        _add(sir, "referenceSource", d.radium_source)
    equivalent = _add(sir, "equivalentActivity")
    _real(equivalent, "sirResult", result)
    if d.u_sir is not None:
        _add(equivalent, "relStdUncertFromSIR", d.u_sir)
    if owner.link:
        _add(sir, "fromLinkedComparison", owner.link.code)
