"""Turning each table of a record's settings into its part of the model.

The keys, their types and their limits are in `model.record_keys`. What is here is only what
concerns several keys at once, or a key whose attribute has another name.
"""

from decimal import Decimal
from typing import Any

from keycomp.errors import InputError
from keycomp.formats.record.sections import Section
from keycomp.messages import Advice, Kind, Place, RecordKey
from keycomp.model import record_keys as keys
from keycomp.model.comparison import (
    FORMAT,
    Action,
    Circulation,
    Correction,
    Correlation,
    Decision,
    Laboratory,
    Link,
    ReferenceSettings,
    ReportText,
)
from keycomp.model.frozen import Frozen
from keycomp.model.read_options import ReadOptions


def check_format(top: Section) -> None:
    """Refuse a later format at once, since its new keys would be reported as misspelt."""
    number = top.get("format", keys.COMPARISON["format"].type.parse)
    if number is not None and number > FORMAT:
        raise InputError.of(
            Kind.UNSUPPORTED,
            f"this is format {number}, and this keycomp reads up to {FORMAT}.",
            "Upgrade keycomp.",
            at=Place(top.place, key="format"),
        )


def read_options(section: Section) -> ReadOptions:
    """Read the reading options under [read]."""
    found = section.read(keys.READ)
    found.pop("doubts", None)  # They are not options. `settings` reports them.
    return ReadOptions(**found)


def read_reference(section: Section) -> ReferenceSettings:
    """Read [reference]: the method, its options, and any assigned values."""
    found = section.read(keys.REFERENCE)
    assigned = found.pop("value", {})
    # An assigned value is a KCRV given from outside, which only the method "assigned" uses.
    if assigned and "method" not in section.content:
        section.fault(
            "value",
            Kind.MISSING,
            "no method is named, so it would go unused.",
            Advice("Set ", RecordKey("reference", "method", "assigned"), "."),
        )
    method = found.pop("method", None)
    reason = found.pop("reason", None)
    lab = found.pop("lab", None)
    # Every key that remains is an option of the method.
    return ReferenceSettings(method, assigned, reason, method_options=found, lab=lab)


def read_report(section: Section) -> ReportText:
    """Read the pilot's own text under [report].

    Keys that name a place in the report hold paragraphs to be inserted there. They are gathered
    into `paragraphs`, and each other key is an attribute of its own.
    """
    found = section.read(keys.REPORT)
    texts = {place: found.pop(place) for place in keys.REPORT_PLACES if place in found}
    return ReportText(**found, paragraphs={place: text for place, text in texts.items() if text})


def read_circulation(section: Section) -> dict[str, Any]:
    """Read [circulation], as the comparison's fields `circulation`, `u_transfer` and `loops`.

    Only a drift makes the comparison a circulation. A u_transfer needs none.
    """
    found = section.read(keys.CIRCULATION)
    u_transfer = found.pop("u_transfer", None)
    if found and "drift" not in section.content:
        section.fault("drift", Kind.MISSING, "it is missing.", "Add it.")
    loops = found.pop("loops", {})
    return {"circulation": _circulation(section, found), "u_transfer": u_transfer, "loops": loops}


def _circulation(section: Section, found: dict[str, Any]) -> Circulation | None:
    """Return the circulation with these keys, or None if the section gives no drift.

    A faulty drift counts as "none". The record will be refused, and this only lets its table be
    read, to find its other faults too.
    """
    if "drift" not in section.content and not found:
        return None
    settings: dict[str, Any] = {"drift": "none"} | found
    return Circulation(**settings)


def read_correction(section: Section) -> Correction | None:
    """Read one [[correction]], or return None if it lacks a required key."""
    found = section.read_whole(keys.CORRECTION)
    return Correction(**found) if found else None


def read_release(section: Section) -> Frozen | None:
    """Read one [[release]] without its table, or return None if it lacks a required key."""
    found = section.read_whole(keys.RELEASE)
    if not found:
        return None
    del found["table"]  # It only names the table of frozen figures, which the caller reads.
    return Frozen(**found)


def read_laboratories(section: Section) -> dict[str, Laboratory]:
    """Read [labs], which has a table for each acronym.

    A laboratory's `code` stands for its name in an anonymous draft, so no two may share one.
    """
    labs: dict[str, Laboratory] = {}
    for acronym in section.content:
        entry = section.section(acronym, label=acronym)
        lab = Laboratory(**entry.read(keys.LABORATORY))
        if lab.code and any(other.code == lab.code for other in labs.values()):
            cause = f"another laboratory has the code '{lab.code}'."
            entry.fault("code", Kind.CONFLICT, cause, "Remove one of them.")
        labs[acronym] = lab
    return labs


def read_decision(section: Section) -> Decision | None:
    """Read one [[decision]], or return None if it lacks a required key."""
    found = section.read_whole(keys.DECISION)
    if not found:
        return None
    found["action"] = Action(found["action"])
    return Decision(**found, origin=section.origin)


def read_link(section: Section, measurand: str | None = None) -> Link:
    """Read one [[link]] without its results. `measurand` picks among dates given by measurand."""
    # If the code or the year is missing, `read` records the fault, and these stand in for them.
    found: dict[str, Any] = {"code": "", "year": 0} | section.read(keys.LINK)
    found.pop("results", None)  # It names the table that gives the results and their unit later.
    # In place of a figure, u_link may be a word that says to take it from the SIR's results.
    if found.get("u_link") == keys.FROM_SIR:
        found |= {"u_link": None, "u_link_from_sir": True}
    # `measured` says by its date which submission of each linking laboratory makes the link.
    dates = {}
    for lab, stated in found.get("measured", {}).items():
        is_by_measurand = isinstance(stated, dict)
        date = stated.get(measurand or "") if is_by_measurand else stated
        if date:
            dates[lab] = date
    found["measured"] = dates
    circulation = _circulation(section, {"drift": found.pop("drift")} if "drift" in found else {})
    return Link(**found, unit=None, results=(), circulation=circulation, origin=section.origin)


def read_correlation(section: Section) -> Correlation:
    """Read one [[correlation]], a source of uncertainty that several laboratories share.

    `factor` multiplies the shared u for each laboratory. A single one holds for them all, and the
    default is 1.
    """
    found = section.read(keys.CORRELATION)
    if "factor" in section.content and "u" not in section.content:
        cause = "it multiplies a shared u, and there is none."
        section.fault("factor", Kind.CONFLICT, cause, "Remove it.")
    factors = found.pop("factor", None) or (Decimal(1),)
    if len(factors) == 1:
        factors = tuple(factors[0] for _ in found.get("labs", ()))
    return Correlation(**found, factors=factors, origin=section.origin)
