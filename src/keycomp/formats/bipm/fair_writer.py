"""Writing an SIR comparison as FAIR XML, to the BIPM's schema KC_model_RI_II.xsd.

The schema fixes the order of the elements. What it has no element for is written as extras, which
`fair_reader` describes.
"""

from collections import defaultdict
from collections.abc import Mapping
from dataclasses import replace
from decimal import Decimal

from lxml import etree

from keycomp.errors import InputError
from keycomp.formats.bipm.dsi import DSI_NAMESPACE, dsi_unit, write_real
from keycomp.formats.bipm.fair_reader import EXTRAS_TARGET, KC, KC_NAMESPACE
from keycomp.formats.bipm.fair_releases import coverages, releases_of
from keycomp.formats.bipm.fair_settings import settings_for
from keycomp.formats.record.contents import Settings
from keycomp.formats.record.from_model import given
from keycomp.formats.record.toml_text import to_toml
from keycomp.formats.xml import Element
from keycomp.messages import Kind
from keycomp.model.comparison import OFFSET, Action, Comparison, Decision, Link
from keycomp.model.releases import Release
from keycomp.model.results import Evaluation
from keycomp.model.selection import Candidate
from keycomp.model.submissions import Details, Measurement
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity, as_figure, last_place
from keycomp.quantities.rounding import round_to
from keycomp.rules.combining import set_aside
from keycomp.rules.decisions import Decisions
from keycomp.statistics.methods import LABORATORY, OWN_REFERENCE

_NUCLIDES_ADDRESS = "https://si-digital-framework.org/kcdb-sc/nucl"
_MOST_DIGITS_OF_A_MEAN = 15


def fair_xml(evaluation: Evaluation) -> bytes:
    """Return the FAIR file for an evaluated comparison."""
    _refuse_unsupported(evaluation)
    comparison = evaluation.comparison
    decisions = Decisions(comparison)
    # Withdrawn results, pilot studies, blank rows and those later than the evaluation's date are
    # set aside. A candidate is a submission with what the rules made of it.
    written = [
        candidate
        for candidate in evaluation.measurands[0].workings.candidates
        if not set_aside(comparison, candidate, decisions)
    ]
    root = etree.Element(f"{KC}comparison", nsmap={"kc": KC_NAMESPACE, "dsi": DSI_NAMESPACE})
    _add_extras(root, settings_for(evaluation, written))
    _add_general_information(root, comparison)
    data = _add(root, "comparisonData")
    for release in releases_of(evaluation):
        _add_release(data, release, evaluation)
    metadata = _add(root, "comparisonMetadata")
    # Two submissions may be equal in every field, so they are told apart by identity.
    by_submission: dict[int, list[Candidate]] = defaultdict(list)
    for candidate in written:
        by_submission[id(candidate.submission)].append(candidate)
    for candidates in by_submission.values():
        _add_submission(metadata, candidates, evaluation, decisions)
    return bytes(etree.tostring(root, encoding="UTF-8", xml_declaration=True, pretty_print=True))


def _refuse_unsupported(evaluation: Evaluation) -> None:
    """Refuse a comparison that FAIR XML cannot hold."""
    comparison = evaluation.comparison
    factor_to_becquerels = units.factor(evaluation.measurands[0].unit, "Bq")
    is_activity = factor_to_becquerels is not None
    if not comparison.nuclide or len(evaluation.measurands) > 1 or not is_activity:
        raise InputError.of(
            Kind.UNSUPPORTED,
            "FAIR XML holds the SIR results of one nuclide.",
            "Name a nuclide, and give the values in kBq or MBq.",
            at=comparison.origin,
        )
    has_unsupported_link = any(link.circulation or link.kind == OFFSET for link in comparison.links)
    has_transfer = comparison.u_transfer or any(link.u_transfer for link in comparison.links)
    if comparison.circulation or has_transfer or has_unsupported_link:
        raise InputError.of(
            Kind.UNSUPPORTED,
            "FAIR XML has no place for a circulation of travelling standards, for a u_transfer, "
            "or for an offset link.",
            "Convert to a folder or a workbook.",
            at=comparison.origin,
        )
    if comparison.parent or comparison.method in (LABORATORY, OWN_REFERENCE):
        raise InputError.of(
            Kind.UNSUPPORTED,
            "FAIR XML has no place for a parent, for a reference laboratory, or for a reference "
            "value for each result.",
            "Convert to a folder or a workbook.",
            at=comparison.origin,
        )


def _add(parent: Element, tag: str, content: object = None) -> Element:
    """Add an element and return it. A number is written without an exponent."""
    element = etree.SubElement(parent, KC + tag)
    if isinstance(content, bool):
        element.text = "true" if content else "false"
    elif isinstance(content, Decimal):
        element.text = f"{content:f}"
    elif content is not None:
        try:
            element.text = str(content)
        except ValueError:  # lxml refuses control characters.
            cause = f"XML cannot hold a character of {content!r}."
            raise InputError.of(Kind.INVALID, cause, "Remove it.") from None
    return element


def _add_extras(parent: Element, extras: Mapping[str, object]) -> None:
    """Add settings, if there are any, as TOML in a processing instruction."""
    if extras:
        text = to_toml(Settings(dict(extras)))
        # '?>' would end the instruction, so its '>' is written as TOML's escape for it.
        text = text.replace("?>", "?\\u003E")
        parent.append(etree.ProcessingInstruction(EXTRAS_TARGET, text))


def _add_general_information(root: Element, comparison: Comparison) -> None:
    """Add the comparison's code, its nuclide and its pilot, which for the SIR is the BIPM."""
    general = _add(root, "generalInformation")
    _add(general, "comparisonCode", comparison.code or "")
    _add(general, "serviceCategoryID", "")  # keycomp has no value for it.
    _add(general, "siDigitalFrameworkRadionuclide", f"{_NUCLIDES_ADDRESS}/{comparison.nuclide}")
    _add(_add(general, "pilot"), "acronym", "BIPM")


def _add_release(parent: Element, release: Release, evaluation: Evaluation) -> None:
    """Add a release, with one table for the direct results and one for each linked comparison."""
    element = _add(parent, "release")
    _add(element, "doi", "")  # A release in keycomp has no DOI.
    _add(element, "year", release.year)
    if release.kcrv:
        write_real(_add(element, "kcrv"), release.kcrv)
    link_years = {link.code: link.year for link in evaluation.comparison.links}
    coverage = coverages(evaluation, release)
    # A row's table is the code of its linked comparison, or None for a direct result.
    for link_code in dict.fromkeys(row.table for row in release.rows):
        table = _add(element, "degreesOfEquivalence")
        if link_code:
            link = _add(table, "linkedComparison")
            _add(link, "comparisonCode", link_code)
            # A link that the comparison does not list gets the release's year.
            _add(link, "year", link_years.get(link_code, release.year))
            _add(link, "doi", "")
        for row in release.rows:
            if row.table == link_code:
                degree = _add(table, "degreeOfEquivalence")
                _add(_add(degree, "laboratory"), "acronym", row.lab)
                write_real(_add(degree, "result"), Quantity(row.D, row.U, row.unit), coverage[row])


def _add_submission(
    parent: Element, candidates: list[Candidate], evaluation: Evaluation, decisions: Decisions
) -> None:
    """Add one submission, with its flags, its decisions and its measurements.

    A candidate is the submission reduced to one value. There are two if the KCRV and the degree of
    equivalence take different values, and a flag is set if either is so used.
    """
    candidate = candidates[0]
    submission = candidate.submission
    unit = evaluation.measurands[0].unit
    if candidate.measured is None:
        cause = "FAIR XML needs each submission's date."
        raise InputError.of(Kind.MISSING, cause, "Give it.", at=submission.origin)
    written_decisions = _decisions_to_write(candidate, decisions)
    element = _add(parent, "submission")
    # `given` omits a None, so only what differs from the reader's defaults is written.
    extras = given(
        measured=candidate.measured,
        serial=submission.serial if submission.serial > 1 else None,
        primary=None if submission.primary else False,
        in_reference=None if submission.in_reference else False,
        decision=[
            _decision_entry(action, decision, unit)
            for action, decision in written_decisions.items()
        ],
    )
    _add_extras(element, extras)
    laboratory = _add(element, "laboratory")
    _add(laboratory, "acronym", candidate.lab)
    lab = evaluation.comparison.labs.get(candidate.lab)
    if lab and lab.formerly:
        _add(laboratory, "pastAcronyms", ", ".join(lab.formerly))
    _add(element, "year", candidate.measured.year)
    _add(element, "inKCRV", any(each.reference.used for each in candidates))
    _add(element, "doeValid", any(each.equivalence.used for each in candidates))
    has_specified_value = any(decision.value for decision in written_decisions.values())
    activities = _equivalent_activities(candidate, unit, has_specified_value=has_specified_value)
    solution_id_stem = f"{candidate.lab}-{candidate.measured.year}"
    _add_measurements(element, candidate, activities, solution_id_stem)


def _decisions_to_write(candidate: Candidate, decisions: Decisions) -> dict[Action, Decision]:
    """Return the decisions on a submission, by their action.

    Only the measurements that are used are written. If none of them is a remeasurement, a decision
    to use one would refer to nothing in the file, so it is left out.
    """
    is_remeasured = any(measurement.details.remeasured for measurement in candidate.measurements)
    return {
        action: decision
        for action, decision in decisions.on(candidate.submission).items()
        if is_remeasured or action is not Action.USE_REMEASUREMENT
    }


def _decision_entry(action: Action, decision: Decision, unit: str | None) -> Mapping[str, object]:
    """Return a decision as settings. Its place in the file says which submission it is on."""
    value = decision.value
    if value and not value.unit:  # A bare value is in `unit`, the comparison's.
        value = replace(value, unit=unit)
    return given(action=action, value=value, reason=decision.reason, approved=decision.approved)


def _equivalent_activities(
    candidate: Candidate, unit: str | None, *, has_specified_value: bool
) -> list[Quantity]:
    """Return the result of each ampoule in `unit`, or none at all if any is incomplete.

    A result that keycomp has linked is written as its one linked value.

    `has_specified_value` says that a decision gives a value to use in place of their mean.
    """
    link = candidate.link
    if link and not link.already_linked:
        if candidate.value is None or candidate.u is None:
            return []
        return [Quantity(as_figure(float(candidate.value)), as_figure(float(candidate.u)), unit)]
    pairs = []
    for measurement in candidate.measurements:
        u = measurement.standard_uncertainty
        if measurement.value is None or not u:
            return []
        pairs.append((measurement.value, u))
    # Results that came already linked may be in their link's own unit.
    scale = units.convert(Decimal(1), link.unit or unit, unit) if link else 1
    values = [value * scale for value, _ in pairs]
    uncertainties = [u * scale for _, u in pairs]
    reader_takes_their_mean = len(pairs) > 1 and not has_specified_value
    if reader_takes_their_mean:  # It rounds that to their last digit, as the BIPM does.
        values = _padded_to_digits_of_mean(values)
        uncertainties = _padded_to_digits_of_mean(uncertainties)
    return [Quantity(value, u, unit) for value, u in zip(values, uncertainties, strict=True)]


def _padded_to_digits_of_mean(figures: list[Decimal]) -> list[Decimal]:
    """Add trailing zeros, so that a reader who rounds the mean to the last digit loses nothing.

    10 and 11 become 10.0 and 11.0, since their mean is 10.5. No figure is shortened.
    """
    mean = sum(figures, Decimal(0)) / len(figures)
    # A place is a digit's power of ten. A mean that never ends is cut to its first digits.
    finest_place = mean.adjusted() - (_MOST_DIGITS_OF_A_MEAN - 1)
    place = max(last_place(mean.normalize()), finest_place)
    return [round_to(figure, min(place, last_place(figure))) for figure in figures]


def _add_measurements(
    submission: Element, candidate: Candidate, activities: list[Quantity], id_stem: str
) -> None:
    """Add a submission's three lists: its solutions, their standardizations and the SIR's results.

    Measurements of the same ampoule share one solution.
    """
    solutions = _add(submission, "radioactiveSolutions")
    standardizations = _add(submission, "laboratoryMeasurements")
    sir_measurements = _add(submission, "bipmMeasurements")
    solution_ids: dict[str, str] = {}  # By the ampoule's name.
    # There are fewer activities than measurements if these are incomplete, or were linked as one.
    for measurement, activity in zip(candidate.measurements, activities, strict=False):
        ampoule = measurement.details.ampoule
        solution_id = solution_ids.get(ampoule) if ampoule else None
        if solution_id is None:  # A new ampoule. One without a name is always new.
            solution_id = f"{id_stem}-{len(solutions) + 1}"
            _add_solution(solutions, measurement.details, solution_id)
        if ampoule:
            solution_ids[ampoule] = solution_id
        _add_standardization(standardizations, measurement.details, solution_id)
        _add_sir_measurement(sir_measurements, measurement, activity, solution_id, candidate.link)
    if candidate.link and not activities:  # Only a measurement can name the linked comparison.
        empty = _add(sir_measurements, "bipmMeasurement")
        _add(empty, "equivalentActivity")
        _add(empty, "fromLinkedComparison", candidate.link.code)


def _in_dsi_unit(quantity: Quantity | None) -> Quantity | None:
    """Return a quantity as D-SI, the XML form of the SI, can hold it, or else None.

    D-SI has no upper limits. Nor has it the year, so a time in a unit that it lacks becomes days.
    """
    if quantity is None or quantity.is_upper_limit:
        return None
    if dsi_unit(quantity.unit):
        return quantity
    days_per_unit = units.factor(quantity.unit, "d")
    if not days_per_unit:  # It is not a time.
        return None
    u = quantity.u * days_per_unit if quantity.u else quantity.u
    return Quantity(quantity.value * days_per_unit, u, "d")


def _add_solution(parent: Element, details: Details, solution_id: str) -> None:
    """Add the solution in one ampoule: its id, its mass if that can be written, its impurities."""
    solution = _add(parent, "radioactiveSolution")
    _add(solution, "solutionID", solution_id)
    if mass := _in_dsi_unit(details.mass):
        write_real(_add(solution, "mass"), mass)
    _add(solution, "impurities", "; ".join(map(str, details.impurities)) or "Not reported")


def _add_standardization(parent: Element, details: Details, solution_id: str) -> None:
    """Add the laboratory's own measurement of a solution."""
    element = _add(parent, "measurement")
    if details.reference_date:
        _add(element, "referenceDate", details.reference_date.instant.isoformat() + "Z")  # In UT.
    _add(element, "solutionID", solution_id)
    if half_life := _in_dsi_unit(details.half_life):
        write_real(_add(_add(element, "halfLife"), "evaluation"), half_life)
    if methods := " & ".join(details.methods):
        _add(element, "methodID", methods)
    if details.method_text:
        _add(element, "description", details.method_text)
    if stated_activity := _in_dsi_unit(details.activity):
        activity = _add(element, "activity")
        write_real(_add(activity, "measurementResult"), stated_activity)
        # keycomp holds these as fractions, and the file as percentages.
        if details.u_a is not None:
            _add(activity, "relStdUncertTypeA", details.u_a.scaleb(2))
        if details.u_b is not None:
            _add(activity, "relStdUncertTypeB", details.u_b.scaleb(2))


def _add_sir_measurement(
    parent: Element,
    measurement: Measurement,
    activity: Quantity,
    solution_id: str,
    link: Link | None,
) -> None:
    """Add the BIPM's measurement of a solution, whose result is the equivalent activity."""
    details = measurement.details
    element = _add(parent, "bipmMeasurement")
    _add_extras(element, _measurement_extras(measurement))
    _add(_add(element, "solutions"), "solutionID", solution_id)
    methods = _add(element, "methods")
    for acronym in details.methods:
        _add(methods, "method", acronym)
    if details.radium_source:
        _add(element, "referenceSource", details.radium_source)
    equivalent_activity = _add(element, "equivalentActivity")
    write_real(_add(equivalent_activity, "sirResult"), activity)
    if details.u_sir is not None:
        _add(equivalent_activity, "relStdUncertFromSIR", details.u_sir)
    if link:
        _add(element, "fromLinkedComparison", link.code)


def _measurement_extras(measurement: Measurement) -> Mapping[str, object]:
    """Return what the schema's elements cannot say of a measurement, without any empty values."""
    details = measurement.details
    extras = given(
        remeasured=details.remeasured,
        own_time=details.own_time,
        dof=measurement.dof,
        ampoule=details.ampoule,
    )
    # The schema's referenceDate is an instant, and cannot say that only a day or a year is known.
    if details.reference_date and details.reference_date.precision in ("year", "day"):
        extras |= given(reference_date=details.reference_date)
    # The schema has the Type A and Type B uncertainties only beside an activity.
    activity_is_written = _in_dsi_unit(details.activity) is not None
    if not activity_is_written:
        extras |= given(u_a=details.u_a, u_b=details.u_b)
    return extras
