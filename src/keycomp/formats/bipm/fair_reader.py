"""The BIPM's FAIR XML. Validity against its schema is not required: most of its files fail it."""

import re
from collections import Counter
from dataclasses import replace
from decimal import Decimal

from keycomp.errors import InputError, refuse
from keycomp.formats.bipm import descriptions
from keycomp.formats.bipm import entries as bipm
from keycomp.formats.bipm.dsi import DSI, number, read_real
from keycomp.formats.bipm.entries import Database, Entry, leniently
from keycomp.formats.bipm.flags import with_flags
from keycomp.formats.bipm.symbols import plain
from keycomp.formats.input_files import Reading, Source
from keycomp.formats.record.entries import read_decision, read_link
from keycomp.formats.record.sections import Section
from keycomp.formats.record.settings import read_settings_alone
from keycomp.formats.record.toml_text import parse_toml
from keycomp.formats.tables import cells
from keycomp.formats.xml import Element, parse_xml
from keycomp.messages import Kind, Place
from keycomp.model.comparison import Comparison, Laboratory
from keycomp.model.findings import note
from keycomp.model.releases import PublishedRow, Release
from keycomp.model.submissions import Details
from keycomp.quantities.dates import Date, parse_date
from keycomp.quantities.notation import Quantity
from keycomp.specs import values

KC = "{KC_Schema}"
# What the schema has no element for stands, as TOML, in processing instructions of this name.
EXTRA = "keycomp"
# From this edition of the instructions on, a file holds its decisions and exact descriptions.
EDITION = 2


def is_fair(source: Source) -> bool:
    return (
        source.start.startswith("<")
        and "KC_Schema" in source.start
        and 'XMLSchema"' not in source.start
    )


def _first(parent: Element | None, tag: str) -> Element | None:
    return None if parent is None else next(parent.iter(tag if "{" in tag else KC + tag), None)


def _text(parent: Element | None, tag: str) -> str | None:
    found = _first(parent, tag)
    return None if found is None else (found.text or "").strip() or None


def _extra(node: Element, place: str) -> Section:
    text = "".join(child.text or "" for child in node if getattr(child, "target", None) == EXTRA)
    return Section(parse_toml(text, place) if text else {}, place, [])


def read_fair(source: Source, reading: Reading) -> Comparison:
    name = str(source.path)
    root = parse_xml(source.data, name, instructions=True)
    if _first(root, "submission") is None and _first(root, "generalInformation") is None:
        message = (
            "it names the BIPM's schema, but has no generalInformation and no submission in the "
            "namespace KC_Schema. It seems to be in an earlier dialect of FAIR XML, which keycomp "
            "does not read. Get the BIPM's present file."
        )
        raise InputError.of(Kind.TODO, message, at=Place(name))
    if _first(root, f"{DSI}value") is None and _first(root, "{*}value") is not None:
        message = (
            f"its quantities are not in the D-SI namespace {DSI[1:-1]}. Get the BIPM's present "
            "file, or correct the namespace."
        )
        raise InputError.of(Kind.TODO, message, at=Place(name))
    code = _text(_first(root, "generalInformation"), "comparisonCode")
    nuclide = (_text(root, "siDigitalFrameworkRadionuclide") or "").rpartition("/")[2]
    database, faults = Database(name, code, nuclide or (code or "").rpartition(".")[2], [], []), []
    extra = _extra(root, name)
    exact = extra.get("edition", values.whole(EDITION, EDITION)) is not None
    for node in root.iter(f"{KC}release", f"{KC}submission"):
        origin = Place(f"{name}, line {node.sourceline}")
        try:
            if node.tag == f"{KC}release":
                database.releases.append(_release(node, ours=bool(extra.content), exact=exact))
                database.references += _references(node, code)
            else:
                database.entries.append(_entry(node, origin, exact))
        except InputError as error:
            faults += [fault if fault.place.file else fault.at(origin) for fault in error.faults]
    refuse(faults)
    database.releases = _numbered(sorted(database.releases, key=lambda release: release.year or 0))
    comparison, submissions = bipm.assemble(database)
    if extra.content:
        comparison = _with_settings(comparison, extra)
    elif several := [e.label for e in database.entries if len(e.results) > 1 and e.for_equivalence]:
        message = (
            "FAIR XML does not say which of several results was retained, or whether a value was "
            f"specified. Their mean is used for {', '.join(several)}; the JSON form has the rest."
        )
        reading.findings.append(note("missing-specified-values", message))
    return with_flags(comparison, database.entries, submissions, reading)


def _with_settings(comparison: Comparison, extra: Section) -> Comparison:
    content = {key: value for key, value in extra.content.items() if key != "edition"}
    settings = read_settings_alone(Section(content, extra.place, extra.faults))
    stated = {link.code: link for link in map(read_link, extra.sections("link"))}
    refuse(extra.faults)
    links = [
        replace(stated.get(k.code, k), unit=k.unit, results=k.results) for k in comparison.links
    ]
    return replace(
        settings,
        measurands=comparison.measurands,
        code=comparison.code,
        nuclide=comparison.nuclide,
        labs=settings.labs or {name: lab for name, lab in comparison.labs.items() if lab.formerly},
        links=tuple(links),
        releases=comparison.releases,
    )


def _numbered(releases: list[Release]) -> list[Release]:
    """Releases of one year become 2003_1, 2003_2, as in the JSON."""
    counts, seen = Counter(release.label for release in releases), Counter[str | None]()
    for i, release in enumerate(releases):
        seen[release.label] += 1
        if counts[release.label] > 1:
            releases[i] = replace(release, label=f"{release.label}_{seen[release.label]}")
    return releases


def _release(node: Element, *, ours: bool, exact: bool) -> Release:
    """U is at k = 2, except in keycomp's own files, whose settings give the U that they state."""
    rows = []
    for table in node.iter(f"{KC}degreesOfEquivalence"):
        link = _text(table, "comparisonCode")
        for row in table.iter(f"{KC}degreeOfEquivalence"):
            lab, result = (
                _text(row, "acronym"),
                read_real(_first(row, "result"), None if ours else 2),
            )
            if lab and lab != "?" and result and result.u is not None:
                code = link if exact else link and bipm.without_year(link)
                lab = lab if exact else bipm.acronym(lab)
                rows.append(PublishedRow(lab, result.value, result.u, result.unit, table=code))
    return Release(
        (node.findtext(f"{KC}year") or "").strip() or None,
        read_real(_first(node, "kcrv")),
        tuple(rows),
    )


def _references(release: Element, code: str | None) -> list[str]:
    """FAIR XML names a report only by its DOI."""
    found = []
    for node in (release, *release.iter(f"{KC}linkedComparison")):
        doi, year = ((node.findtext(KC + tag) or "").strip() for tag in ("doi", "year"))
        if doi and node is release:
            found.append(
                ", ".join(filter(None, [f"Report of {code or 'this comparison'}", year, doi]))
            )
        elif doi:
            found.append(
                f"Report of {bipm.without_year(_text(node, 'comparisonCode') or '')}, {doi}"
            )
    return found


def _entry(node: Element, origin: Place, exact: bool) -> Entry:
    needed = {tag: _text(node, tag) for tag in ("acronym", "year", "inKCRV", "doeValid")}
    if missing := [tag for tag, text in needed.items() if text is None]:
        raise InputError.of(Kind.TODO, f"the submission has no {missing[0]}. Add it.")
    lab, year, for_reference, for_equivalence = (text or "" for text in needed.values())
    measurements = list(node.iter(f"{KC}bipmMeasurement"))
    link, extra = _text(node, "fromLinkedComparison"), _extra(node, str(origin.file))
    exact = exact and bool(extra.content)  # Another program may have added the submission.
    results, dofs = [], []
    for i, measurement in enumerate(measurements):
        if result := read_real(_first(measurement, "sirResult")):
            more = _extra(measurement, str(origin.file))
            details = _details(node, measurement, i, len(measurements), exact)
            results.append((result, _with_extra(details, more)))
            dofs.append(more.get("dof", values.number))
            extra.faults += more.faults
    decided = [
        read_decision(Section({**part.content, "lab": lab}, part.place, extra.faults))
        for part in extra.sections("decision")
    ]
    entry = Entry(
        lab if exact else bipm.acronym(lab),
        extra.get("measured", values.date) or Date.of(values.year(year[:4])),
        origin,
        cells.flag(for_reference),
        cells.flag(for_equivalence),
        results,
        Laboratory(bipm.former_acronyms(_text(node, "pastAcronyms"))),
        link=link if exact else link and bipm.without_year(link),
        specified_reference=extra.get("value-for-reference", values.quantity),
        specified_equivalence=extra.get("value-for-equivalence", values.quantity),
        primary=extra.get("primary", values.flag) is not False,
        pilot_study=descriptions.names_pilot_study(*(e.text for e in node.iter(f"{KC}comments"))),
        serial=extra.get("serial", values.whole(1, 999)) or 0,
        in_reference=extra.get("in_reference", values.flag) is not False,
        dofs=dofs,
        decided=list(filter(None, decided)) if exact else None,
    )
    refuse(extra.faults)
    return entry


def _with_extra(details: Details, extra: Section) -> Details:
    u_a, u_b = (extra.get(key, values.number) for key in ("u_a", "u_b"))
    return replace(
        details,
        remeasured=extra.get("remeasured", values.date),
        own_time=extra.get("own_time", values.date),
        ampoule=extra.get("ampoule", values.text) or details.ampoule,
        reference_date=extra.get("reference_date", values.date) or details.reference_date,
        u_a=details.u_a if u_a is None else u_a,
        u_b=details.u_b if u_b is None else u_b,
    )


def _details(node: Element, sir: Element, index: int, count: int, exact: bool) -> Details:
    solutions = {(e.text or "").strip() for e in sir.iter(f"{KC}solutionID")}
    every = list(node.iter(f"{KC}measurement"))
    own = (
        [every[index]]
        if len(every) == count
        else [e for e in every if _text(e, "solutionID") in solutions]
    )
    # Several standardizations behind one SIR result have no single activity or budget.
    only, any_one = (own[0] if len(own) == 1 else None), (own[0] if own else None)
    solution = next(
        (e for e in node.iter(f"{KC}radioactiveSolution") if _text(e, "solutionID") in solutions),
        None,
    )

    def bare(parent: Element | None, tag: str) -> Quantity | None:
        """The BIPM stores these uncertainties unscaled, or as a percentage: they are not read."""
        found = leniently(lambda _: read_real(_first(parent, tag)), tag)
        if exact:
            return found
        return Quantity(found.value, None, found.unit) if found and found.value > 0 else None

    def relative(parent: Element | None, tag: str, power: int) -> Decimal | None:
        found = leniently(number, _text(parent, tag))
        return None if found is None or found < 0 else found.scaleb(power)

    def words(parent: Element | None, tag: str) -> str | None:
        return _text(parent, tag) if exact else plain(_text(parent, tag))

    impurities, remark = bipm.impurities_or_remark(_text(solution, "impurities"))
    description = _text(any_one, "description")
    methods = " & ".join(e.text or "" for e in sir.iter(f"{KC}method"))
    return Details(
        u_a=relative(only, "relStdUncertTypeA", -2),
        u_b=relative(only, "relStdUncertTypeB", -2),
        u_sir=relative(sir, "relStdUncertFromSIR", 0),
        activity=bare(only, "measurementResult"),
        reference_date=leniently(parse_date, _text(any_one, "referenceDate")),
        mass=bare(solution, "mass"),
        radium_source=words(sir, "referenceSource"),
        half_life=bare(any_one, "evaluation"),
        methods=bipm.method_acronyms(re.sub(r"\bNone\b", "", methods)),
        method_text=description if exact else descriptions.method(description, *_method(node, sir)),
        impurities=impurities,
        comment=descriptions.remarks(("Method", _text(any_one, "comments")), ("", remark)),
        ampoule=_ampoule(node, sir),
    )


def _method(node: Element, sir: Element) -> tuple[int, int]:
    """Which of its ampoule's results this is, and how many they are."""
    own = _text(sir, "solutionID")
    same = [e for e in node.iter(f"{KC}bipmMeasurement") if own and _text(e, "solutionID") == own]
    return (same.index(sir), len(same)) if same else (0, 1)


def _ampoule(node: Element, sir: Element) -> str | None:
    """The number of a result's ampoule, where the submission has fewer ampoules than results."""
    names = [_text(e, "solutionID") for e in node.iter(f"{KC}bipmMeasurement")]
    distinct = list(dict.fromkeys(filter(None, names)))
    own = _text(sir, "solutionID")
    return str(distinct.index(own) + 1) if own and names.count(own) > 1 else None
