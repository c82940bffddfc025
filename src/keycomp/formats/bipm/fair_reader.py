"""Reading the BIPM's FAIR XML. It need not be valid against its schema: most of its files are not.

A file that keycomp wrote has more: whatever the schema has no element for is added as TOML, in
processing instructions. They are called the extras here. Other programs ignore them, and may have
changed the rest of the file since.
"""

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import TypeVar

from keycomp.errors import InputError, refuse
from keycomp.formats.bipm import descriptions
from keycomp.formats.bipm.descriptions import Remark, leniently
from keycomp.formats.bipm.dsi import DSI, DSI_NAMESPACE, USUAL_K, read_real, read_real_as_expanded
from keycomp.formats.bipm.entries import Database, Entry, SirResult, assemble
from keycomp.formats.bipm.flags import with_flags
from keycomp.formats.bipm.symbols import plain_text
from keycomp.formats.input_files import Reading, Source
from keycomp.formats.record.entries import read_decision, read_link
from keycomp.formats.record.sections import Section
from keycomp.formats.record.settings import read_settings_alone
from keycomp.formats.record.toml_text import parse_toml
from keycomp.formats.tables import cells
from keycomp.formats.xml import Element, parse_xml
from keycomp.messages import Fault, Kind, Place
from keycomp.model.comparison import Comparison, Decision, Laboratory
from keycomp.model.findings import note
from keycomp.model.releases import PublishedRow, Release
from keycomp.model.submissions import Details
from keycomp.quantities.dates import Date, parse_date
from keycomp.quantities.notation import Quantity
from keycomp.specs import values

KC_NAMESPACE = "KC_Schema"
KC = f"{{{KC_NAMESPACE}}}"  # As lxml writes it before a tag.
EXTRAS_TARGET = "keycomp"  # The name of the processing instructions that hold the extras.
# From this edition of the extras on, a file holds its decisions, and its texts are verbatim: they
# are to be read as they are, without the corrections that the BIPM's texts need.
EDITION = 2

_MOST_SUBMISSIONS_IN_A_DAY = 999
_PERCENT = -2  # As a power of ten.


def read_fair(source: Source, reading: Reading) -> Comparison:
    """Return the comparison that a FAIR file holds, with its flags turned into decisions."""
    name = str(source.path)
    root = parse_xml(source.data, name, instructions=True)
    _refuse_other_dialects(root, name)
    extras = _extras(root, name)
    database = _read_database(root, name, extras)
    comparison, submissions = assemble(database)
    is_by_keycomp = bool(extras.content)  # No other program writes extras.
    if is_by_keycomp:
        comparison = _with_settings(comparison, extras)
    else:
        # The BIPM's FAIR files lack some values that its JSON has.
        _note_missing_specified_values(database.entries, reading)
    return with_flags(comparison, submissions, reading)


def _first(parent: Element | None, tag: str, namespace: str = KC) -> Element | None:
    """Return the first element with this tag at any depth, or None."""
    return None if parent is None else next(parent.iter(namespace + tag), None)


def _text(parent: Element | None, tag: str) -> str | None:
    """Return the text of the first element with this tag at any depth, or None if it is blank."""
    element = _first(parent, tag)
    if element is None:
        return None
    return (element.text or "").strip() or None


def _child_text(parent: Element, tag: str) -> str | None:
    """Return the text of a direct child, for a tag that also occurs further down."""
    return (parent.findtext(KC + tag) or "").strip() or None


def _extras(element: Element, place: str) -> Section:
    """Return the TOML settings that keycomp wrote directly inside an element, if any.

    They are in processing instructions, <?keycomp ...?>. `place` names the file in messages.
    """
    instructions = [child for child in element if getattr(child, "target", None) == EXTRAS_TARGET]
    text = "".join(instruction.text or "" for instruction in instructions)
    return Section(parse_toml(text, place) if text else {}, place, faults=[])


def _refuse_other_dialects(root: Element, name: str) -> None:
    """Refuse a file in other namespaces, which would otherwise seem to have no results."""
    if _first(root, "submission") is None and _first(root, "generalInformation") is None:
        raise InputError.of(
            Kind.UNSUPPORTED,
            "it names the BIPM's schema, but has no generalInformation and no submission in the "
            f"namespace {KC_NAMESPACE}. It seems to be in an earlier dialect of FAIR XML, which "
            "keycomp does not read.",
            "Get the BIPM's present file.",
            at=Place(name),
        )
    has_values = _first(root, "value", namespace="{*}") is not None  # In any namespace.
    if has_values and _first(root, "value", namespace=DSI) is None:
        raise InputError.of(
            Kind.UNSUPPORTED,
            f"its quantities are not in the D-SI namespace {DSI_NAMESPACE}.",
            "Get the BIPM's present file, or correct the namespace.",
            at=Place(name),
        )


def _read_database(root: Element, name: str, extras: Section) -> Database:
    """Return the file's releases and submissions, or refuse all the faulty ones together."""
    code = _text(_first(root, "generalInformation"), "comparisonCode")
    database = Database(name, _nuclide(root, code), code)
    is_by_keycomp = bool(extras.content)
    # The version of the extras. Older files state none, and any but the present one is a fault.
    edition = extras.get("edition", values.whole(low=EDITION, high=EDITION))
    # keycomp's present files need none of the corrections that the BIPM's texts do.
    verbatim = edition == EDITION
    faults: list[Fault] = []
    for element in root.iter(f"{KC}release", f"{KC}submission"):
        origin = Place(f"{name}, line {element.sourceline}")
        try:
            if element.tag == f"{KC}release":
                release = _release(element, is_by_keycomp=is_by_keycomp, verbatim=verbatim)
                database.releases.append(release)
                database.references += _references(element, code)
            else:
                database.entries.append(_entry(element, origin, verbatim=verbatim))
        except InputError as error:
            # A fault that does not yet say where it is gets this element's line.
            faults += [fault if fault.place.file else fault.at(origin) for fault in error.faults]
    refuse(faults)
    database.releases.sort(key=lambda release: release.year or 0)
    database.releases = _with_distinct_labels(database.releases)
    return database


def _nuclide(root: Element, code: str | None) -> str:
    """Return the nuclide's name: the end of its web address, or else of the comparison's code.

    Both '.../nucl/Co-60' and 'BIPM.RI(II)-K1.Co-60' give 'Co-60'.
    """
    address = _text(root, "siDigitalFrameworkRadionuclide") or ""
    return address.split("/")[-1] or (code or "").split(".")[-1]


def _note_missing_specified_values(entries: list[Entry], reading: Reading) -> None:
    """Note the degrees of equivalence that may differ from the BIPM's for lack of a value.

    Of a submission's several results, the BIPM may retain one or specify another value. Its FAIR
    files do not say so, and the mean is then used.
    """
    labels = [
        entry.label for entry in entries if len(entry.results) > 1 and entry.flagged_for_equivalence
    ]
    if labels:
        cause = (
            "FAIR XML does not say which of several results was retained, or whether a value was "
            f"specified. Their mean is used for {', '.join(labels)}."
        )
        remedy = "The JSON form has the rest."
        reading.findings.append(note("missing-specified-values", cause, remedy))


def _with_settings(comparison: Comparison, extras: Section) -> Comparison:
    """Return the comparison that the extras describe, with the results and releases of the XML."""
    # The edition is the version of the extras, and not one of a comparison's settings.
    content = {key: value for key, value in extras.content.items() if key != "edition"}
    settings = read_settings_alone(Section(content, extras.place, extras.faults))
    described_links = {link.code: link for link in map(read_link, extras.sections("link"))}
    refuse(extras.faults)
    # The XML has each link's results. The extras, where they describe it, have the rest.
    links = [
        replace(described_links.get(link.code, link), unit=link.unit, results=link.results)
        for link in comparison.links
    ]
    # If the extras describe no laboratories, the XML's former acronyms must still be kept.
    renamed_labs = {name: lab for name, lab in comparison.labs.items() if lab.formerly}
    return replace(
        settings,
        measurands=comparison.measurands,
        code=comparison.code,
        nuclide=comparison.nuclide,
        labs=settings.labs or renamed_labs,
        links=tuple(links),
        releases=comparison.releases,
    )


def _with_distinct_labels(releases: list[Release]) -> list[Release]:
    """Return the releases, with those of one year labelled 2003_1 and 2003_2, as in the JSON."""
    totals = Counter(release.label for release in releases)
    seen: Counter[str | None] = Counter()
    labelled = []
    for release in releases:
        seen[release.label] += 1
        if totals[release.label] > 1:
            labelled.append(replace(release, label=f"{release.label}_{seen[release.label]}"))
        else:
            labelled.append(release)
    return labelled


def _release(element: Element, *, is_by_keycomp: bool, verbatim: bool) -> Release:
    """Return a release: a published KCRV, with the complete rows of all its tables.

    U is converted to k = 2. In keycomp's own files it stays as it is stated, since an evaluation
    with their settings has that same coverage. With `verbatim`, acronyms and codes are read as they
    are, without the corrections that the BIPM's need.
    """
    rows = []
    for table in element.iter(f"{KC}degreesOfEquivalence"):
        link = _link_code(_text(table, "comparisonCode"), verbatim=verbatim)
        for row in table.iter(f"{KC}degreeOfEquivalence"):
            lab = _text(row, "acronym")
            real = _first(row, "result")
            result = read_real_as_expanded(real) if is_by_keycomp else read_real(real, USUAL_K)
            names_lab = lab != "?"  # The BIPM's placeholder for a missing acronym.
            if lab and names_lab and result and result.u is not None:
                acronym = lab if verbatim else descriptions.acronym(lab)
                rows.append(PublishedRow(acronym, result.value, result.u, result.unit, table=link))
    kcrv = read_real(_first(element, "kcrv"))
    return Release(label=_child_text(element, "year"), kcrv=kcrv, rows=tuple(rows))


def _link_code(text: str | None, *, verbatim: bool) -> str | None:
    """Return a linked comparison's code, without the year in brackets that the BIPM adds.

    `verbatim` says that keycomp wrote the code, which is then kept as it is.
    """
    if text is None or verbatim:
        return text
    # A code that is only a year is kept as it is, since an empty one would name no link.
    return descriptions.without_year(text) or text


def _references(release: Element, code: str | None) -> list[str]:
    """Return references to the reports of a release and its links, of which only DOIs are given."""
    references = []
    if doi := _child_text(release, "doi"):
        parts = [f"Report of {code or 'this comparison'}", _child_text(release, "year"), doi]
        references.append(", ".join(filter(None, parts)))
    for link in release.iter(f"{KC}linkedComparison"):
        if doi := _child_text(link, "doi"):
            link_code = descriptions.without_year(_text(link, "comparisonCode") or "")
            references.append(f"Report of {link_code}, {doi}")
    return references


def _required_text(submission: Element, tag: str) -> str:
    text = _text(submission, tag)
    if text is None:
        raise InputError.of(Kind.MISSING, f"the submission has no {tag}.", "Add it.")
    return text


def _entry(submission: Element, origin: Place, *, verbatim: bool) -> Entry:
    """Return the entry for a <submission>: its laboratory, date, results and two flags.

    The flags say whether it is in the KCRV, and whether its degree of equivalence is shown.
    `verbatim` says that keycomp wrote the file, so that its texts need no correction and its extras
    hold all the decisions.
    """
    lab = _required_text(submission, "acronym")
    year = _required_text(submission, "year")
    reference_flag = _required_text(submission, "inKCRV")
    equivalence_flag = _required_text(submission, "doeValid")
    extras = _extras(submission, str(origin.file))
    if not extras.content:  # Another program has added the submission.
        verbatim = False
    results = _results(submission, extras, verbatim=verbatim)
    decisions = _decisions(extras, lab)
    comments = [comment.text for comment in submission.iter(f"{KC}comments")]
    entry = Entry(
        lab=lab if verbatim else descriptions.acronym(lab),
        # The schema has only a year. keycomp's own files add the full date.
        measured=extras.get("measured", values.date) or Date.of(values.year(year[:4])),
        origin=origin,
        flagged_for_reference=cells.flag(reference_flag),
        flagged_for_equivalence=cells.flag(equivalence_flag),
        results=results,
        laboratory=Laboratory(descriptions.former_acronyms(_text(submission, "pastAcronyms"))),
        link=_link_code(_text(submission, "fromLinkedComparison"), verbatim=verbatim),
        specified_for_reference=extras.get("value-for-reference", values.quantity),
        specified_for_equivalence=extras.get("value-for-equivalence", values.quantity),
        is_called_pilot_study=descriptions.names_pilot_study(*comments),
        primary=extras.get("primary", values.flag) is not False,  # True unless it is stated.
        # It separates the submissions of one day. A 0 is replaced by the next number later.
        serial=extras.get("serial", values.whole(1, _MOST_SUBMISSIONS_IN_A_DAY)) or 0,
        in_reference=extras.get("in_reference", values.flag) is not False,
        # An empty list says that there are none. None says that only the flags are known.
        decisions=decisions if verbatim else None,
    )
    refuse(extras.faults)
    return entry


def _decisions(extras: Section, lab: str) -> list[Decision]:
    """Return the decisions in a submission's extras, which do not repeat the laboratory.

    A faulty decision is skipped here, and its fault is added to those of `extras`.
    """
    decisions = []
    for section in extras.sections("decision"):
        content = {**section.content, "lab": lab}
        if decision := read_decision(Section(content, section.place, extras.faults)):
            decisions.append(decision)
    return decisions


def _results(submission: Element, extras: Section, *, verbatim: bool) -> list[SirResult]:
    """Return a submission's results: each <bipmMeasurement> that has an equivalent activity.

    Faults in their own extras are added to those of `extras`, the submission's, to be refused
    together. `verbatim` says that keycomp wrote the texts, so that they need no correction.
    """
    results = []
    for element in submission.iter(f"{KC}bipmMeasurement"):
        activity = read_real(_first(element, "sirResult"))
        if activity is None:
            continue
        result_extras = _extras(element, extras.place)
        details = _SirMeasurement(element, submission, verbatim).details()
        details = _with_extra_details(details, result_extras)
        results.append(SirResult(activity, details, result_extras.get("dof", values.number)))
        extras.faults += result_extras.faults
    return results


def _with_extra_details(details: Details, extras: Section) -> Details:
    """Return the details, with what a result's extras add to them or state more exactly."""
    # The relative uncertainties of Type A and Type B. A stated 0 counts, so `or` will not do.
    u_a = extras.get("u_a", values.number)
    u_b = extras.get("u_b", values.number)
    return replace(
        details,
        remeasured=extras.get("remeasured", values.date),
        own_time=extras.get("own_time", values.date),
        ampoule=extras.get("ampoule", values.text) or details.ampoule,
        reference_date=extras.get("reference_date", values.date) or details.reference_date,
        u_a=details.u_a if u_a is None else u_a,
        u_b=details.u_b if u_b is None else u_b,
    )


_Figure = TypeVar("_Figure")


@dataclass(frozen=True)
class _SirMeasurement:
    """A <bipmMeasurement>, whose description is spread over its submission.

    A submission has three lists, which refer to each other by solutionID: its solutions (one for
    each ampoule), the laboratory's standardizations of them, and the BIPM's measurements.
    """

    element: Element
    submission: Element
    verbatim: bool

    def details(self) -> Details:
        """Return the description of this result, gathered from the three lists."""
        standardizations = self._standardizations()
        # The first of the laboratory's own measurements gives the date and the half-life.
        first = standardizations[0] if standardizations else None

        def shared(read: Callable[[Element], _Figure | None]) -> _Figure | None:
            """Return a figure if all the standardizations behind this result have the same."""
            figures = set(map(read, standardizations))
            return figures.pop() if len(figures) == 1 else None

        texts = dict.fromkeys(filter(None, (_text(one, "description") for one in standardizations)))
        solution = next(iter(self._of_same_solution("radioactiveSolution")), None)
        impurities, remark = descriptions.impurities_or_remark(_text(solution, "impurities"))
        radium_source = _text(self.element, "referenceSource")
        return Details(
            u_a=shared(lambda one: _relative_uncertainty(one, "relStdUncertTypeA", _PERCENT)),
            u_b=shared(lambda one: _relative_uncertainty(one, "relStdUncertTypeB", _PERCENT)),
            u_sir=_relative_uncertainty(self.element, "relStdUncertFromSIR"),
            activity=shared(lambda one: self._quantity(one, "measurementResult")),
            reference_date=leniently(parse_date, _text(first, "referenceDate")),
            mass=self._quantity(solution, "mass"),
            # Only the BIPM's texts may hold TeX. keycomp's own are read verbatim.
            radium_source=radium_source if self.verbatim else plain_text(radium_source),
            half_life=self._quantity(first, "evaluation"),  # The tag inside <halfLife>.
            methods=self._method_acronyms(),
            method_text=self._method_text("; ".join(texts) or None),
            impurities=impurities,
            comment=descriptions.joined_remarks(
                Remark(_text(first, "comments"), subject="Method"), Remark(remark)
            ),
            ampoule=self._ampoule_number(),
        )

    def _all(self, tag: str) -> list[Element]:
        return list(self.submission.iter(KC + tag))

    def _of_same_solution(self, tag: str) -> list[Element]:
        """Return the submission's elements with this tag that are about this result's solutions."""
        ids = {(element.text or "").strip() for element in self.element.iter(f"{KC}solutionID")}
        return [element for element in self._all(tag) if _text(element, "solutionID") in ids]

    def _standardizations(self) -> list[Element]:
        """Return the laboratory's own measurements that are behind this SIR result.

        If the submission lists as many of them as of the BIPM's measurements, the two lists are
        paired in order. Otherwise they are matched by their solution.
        """
        standardizations = self._all("measurement")
        sir_measurements = self._all("bipmMeasurement")
        if len(standardizations) == len(sir_measurements):
            return [standardizations[sir_measurements.index(self.element)]]
        return self._of_same_solution("measurement")

    def _results_of_ampoule(self) -> list[Element]:
        """Return the BIPM's measurements of this ampoule, one for each method, with this one."""
        solution_id = _text(self.element, "solutionID")
        if solution_id is None:
            return [self.element]
        everything = self._all("bipmMeasurement")
        return [element for element in everything if _text(element, "solutionID") == solution_id]

    def _ampoule_number(self) -> str | None:
        """Return the number, from 1, of this result's ampoule among those of the submission.

        It serves only to group the results of one ampoule by several methods. So it is None if the
        ampoule has no other result.
        """
        if len(self._results_of_ampoule()) == 1:
            return None
        ids = [_text(element, "solutionID") for element in self._all("bipmMeasurement")]
        distinct_ids: list[str | None] = list(dict.fromkeys(filter(None, ids)))
        return str(distinct_ids.index(_text(self.element, "solutionID")) + 1)

    def _method_acronyms(self) -> tuple[str, ...]:
        """Return the acronyms of the methods. The BIPM writes the word None for a missing one."""
        text = " & ".join(method.text or "" for method in self.element.iter(f"{KC}method"))
        return descriptions.method_acronyms(re.sub(r"\bNone\b", "", text))

    def _method_text(self, description: str | None) -> str | None:
        """Return this result's part of a description that may list all the ampoule's methods."""
        if self.verbatim:  # keycomp writes a description for each result.
            return description
        results = self._results_of_ampoule()
        index = results.index(self.element)
        return descriptions.method_description(description, index, len(results))

    def _quantity(self, parent: Element | None, tag: str) -> Quantity | None:
        """Return a descriptive quantity, such as a mass, or None if it is absent or faulty.

        The BIPM stores these uncertainties unscaled, or as a percentage, so they are read only from
        keycomp's own files, which are `verbatim`. In the BIPM's, a value that is not positive
        counts as absent.
        """
        try:
            quantity = read_real(_first(parent, tag))
        except InputError:
            return None
        if self.verbatim or quantity is None:
            return quantity
        return replace(quantity, u=None) if quantity.value > 0 else None


def _relative_uncertainty(
    parent: Element | None, tag: str, power_of_ten: int = 0
) -> Decimal | None:
    """Return a relative uncertainty as a fraction, unless it is negative or is not a number.

    `power_of_ten` is that of the figure's unit: -2 for a percentage.
    """
    figure = leniently(descriptions.plain_number, _text(parent, tag))
    return None if figure is None or figure < 0 else figure.scaleb(power_of_ten)
