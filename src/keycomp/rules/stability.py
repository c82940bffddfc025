"""What the repeated measurements say against a circulation's model, or against having none."""

from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from keycomp.english import listing
from keycomp.errors import refuse
from keycomp.messages import Answer, Fault, Kind
from keycomp.model.circulation import Reduction
from keycomp.model.comparison import Comparison, Link
from keycomp.model.findings import Finding, accepting, doubt, note
from keycomp.model.selection import Candidate, Ground
from keycomp.model.submissions import Measurement, Submission
from keycomp.quantities.rounding import plain, significant
from keycomp.statistics import circulation
from keycomp.statistics.covariance import Indices, Vector

DRIFT_ANSWERS = (
    Answer("the standards travelled and are stable", {"drift": "none"}),
    Answer("they drift", {"drift": "linear"}),
)


class Repeats(NamedTuple):
    y: Vector
    v: Vector
    lab: Indices
    design: Vector
    trend: Vector | None  # The columns of the drift that is not fitted.


def _p(p: float) -> str:
    return f"p = {plain(significant(p))}" if p >= 1e-4 else "p < 0.0001"


def doubts_about(
    reduction: Reduction, repeats: Repeats, unit: str | None, link: Link | None
) -> Iterator[Finding]:
    """A link's own circulation is set in its [[link]], which no option reaches."""
    where, rows = f" in {link.code}" if link else "", reduction.rows
    counts = Counter(row.lab for row in rows)
    if bare := list(dict.fromkeys(r.lab for r in rows if counts[r.lab] > 1 and r.u_sys is None)):
        yield doubt(
            f"The repeats of {listing(bare, 12)}{where} have no u_sys, so they were taken as "
            "independent, and their U may be much too small. Give the part of u that they share "
            "in a column u_sys.",
            accepting("no u_sys", "they are independent"),
            lab=bare[0],
        )
    if reduction.settings.drift != "none" and (
        vague := [r for r in rows if r.measured and r.measured.precision == "year"]
    ):
        yield doubt(
            f"Only the year of {vague[0].label}{where} is known, so its middle was taken for the "
            "drift.",
            accepting("years", "that is near enough"),
            lab=vague[0].lab,
        )
    trend = circulation.gain(*repeats[:4], repeats.trend) if repeats.trend is not None else None
    if trend and not trend.consistent:
        yield doubt(
            f"The repeated measurements{where} show a trend ({_p(trend.p)}), and no drift is "
            "fitted.",
            *[Answer("the standards drift", {"drift": "linear"})] * (link is None),
            accepting("trend", "it is chance"),
        )
    if (test := reduction.solution.repeats) and not test.consistent:
        more = circulation.instability(*repeats[:4])
        stated = reduction.rows[0].measurements[0].standard_uncertainty or 0
        already = float(reduction.rows[0].u or 0) ** 2 - float(stated) ** 2 if not link else 0.0
        size = " ".join(
            filter(None, [plain(significant((more**2 + max(already, 0.0)) ** 0.5)), unit])
        )
        yield doubt(
            f"The repeated measurements{where} scatter more than their uncertainties allow "
            f"({_p(test.p)}). An instability of {size} would explain it; so might a step, after "
            f"which the standard is another artefact.{_worst(rows, repeats)}",
            *[Answer("the standards are that unstable", {"u_transfer": size})] * (link is None),
            accepting("repeats", "it is chance"),
        )


def _worst(rows: Sequence[Candidate], repeats: Repeats) -> str:
    """A slip in one row is a likelier cause than an instability, if it explains everything."""
    suspects = [rows[i] for i in circulation.culprits(*repeats[:4])]
    names = [
        row.label + (f" on {name}" if (name := row.measurements[0].details.artefact) else "")
        for row in suspects
    ]
    if not 0 < len(names) <= 4:
        return ""
    return f" So would a slip in the one result of {' or of '.join(names)}: check that first."


def check_one_row_each(
    comparison: Comparison, submissions: Sequence[Submission], link: Link | None
) -> None:
    """Outside a circulation, only a mother-file's dated rows can repeat a laboratory."""
    plain_table = not link.is_ongoing if link else comparison.stored_as in ("table", "")
    first: dict[str, Measurement] = {}
    faults = []
    for s in (s for s in submissions if s.in_reference and (plain_table or not s.measured)):
        # The BIPM's files have ampoules, and no rows.
        for row in (row for row in s.measurements if row.value is not None and row.origin.row):
            if (
                other := first.setdefault(comparison.current(s.lab), row)
            ) is not row and row.origin.file:
                message = f"{s.lab} is also in row {other.origin.row}. " + (
                    "Keep one row or, if the standards travelled, give the link its 'drift'."
                    if link
                    else "Keep one row, mark the one that counts in a column 'in_reference', or "
                    "tell them apart by a column 'measurand'. A later submission that supersedes "
                    "an earlier one needs a comparison folder."
                )
                faults.append(
                    Fault.of(Kind.TODO, message, *DRIFT_ANSWERS * (link is None), at=row.origin)
                )
    refuse(faults[:1] if not link else faults)


def without_a_circulation(
    comparison: Comparison, candidates: Sequence[Candidate]
) -> Iterator[Finding]:
    for link in dict.fromkeys(c.link and c.link.code for c in candidates):
        own = [c for c in candidates if (c.link and c.link.code) == link]
        if own[0].link.circulation if own[0].link else comparison.circulation:
            continue
        names = sorted(
            {m.details.artefact for c in own for m in c.measurements if m.details.artefact}
        )
        if len(names) > 1 and not comparison.is_sir:
            yield doubt(
                f"The results{f' of {link}' if link else ''} are on the artefacts "
                f"{listing(names, 6)}, and were taken as measurements of one value.",
                *DRIFT_ANSWERS * (link is None),
                accepting("artefacts", "the artefacts have one value"),
            )
    if comparison.rules.name == "none" and not comparison.circulation:
        dropped = [
            c.lab for c in candidates if not c.link and c.reference.ground is Ground.SUPERSEDED
        ]
        if dropped:
            yield note(
                "superseded",
                f"Only the latest result of {listing(dict.fromkeys(dropped), 12)} is used. If "
                "these are repeats on a travelling standard, --drift (drift under [circulation]) "
                "uses them all.",
            )
