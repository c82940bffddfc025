"""The results: ampoule by ampoule, and through each link."""

from collections.abc import Sequence

from keycomp.documents.blocks import Formula, Maths, Table, Text, joined, prose
from keycomp.documents.scale import (
    Scale,
    figure,
    percent,
    quantity,
    result_of,
    stated,
    stated_result,
)
from keycomp.english import listing
from keycomp.model.links import LinkFactor
from keycomp.model.results import MeasurandEvaluation
from keycomp.model.selection import Candidate
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity
from keycomp.quantities.rounding import significant
from keycomp.report import circulation
from keycomp.report.writer import Writer
from keycomp.views.corrections import budget_table, equation
from keycomp.views.sentences import stated_factor, used_links


def _in_one_unit(quantities: Sequence[Quantity | None], symbol: str) -> tuple[Text, list[Text]]:
    """A column with its unit in the header, if all its cells can share one."""
    unit = next((q.unit for q in quantities if q), None)
    if any(q and q.unit != unit for q in quantities):
        return Maths(symbol), [quantity(q) for q in quantities]
    return Scale(unit).heading(symbol), [quantity(q and Quantity(q.value, q.u)) for q in quantities]


def _by_several_methods(c: Candidate) -> bool:
    return len(c.measurements) > c.submission.ampoules


def _about_means(w: Writer, measurand: MeasurandEvaluation) -> str:
    several = [c for c in w.standing(measurand) if not c.link and len(c.measurements) > 1]
    if not several:
        return ""
    kinds = dict.fromkeys(
        "several measurements"
        if not w.is_sir
        else "results by several methods for an ampoule"
        if _by_several_methods(c)
        else "several ampoules"
        for c in several
    )
    otherwise = any(c.stated or (c.entry and c.entry.stated) for c in measurand.workings.chosen)
    return (
        f" Where a submission has {', or '.join(kinds)}, its result is the mean of the values "
        "with the mean of their uncertainties, since they are not independent."
        + " The exceptions follow the table."
        * otherwise
    )


def _taken_otherwise(w: Writer, measurand: MeasurandEvaluation) -> None:
    """Results that are not the mean of their rows. Those with one reason share a sentence."""
    scale, taken = Scale(measurand.unit), dict[tuple[str, str], list[Text]]()
    for c in measurand.workings.chosen:
        for used in (c, c.entry):
            if not (used and used.stated):
                continue
            uses = ["the KCRV"] * (c.reference.used and used is (c.entry or c))
            uses += ["the degree of equivalence"] * (c.equivalence.used and used is c)
            if uses:
                result = scale.concise_result(used.value or 0, used.u or 0)
                items = taken.setdefault((" and ".join(uses), used.stated), [])
                items.append([c.label, " as " if items else " is taken as ", result])
    for (use, why), items in taken.items():
        w.say(f"For {use}, ", joined(items, last=" and "), f", {why.rstrip('.')}.")


def direct_results(w: Writer, measurand: MeasurandEvaluation) -> None:
    if measurand.workings.reduction:
        circulation.measurements(w, measurand)
        return
    scale = Scale(measurand.unit)
    lines = [
        (c, row) for c in w.standing(measurand) if not c.link for row in c.submission.measurements
    ]
    if not lines:
        w.say("No result has been submitted.")
        return
    mass, masses = _in_one_unit([row.details.mass for _, row in lines], "m")
    activity, activities = _in_one_unit([row.details.activity for _, row in lines], "A")
    rows: list[list[Text]] = []
    for i, (c, row) in enumerate(lines):
        d = row.details
        value, u_shown = stated_result(row.value, row.standard_uncertainty)
        rows.append(
            [
                c.lab,
                c.measured.day if c.measured else "",
                d.remeasured.day if d.remeasured else "",
                ", ".join(d.methods)
                if len({m.details.methods for m in c.measurements}) > 1
                else "",
                masses[i],
                activities[i],
                d.radium_source or "",
                value,
                stated(None if d.u_sir is None else d.u_sir.scaleb(4)),
                u_shown,
                stated(row.dof),
                stated(
                    d.u_sys
                    and (significant(d.u_sys) if len(d.u_sys.as_tuple().digits) > 4 else d.u_sys)
                ),
            ]
        )
    by_method = any(_by_several_methods(c) for c, _ in lines)
    symbol = "A_e" if w.is_sir else "x_i"
    header: list[Text] = [
        "Laboratory",
        "Measured",
        "Remeasured",
        "Method",
        mass,
        activity,
        "Ra source",
        scale.heading(symbol),
    ]
    header += [
        [Maths("u_SIR"), "\u00a0/\u00a0", Maths("10^-4")],
        scale.heading("u_i"),
        Maths("nu_i"),
        scale.heading("u_sys"),
    ]
    w.stock("results", w.next_table, " gives the results.", _about_means(w, measurand))
    meanings = {
        4: "$m$ is the mass",
        5: "$A$ is the activity at the reference date",
        8: "$u_SIR$ is the relative standard uncertainty of the SIR measurement",
        9: "$u_i$ is the combined standard uncertainty",
        10: "$nu_i$ is its degrees of freedom",
        11: "$u_sys$ is the part of $u_i$ that a laboratory's measurements share",
    }
    key = joined([prose(text) for j, text in meanings.items() if any(row[j] for row in rows)], "; ")
    w.table(
        Table(header, rows, "llllrrrrrrrr"),
        "Results",
        f"SIR results, by ampoule{' and method' * by_method}. " if w.is_sir else "The results. ",
        key,
        ".",
    )
    _taken_otherwise(w, measurand)
    for c in measurand.workings.chosen:
        if day := c.measurements[0].details.remeasured:
            why = [
                d.reason
                for d in w.decisions.on(c.submission).values()
                if d.action == "use-remeasurement" and d.reason
            ]
            w.say(
                f"For {c.label}, the remeasurement of {day.day} is used.",
                *(f" {text}" for text in why),
            )


def derived_results(w: Writer, measurand: MeasurandEvaluation) -> None:
    derived = [(c, row) for c in w.reported(measurand) for row in c.measurements if row.derived]
    if derived:
        w.say(
            f"The results of {listing(dict.fromkeys(c.label for c, _ in derived))} follow from "
            "raw readings by"
        )
        w.blocks += equation(w.comparison)
    for c, row in derived:
        w.table(
            budget_table(row),
            "Derived budget",
            f"The relative standard uncertainties of {c.label}.",
        )


def linked_results(w: Writer, measurand: MeasurandEvaluation) -> None:
    for factor in used_links(measurand):
        _link(w, measurand, factor, [c for c in w.standing(measurand) if c.link is factor.link])


def _link(
    w: Writer, measurand: MeasurandEvaluation, factor: LinkFactor, own: list[Candidate]
) -> None:
    link, scale = factor.link, Scale(measurand.unit)
    through = f" through {listing(a.label for a in factor.direct)}" if factor.direct else ""
    opening = f"The comparison {link.code} of {link.year} is linked{through or ' to this one'}. "
    if factor.propagated:
        labs = listing(a.lab for a in factor.direct)
        w.say(f"The comparison {link.code} of {link.year} is linked through {labs}.")
        circulation.propagated_link(w, measurand, factor)
        return
    reported = "(A/m)" if w.is_sir and units.factor(link.unit, "Bq/g") else "y"
    u_link: Text = "The uncertainty of the link is not stated."
    if factor.u_rel is not None:
        u_link = [
            "The link has a relative standard uncertainty of ",
            percent(factor.u_rel),
            prose(", which is part of each $u_i$."),
        ]
    elif link.u_link:
        u_link = [
            "The link has a standard uncertainty of ",
            quantity(link.u_link),
            prose(", which is part of each $u_i$."),
        ]
    if link.already_linked:
        w.say(opening, "Its results, in ", w.next_table, ", were supplied already linked. ", u_link)
    else:
        mean = ", averaged over the linking laboratories" if len(factor.through) > 1 else ""
        which = (
            "which was determined separately"
            if link.factor
            else f"the ratio of the direct result $x_l$ to ${reported}_l${mean}"
        )
        w.say(
            opening,
            prose(f"Each of its results ${reported}_i$ is multiplied by the factor $L$, {which}:"),
        )
        unit = f"\u00a0{measurand.unit} per {link.unit}" if measurand.unit and link.unit else ""
        w.blocks.append(
            Formula(
                [
                    [
                        Maths(f"x_i = {reported}_i L"),
                        ", with ",
                        Maths("L = "),
                        stated_factor(factor, measurand.unit)
                        if link.factor and units.factor(link.unit, measurand.unit) in (None, 1)
                        else [figure(factor.value, 6), unit],
                        ".",
                    ]
                ]
            )
        )
        w.say(u_link, " ", w.next_table, " gives the linked results.")
    rows: list[list[Text]] = [
        [
            r.direct.lab,
            stated(r.value),
            "",
            *result_of(r.direct),
            "linking laboratory",
        ]
        for r in factor.through
    ]
    for c in (c for c in own if c.value is not None and c.u is not None):
        row = c.measurements[0]
        u = row.standard_uncertainty
        original: list[Text] = ["", ""]
        if not link.already_linked and row.value and u:
            original = [stated(row.value), figure(100 * u / abs(row.value))]
        rows.append(
            [
                c.lab,
                *original,
                *result_of(c),
                "" if c.equivalence.used else c.equivalence.reason,
            ]
        )
    header: list[Text] = [
        "Laboratory",
        Scale(link.unit).heading(f"{reported}_i"),
        [Maths("u_rel"), "\u00a0/\u00a0%"],
    ]
    header += [scale.heading("x_i"), scale.heading("u_i"), "Remark"]
    w.table(Table(header, rows, "lrrrrl"), "Linked results", f"The results of {link.code}, linked.")
