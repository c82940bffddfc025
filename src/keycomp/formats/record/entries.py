"""Reading the settings that may stand many times: decisions, links, correlations and the like."""

from decimal import Decimal

from keycomp.errors import InputError
from keycomp.formats.record.keys import KEYS
from keycomp.formats.record.sections import Section
from keycomp.formats.tables import values as as_
from keycomp.model.comparison import (
    DRIFTS,
    LINK_KINDS,
    RATIO,
    Action,
    Circulation,
    Correction,
    Correlation,
    Decision,
    Laboratory,
    Link,
)
from keycomp.model.frozen import STAGE_NAMES, Frozen
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity


def read_circulation(section: Section) -> Circulation | None:
    if not section.content.keys() & set(KEYS["circulation"].split()):
        return None
    return Circulation(
        section.need("drift", as_.one_of(DRIFTS)) or DRIFTS[0],
        section.get("u_transfer", as_.uncertainty),
        section.get("artefact", as_.name),
        section.get("at", as_.date),
    )


def read_correction(section: Section) -> Correction | None:
    section.allow(KEYS["correction"].split())
    lab, corrected = section.need("lab", as_.name), section.need("corrected", as_.date)
    was, now, reason = (section.need(key, as_.text) or "" for key in ("was", "now", "reason"))
    where = (section.get(key, as_.name) for key in ("measurand", "comparison"))
    measured = section.get("measured", as_.date)
    return (
        Correction(lab, corrected, was, now, reason, measured, *where)
        if lab and corrected
        else None
    )


def read_release(section: Section) -> Frozen | None:
    section.allow(KEYS["release"].split()).need("table", lambda value: value)
    stage, date = section.need("stage", as_.one_of(STAGE_NAMES)), section.need("date", as_.date)
    version = section.need("version", as_.whole(1, 10**6))
    anonymous, program = section.get("anonymous", as_.flag), section.get("program", as_.text)
    if not (stage and version and date):
        return None
    return Frozen(stage, version, date, anonymous is True, program)


def read_laboratories(section: Section) -> dict[str, Laboratory]:
    labs = {}
    for acronym in section.content:
        lab = section.section(acronym, acronym).allow(KEYS["labs"].split())
        labs[acronym] = Laboratory(
            formerly=lab.get("formerly", as_.several(as_.name)) or (),
            name=lab.get("name", as_.text),
            country=lab.get("country", as_.text),
            region=lab.get("region", as_.text),
            code=lab.get("code", as_.name),
            contributors=lab.get("contributors", as_.several(as_.text)) or (),
            defunct=lab.get("defunct", as_.flag) is True,
            eligible=lab.get("eligible", as_.flag) is not False,
        )
        code = labs[acronym].code
        if code and sum(other.code == code for other in labs.values()) > 1:
            lab.fault("code", f"another laboratory has the code '{code}'. Remove one of them.")
    return labs


def read_decision(section: Section) -> Decision | None:
    section.allow(KEYS["decision"].split())
    lab = section.need("lab", as_.name)
    action = section.need("action", as_.one_of([action.value for action in Action]))
    decision = Decision(
        lab or "",
        Action(action or Action.EXCLUDE),
        measured=section.get("measured", as_.date),
        reason=section.get("reason", as_.text),
        approved=section.get("approved", as_.text),
        comparison=section.get("comparison", as_.name),
        measurand=section.get("measurand", as_.name),
        value=section.get("value", as_.quantity),
        serial=section.get("serial", as_.whole(1, 999)) or 1,
        origin=section.origin,
    )
    return decision if lab and action else None


def read_link(section: Section, measurand: str | None = None) -> Link:
    def pin(value: object) -> Date | None:
        """A date, or a table of dates by measurand."""
        if isinstance(value, dict):
            return as_.mapping(as_.date)(value).get(measurand or "")
        return as_.date(value)

    def factor(value: object) -> Quantity:
        # A workbook gives it as a list, as it does a correlation's factors.
        found = as_.quantity(value[0] if isinstance(value, list) and len(value) == 1 else value)
        if found.u is None or found.value <= 0:
            raise InputError(
                'a factor is above 0 and has its standard uncertainty. Write it like "12173(20)".'
            )
        return found

    pins = section.get("measured", as_.mapping(pin)) or {}
    section.allow(KEYS["link"].split())
    section.need("results", lambda value: value)
    from_sir = section.content.get("u_link") == "u_sir"
    return Link(
        code=section.need("code", as_.name) or "",
        year=section.need("year", as_.year) or 0,
        unit=None,
        results=(),
        through=section.get("through", as_.several(as_.name)) or (),
        already_linked=section.get("already_linked", as_.flag) is True,
        u_link=None if from_sir else section.get("u_link", as_.uncertainty),
        u_link_from_sir=from_sir,
        measured={lab: date for lab, date in pins.items() if date},
        kind=section.get("kind", as_.one_of(LINK_KINDS)) or RATIO,
        circulation=read_circulation(section),
        factor=section.get("factor", factor),
        measurand=section.get("measurand", as_.name),
        origin=section.origin,
    )


def read_correlation(section: Section) -> Correlation:
    section.allow(KEYS["correlation"].split())
    labs = section.get("labs", as_.several(as_.name)) or ()
    factors = section.get("factor", as_.several(as_.number)) or (Decimal(1),)
    if "factor" in section.content and "u" not in section.content:
        section.fault("factor", "it multiplies a shared u, and there is none. Remove it.")
    return Correlation(
        source=section.get("source", as_.text),
        labs=labs,
        u=section.get("u", as_.uncertainty),
        factors=factors * len(labs) if len(factors) == 1 else factors,
        r=section.get("r", as_.number),
        measured=section.get("measured", as_.mapping(as_.date)) or {},
        measurand=section.get("measurand", as_.name),
        origin=section.origin,
    )
