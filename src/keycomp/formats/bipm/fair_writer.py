"""An SIR comparison as FAIR XML, to the BIPM's schema KC_model_RI_II.xsd."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from decimal import Decimal

from lxml import etree

from keycomp.errors import InputError
from keycomp.formats.bipm.fair_reader import DSI, EXTRA, KC, UNITS
from keycomp.formats.record.contents import Settings
from keycomp.formats.record.from_model import given, link_entry, settings_of
from keycomp.formats.record.toml_text import to_toml
from keycomp.formats.xml import Element
from keycomp.model.comparison import Action, Comparison
from keycomp.model.releases import PublishedRow, Release
from keycomp.model.results import Evaluation, MeasurandEvaluation
from keycomp.model.selection import Candidate
from keycomp.model.submissions import Measurement
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity, as_figure, last_place
from keycomp.quantities.rounding import round_pair, round_to
from keycomp.rules.decisions import Decisions
from keycomp.rules.selection import set_aside

_FRAMEWORK = "https://si-digital-framework.org/kcdb-sc"


def limits(comparison: Comparison) -> Iterator[str]:
    """What FAIR XML cannot carry of this comparison."""
    rows = [row for s in comparison.all_submissions() for row in s.measurements]
    lost = {
        "the reasons and approvals of decisions, which become flags": comparison.decisions,
        "withdrawn results, pilot studies, and measurements that were not used": any(
            d.action in (Action.WITHDRAW, Action.PILOT_STUDY, Action.USE_REMEASUREMENT)
            for d in comparison.decisions
        )
        or comparison.as_of
        or any(row.details.remeasured for row in rows),
        "uncertainty budgets": comparison.budgets,
        "a link's own values and factor: its results are stored already linked": any(
            not link.already_linked for link in comparison.links
        ),
        "uncertainties of masses and half-lives; solutions, comments, degrees of freedom": True,
        "published degrees of equivalence between pairs": any(
            row.other for release in comparison.releases for row in release.rows
        ),
    }
    yield from (what for what, present in lost.items() if present)
    yield (
        "for other programs: the rules, method, days of measurement, specified values and "
        "correlations. They stand in <?keycomp?> instructions, which only keycomp reads"
    )


def fair_xml(evaluation: Evaluation) -> bytes:
    comparison, measurand = evaluation.comparison, evaluation.measurands[0]
    if (
        not comparison.nuclide
        or len(evaluation.measurands) > 1
        or measurand.unit not in UNITS
        or not units.factor(measurand.unit, "Bq")
    ):
        message = (
            "FAIR XML holds the SIR results of one nuclide. Name a nuclide, and give the values "
            "in kBq or MBq."
        )
        raise InputError(comparison.origin.fault(message))
    root = etree.Element(f"{KC}comparison", nsmap={"kc": KC[1:-1], "dsi": DSI[1:-1]})
    _instruction(root, _settings(comparison, measurand))
    general = _add(root, "generalInformation")
    _add(general, "comparisonCode", comparison.code or "")
    _add(general, "serviceCategoryID", "")
    _add(general, "siDigitalFrameworkRadionuclide", f"{_FRAMEWORK}/nucl/{comparison.nuclide}")
    _add(_add(general, "pilot"), "acronym", "BIPM")
    data = _add(root, "comparisonData")
    for release in [r for r in comparison.releases if r.year] or _own_release(evaluation):
        _release(data, release, comparison)
    metadata, decisions = _add(root, "comparisonMetadata"), Decisions(comparison)
    by_submission: dict[int, list[Candidate]] = {}
    for candidate in measurand.workings.candidates:
        if not set_aside(comparison, candidate, decisions):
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
            raise InputError(f"XML cannot hold a character of {text!r}. Remove it.") from None
    return child


def _instruction(parent: Element, content: Mapping[str, object]) -> None:
    if content:
        text = to_toml(Settings(dict(content))).replace("?>", "?\\u003E")
        parent.append(etree.ProcessingInstruction(EXTRA, text))


def _settings(comparison: Comparison, measurand: MeasurandEvaluation) -> dict[str, object]:
    links = []
    for factor in measurand.workings.links:
        link = factor.link
        anchors = {a.lab: a.measured for a in factor.direct if a.measured}
        from_sir = link.u_link_from_sir or not link.already_linked
        stored = replace(
            link, already_linked=True, u_link_from_sir=from_sir, measured=anchors, measurand=None
        )
        links.append(link_entry(stored, link.code))
    kept = settings_of(replace(comparison, decisions=(), code=None, nuclide=None))
    return kept | given(link=links)


def _real(parent: Element, tag: str, quantity: Quantity, k: int = 1) -> None:
    node = _add(parent, tag)
    _add(node, f"{DSI}value", quantity.value)
    _add(node, f"{DSI}unit", UNITS.get(quantity.unit or "", quantity.unit or ""))
    if quantity.u is None:
        return
    holder = _add(node, f"{DSI}measurementUncertaintyUnivariate")
    if k == 1:
        _add(_add(holder, f"{DSI}standardMU"), f"{DSI}valueStandardMU", quantity.u)
    else:
        expanded = _add(holder, f"{DSI}expandedMU")
        for name, text in (
            ("valueExpandedMU", quantity.u),
            ("coverageFactor", k),
            ("coverageProbability", "0.95"),
        ):
            _add(expanded, DSI + name, text)


def _own_release(evaluation: Evaluation) -> list[Release]:
    """A comparison with no releases is written with its present figures as one."""
    measurand, date = evaluation.measurands[0], evaluation.comparison.date
    if measurand.reference is None or date is None:
        return []
    rows = [
        PublishedRow(
            r.lab, *round_pair(r.D, r.U), measurand.unit, table=r.comparison if r.linked else None
        )
        for r in measurand.shown
        if r.D is not None and r.U is not None
    ]
    kcrv = Quantity(*round_pair(measurand.reference.value, measurand.reference.u), measurand.unit)
    return [Release(str(date.year), kcrv, tuple(rows))]


def _release(data: Element, release: Release, comparison: Comparison) -> None:
    node = _add(data, "release")
    _add(node, "doi", "")
    _add(node, "year", release.year)
    if release.kcrv:
        _real(node, "kcrv", release.kcrv)
    years = {link.code: link.year for link in comparison.links}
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
        for row in (row for row in release.rows if row.table == code and not row.other):
            entry = _add(table, "degreeOfEquivalence")
            _add(_add(entry, "laboratory"), "acronym", row.lab)
            _real(entry, "result", Quantity(row.D, row.U, row.unit), k=2)


def _submission(
    node: Element, own: list[Candidate], evaluation: Evaluation, decisions: Decisions
) -> None:
    first, unit = own[0], evaluation.measurands[0].unit
    if first.measured is None:
        raise InputError(
            first.submission.origin.fault("FAIR XML needs each submission's date. Give it.")
        )
    stated = {
        action.value: d.value for action, d in decisions.on(first.submission).items() if d.value
    }
    specified = {key: replace(value, unit=value.unit or unit) for key, value in stated.items()}
    primary = None if first.submission.primary else False
    _instruction(node, given(measured=first.measured, primary=primary, **specified))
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
    for i, (row, result) in enumerate(
        zip(first.measurements, _results(first, unit, bool(specified)), strict=False), 1
    ):
        _ampoule(groups, row, result, f"{first.lab}-{first.measured.year}-{i}", first)


def _results(candidate: Candidate, unit: str | None, specified: bool) -> list[Quantity]:
    """The ampoules' results. Readers round their mean to the last digit, so enough are written."""
    rows = candidate.measurements
    if candidate.value is None or candidate.u is None:
        return []
    if candidate.link and not candidate.link.already_linked:
        return [Quantity(as_figure(float(candidate.value)), as_figure(float(candidate.u)), unit)]
    scale = units.convert(Decimal(1), candidate.link.unit or unit, unit) if candidate.link else 1
    columns = [
        [(r.value or Decimal(0)) * scale for r in rows],
        [(r.standard_uncertainty or Decimal(0)) * scale for r in rows],
    ]
    for column in columns if len(rows) > 1 and not specified else ():
        mean = sum(column, Decimal(0)) / len(column)
        place = max(last_place(mean.normalize()), mean.adjusted() - 14)
        column[:] = [round_to(figure, min(place, last_place(figure))) for figure in column]
    return [Quantity(value, u, unit) for value, u in zip(*columns, strict=True)]


def _ampoule(
    groups: list[Element], row: Measurement, result: Quantity, name: str, owner: Candidate
) -> None:
    d = row.details
    solution = _add(groups[0], "radioactiveSolution")
    _add(solution, "solutionID", name)
    if d.mass:
        _real(solution, "mass", replace(d.mass, u=None))
    _add(solution, "impurities", "; ".join(map(str, d.impurities)) or "Not reported")

    measurement = _add(groups[1], "measurement")
    if d.reference_date:
        _add(measurement, "referenceDate", d.reference_date.instant.isoformat() + "Z")
    _add(measurement, "solutionID", name)
    if d.half_life:
        days = units.convert(d.half_life.value, d.half_life.unit, "d")
        _real(_add(measurement, "halfLife"), "evaluation", Quantity(days, None, "d"))
    for tag, text in (("methodID", " & ".join(d.methods)), ("description", d.method_text)):
        if text:
            _add(measurement, tag, text)
    if d.activity:
        activity = _add(measurement, "activity")
        _real(activity, "measurementResult", replace(d.activity, u=None))
        for kind, part in (("A", d.u_a), ("B", d.u_b)):
            if part is not None:
                _add(activity, f"relStdUncertType{kind}", part.scaleb(2))

    sir = _add(groups[2], "bipmMeasurement")
    _instruction(sir, given(remeasured=d.remeasured))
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
