"""The results: ampoule by ampoule, and through each link."""

from collections.abc import Sequence

from keycomp.documents.blocks import Formula, Maths, Table, Text, joined, prose
from keycomp.documents.scale import Scale, figure, percent, quantity, stated
from keycomp.errors import listing
from keycomp.model.links import LinkFactor
from keycomp.model.results import MeasurandEvaluation
from keycomp.model.selection import Candidate
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity, last_place
from keycomp.quantities.rounding import significant
from keycomp.report import circulation
from keycomp.report.writer import Writer
from keycomp.views.corrections import budget_table, equation
from keycomp.views.summary import used_links


def _in_one_unit(quantities: Sequence[Quantity | None], symbol: str) -> tuple[Text, list[Text]]:
    """A column with its unit in the header, if all its cells can share one."""
    unit = next((q.unit for q in quantities if q), None)
    if any(q and q.unit != unit for q in quantities):
        return Maths(symbol), [quantity(q) for q in quantities]
    return Scale(unit).heading(symbol), [quantity(q and Quantity(q.value, q.u)) for q in quantities]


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
        d, u = row.details, row.standard_uncertainty
        value, u_shown = ("", "") if row.value is None or u is None else scale.result(row.value, u)
        # What was stated is shown with its own digits, unless a calculation produced them.
        if (
            row.value is not None
            and row.u is not None
            and len(row.u.as_tuple().digits) <= 3
            and last_place(row.value) <= last_place(row.u)
        ):
            value, u_shown = stated(row.value), stated(row.u)
        rows.append(
            [
                c.lab,
                c.measured.day if c.measured else "",
                d.remeasured.day if d.remeasured else "",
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
    symbol = "A_e" if w.is_sir else "x_i"
    header: list[Text] = [
        "Laboratory",
        "Measured",
        "Remeasured",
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
    several = any(len(c.measurements) > 1 for c, _ in lines)
    what = "ampoules" if w.is_sir else "measurements"
    w.say(
        w.next_table,
        " gives the results.",
        f" Where a submission has several {what}, its result is the mean of their values with the "
        "mean of their uncertainties, since they are not independent." * several,
    )
    meanings = {
        3: "$m$ is the mass",
        4: "$A$ is the activity at the reference date",
        7: "$u_SIR$ is the relative standard uncertainty of the SIR measurement",
        8: "$u_i$ is the combined standard uncertainty",
        9: "$nu_i$ is its degrees of freedom",
        10: "$u_sys$ is the part of $u_i$ that a laboratory's measurements share",
    }
    key = joined([prose(text) for j, text in meanings.items() if any(row[j] for row in rows)], "; ")
    w.table(
        Table(header, rows, "lllrrrrrrrr"),
        "Results",
        "SIR results, by ampoule. " if w.is_sir else "The results. ",
        key,
        ".",
    )
    for c in measurand.workings.chosen:
        for used in filter(None, (c, c.entry)):
            if used.stated:
                use = (
                    "its degree of equivalence" if used is c and c.equivalence.used else "the KCRV"
                )
                w.say(
                    f"For {use}, {c.label} is taken as ",
                    scale.concise_result(used.value or 0, used.u or 0),
                    f", {used.stated}.",
                )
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
    opening = f"The comparison {link.code} of {link.year} is linked{through}. "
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
        w.say(
            opening,
            prose(
                f"Each of its results ${reported}_i$ is multiplied by the factor $L$, the "
                f"ratio of the direct result $x_l$ to ${reported}_l${mean}:"
            ),
        )
        unit = f"\u00a0{measurand.unit} per {link.unit}" if measurand.unit and link.unit else ""
        w.blocks.append(
            Formula(
                [
                    [
                        Maths(f"x_i = {reported}_i L"),
                        ", with ",
                        Maths("L = "),
                        figure(factor.value, 6),
                        unit,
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
            *scale.result(r.direct.value or 0, r.direct.u or 0),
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
                *scale.result(c.value or 0, c.u or 0),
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
