"""From a circulation's rows to one result for each laboratory."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from decimal import Decimal

import numpy as np

from keycomp.english import listing
from keycomp.errors import InputError, refuse, require_known
from keycomp.messages import Fault, Kind, Place
from keycomp.model.circulation import Reduction
from keycomp.model.comparison import DRIFTS, Action, Circulation, Comparison, Link
from keycomp.model.findings import Finding, accepting, doubt
from keycomp.model.selection import Candidate, Ground, Ruling, as_terms
from keycomp.model.submissions import Measurand
from keycomp.quantities import units
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import Quantity, as_figure
from keycomp.rules.combining import combine, set_aside
from keycomp.rules.decisions import Decisions, grounds
from keycomp.rules.sources import covariance_of, relative_size
from keycomp.rules.stability import Repeats, doubts_about
from keycomp.statistics import circulation
from keycomp.statistics.covariance import DENSE_LIMIT, Vector

_ONE_ROW_ACTIONS = (
    Action.USE_FOR_REFERENCE,
    Action.USE_FOR_EQUIVALENCE,
    Action.USE_REMEASUREMENT,
    Action.VALUE_FOR_REFERENCE,
    Action.VALUE_FOR_EQUIVALENCE,
)


@dataclass(frozen=True)
class Reduced:
    reduction: Reduction | None  # None where no row stands.
    unfitted: list[Candidate]  # Each with the reason.
    findings: list[Finding]

    @property
    def results(self) -> list[Candidate]:
        return list(self.reduction.results) if self.reduction else []


def reduced(
    comparison: Comparison,
    measurand: Measurand,
    decisions: Decisions,
    link: Link | None = None,
    scale: Decimal = Decimal(1),
) -> Reduced:
    """Of the direct results, or of a link's, which `scale` brings to the measurand's unit."""
    settings = link.circulation if link else comparison.circulation
    assert settings is not None
    submissions = link.results if link else measurand.submissions
    fitted, unfitted, outside = _sorted_out(
        comparison, [combine(comparison, s, decisions) for s in submissions], decisions
    )
    if not fitted:
        return Reduced(None, unfitted, [])
    origin = link.origin if link else comparison.origin
    unit = (link.unit if link else None) or measurand.unit
    rows = [r for c in fitted for r in _rows(c, settings.u_transfer, unit, scale, link, origin)]
    # The order of the table must decide nothing.
    rows.sort(key=lambda r: (_instant(r.measured), r.lab, _artefact(r) or "", r.value, r.u))
    where = f" of {link.code}" if link else ""
    where += f" for {measurand.name}" * (len(comparison.measurands) > 1)

    def refusal(message: str) -> InputError:
        return InputError.of(Kind.TODO, message.replace("{where}", where), at=origin)

    if len(rows) > DENSE_LIMIT:
        raise refusal(f"a circulation may have {DENSE_LIMIT} rows for a measurand. Split it.")
    covariance, findings = covariance_of(comparison, measurand, rows, ())
    if not (link and link.unit):
        findings += _bare_transfer(comparison, settings.u_transfer, link)
    model = _Model(settings, rows, refusal)
    y, v = np.array([float((r.value or 0) - model.middle) for r in rows]), covariance.dense()
    if np.linalg.eigvalsh(covariance.correlation())[0] < 1e-10:
        labs = listing(
            dict.fromkeys(r.lab for i, r in enumerate(rows) if covariance.own[i] < 1e-9 * v[i, i])
        )
        raise refusal(
            f"the rows of {labs or 'some laboratories'} share all their uncertainty, so they could "
            "not differ. u_sys must be less than u, or there must be a u_transfer."
        )
    solution = circulation.solve(y, v, model.lab, model.design)
    results, own_u = [], []
    for i, coefficients in enumerate(solution.to_results):
        own = [rows[k] for k in np.flatnonzero(model.lab == i)]
        own_u.append(float(np.sqrt(np.mean([float(r.u or 0) ** 2 for r in own]))))
        results.append(
            replace(
                own[-1],
                value=model.middle + as_figure(float(coefficients @ y)),
                u=as_figure(float(np.sqrt(coefficients @ v @ coefficients))),
                u_sys=None,
                reference=outside.get(
                    own[0].lab, Ruling(True, "all its results that count", Ground.FITTED)
                ),
                terms=as_terms(rows, coefficients),
            )
        )
    reduction = Reduction(
        settings,
        tuple(rows),
        tuple(results),
        tuple(own_u),
        model.starts,
        model.reference,
        model.columns,
        solution,
    )
    repeats = Repeats(y, v, model.lab, model.design, model.next_power())
    findings += doubts_about(reduction, repeats, measurand.unit, link)
    return Reduced(reduction, unfitted, findings)


def _bare_transfer(
    comparison: Comparison, u_transfer: Quantity | None, link: Link | None
) -> Iterator[Finding]:
    if not u_transfer or not u_transfer.value or u_transfer.unit or (link and link.measurand):
        return
    if len(used := {m.unit or "no unit" for m in comparison.measurands}) > 1:
        yield doubt(
            f"u_transfer = {u_transfer} has no unit, and the measurands are in "
            f"{listing(sorted(used))}. Each took it in its own unit. Write its unit.",
            accepting("u_transfer", "that is meant"),
        )


def _sorted_out(
    comparison: Comparison, candidates: list[Candidate], decisions: Decisions
) -> tuple[list[Candidate], list[Candidate], dict[str, Ruling]]:
    """What is fitted and what is not, and why a laboratory is outside the KCRV.

    A result that does not count is left out of the fit if its laboratory has others that do.
    Otherwise the whole laboratory is outside the KCRV, and its repeats still serve the fit.
    """
    refuse(
        Fault.of(
            Kind.TODO,
            f"{d.action} does not apply to a circulation, which fits all rows. Remove it.",
            at=d.origin,
        )
        for c in candidates
        for d in decisions.on(c.submission).values()
        if d.action in _ONE_ROW_ACTIONS
    )
    fitted, unfitted, outside, by_lab = [], [], {}, defaultdict[str, list[Candidate]](list)
    for c in candidates:
        if aside := set_aside(comparison, c, decisions):
            unfitted.append(replace(c, reference=aside, equivalence=aside))
        else:
            by_lab[c.lab].append(c)
    for lab, own in by_lab.items():
        reasons = [_why_not(c, decisions) for c in own]
        if all(reasons):
            outside[lab], reasons = (
                min(filter(None, reasons), key=lambda r: r.reason),
                [None] * len(own),
            )
        for c, why in zip(own, reasons, strict=True):
            if why:
                out = Ruling(False, f"not fitted: {why.reason}", Ground.NOT_FITTED)
                unfitted.append(replace(c, reference=out, equivalence=out))
            else:
                fitted.append(c)
    return fitted, unfitted, outside


def _why_not(c: Candidate, decisions: Decisions) -> Ruling | None:
    decided = decisions.on(c.submission)
    if exclusion := decided.get(Action.EXCLUDE):
        return Ruling(
            False, grounds("excluded by decision", exclusion), Ground.EXCLUDED_BY_DECISION
        )
    if Action.INCLUDE in decided:
        return None
    if not c.submission.in_reference:
        return Ruling(False, "marked as not counting", Ground.MARKED_AS_NOT_COUNTING)
    if not c.submission.primary:
        return Ruling(False, "not a primary standardization", Ground.NOT_PRIMARY)
    return None


def _rows(
    c: Candidate,
    u_transfer: Quantity | None,
    unit: str | None,
    scale: Decimal,
    link: Link | None,
    origin: Place,
) -> Iterator[Candidate]:
    """Rows of one day are repeats here, and not ampoules to be averaged."""
    for row in c.submission.measurements:
        value, u, transfer = row.value, row.standard_uncertainty, Decimal(0)
        if value is None and len(c.submission.measurements) > 1:
            continue
        if value is None or u is None:
            raise InputError.of(
                Kind.TODO, f"{c.label} needs a value and its uncertainty.", at=row.origin
            )
        if u_transfer and (relative := relative_size(u_transfer, unit)) is not None:
            transfer = relative * value
        elif u_transfer:
            try:
                transfer = units.convert(u_transfer.value, u_transfer.unit or unit, unit)
            except InputError as error:
                raise InputError.of(Kind.TODO, f"u_transfer: {error}", at=origin) from None
        yield replace(
            c,
            measured=row.details.when(c.measured),
            measurements=(row,),
            value=value * scale,
            u=((u**2 + transfer**2).sqrt() if transfer else u) * abs(scale),
            u_sys=row.details.u_sys and row.details.u_sys * scale,
            link=link,
        )


def _instant(date: Date | None) -> datetime:
    return date.instant if date else datetime.max


def _artefact(row: Candidate) -> str | None:
    return row.measurements[0].details.artefact


class _Model:
    """The design matrix. Each polynomial starts on its artefact's first day."""

    def __init__(
        self, settings: Circulation, rows: Sequence[Candidate], refusal: Callable[[str], InputError]
    ) -> None:
        self.rows, self.degree = rows, DRIFTS.index(settings.drift)
        named = any(map(_artefact, rows))
        refuse(
            Fault.of(
                Kind.TODO,
                f"{r.lab}'s row has no {what}. Every row needs one here.",
                at=r.measurements[0].origin,
            )
            for r in rows
            if (
                what := "artefact"
                if named and not _artefact(r)
                else "date"
                if self.degree and not r.measured
                else ""
            )
        )
        labs = {lab: i for i, lab in enumerate(dict.fromkeys(r.lab for r in rows))}
        self.lab = np.array([labs[r.lab] for r in rows], dtype=np.intp)
        self.starts: dict[str | None, Date | None] = {}
        for r in sorted(rows, key=lambda r: (_instant(r.measured), _artefact(r) or "")):
            self.starts.setdefault(_artefact(r), r.measured and Date.of(r.measured.instant.date()))
        self.reference = next(iter(self.starts))
        if settings.artefact and named:
            self.reference = require_known(
                settings.artefact, list(map(str, self.starts)), "artefact"
            )
        self.starts[self.reference] = settings.at or self.starts[self.reference]
        self.middle = sorted(r.value or Decimal(0) for r in rows)[len(rows) // 2]
        self._check_joined(refusal)
        powers = [(a, p) for p in range(1, self.degree + 1) for a in self.starts]
        self.columns = (*powers, *((a, 0) for a in self.starts if a != self.reference))
        self.design = self._matrix(self.columns)
        loose = [self.columns[j] for j in circulation.undetermined(self.lab, self.design)]
        if loose:
            names = listing(dict.fromkeys(a or "the standard" for a, power in loose if power))
            raise refusal(
                f"nothing determines the {settings.drift} drift of {names}{{where}}. That takes a "
                f"laboratory that measured it on {self.degree + 1} dates. Add such results, or "
                "choose a lower drift."
            )

    def _matrix(self, columns: Sequence[tuple[str | None, int]]) -> Vector:
        def years(r: Candidate) -> float:
            start = self.starts[_artefact(r)]
            return r.measured.years_since(start) if r.measured and start else 0.0

        names, t = list(map(_artefact, self.rows)), np.array(list(map(years, self.rows)))
        found = [np.array([name == a for name in names]) * t**power for a, power in columns]
        return np.array(found).reshape(len(columns), len(t)).T

    def next_power(self) -> Vector | None:
        """The columns of a linear drift, where none is fitted and every row has its date."""
        if self.degree or not all(r.measured for r in self.rows):
            return None
        return self._matrix([(a, 1) for a in self.starts])

    def _check_joined(self, refusal: Callable[[str], InputError]) -> None:
        by_lab = defaultdict[str, set[str | None]](set)
        for r in self.rows:
            by_lab[r.lab].add(_artefact(r))
        joined, size = {self.reference}, 0
        while size < len(joined):
            size = len(joined)
            joined = joined.union(*(own for own in by_lab.values() if own & joined))
        if apart := [str(a) for a in self.starts if a not in joined]:
            raise refusal(
                f"nothing joins {listing(apart, 12)} to {listing(sorted(map(str, joined)), 12)}"
                "{where}. That takes a laboratory that measured an artefact of each."
            )
