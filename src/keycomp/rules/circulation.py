"""From a circulation's rows to one result for each laboratory.

In a circulation, travelling standards (*artefacts*) go from one laboratory to the next, and may
drift. A row is one measurement of one of them. `u_transfer` is their instability between visits,
and `u_sys` is the part of u that one laboratory's rows share.

This module decides which rows are fitted, and builds the design matrix. The model and its
solution are in `statistics.circulation`.
"""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from keycomp.english import listing
from keycomp.errors import InputError, refuse, require_known
from keycomp.messages import Fault, Kind, Place
from keycomp.model.circulation import Parameter, Reduction
from keycomp.model.comparison import DRIFTS, Action, Circulation, Comparison, Link
from keycomp.model.findings import Finding, accepting, doubt
from keycomp.model.selection import Candidate, Ground, Ruling, sum_over
from keycomp.model.submissions import Measurand, Submission
from keycomp.quantities import units
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import as_figure
from keycomp.rules.combining import (
    NOT_PRIMARY,
    combine,
    counts_as_primary,
    exclusion_of,
    set_aside,
)
from keycomp.rules.decisions import Decisions
from keycomp.rules.sources import covariance_of, relative_size
from keycomp.rules.stability import LeastSquares, doubts_about_fit
from keycomp.statistics.circulation import solve, undetermined
from keycomp.statistics.covariance import DENSE_LIMIT, Covariance, Vector

# These actions prefer one row of a laboratory, whereas a circulation fits them all.
_ONE_ROW_ACTIONS = (
    Action.USE_FOR_REFERENCE,
    Action.USE_FOR_EQUIVALENCE,
    Action.USE_REMEASUREMENT,
    Action.VALUE_FOR_REFERENCE,
    Action.VALUE_FOR_EQUIVALENCE,
)
_IN_REFERENCE = Ruling.use(Ground.FITTED, "all its results that count")
_SINGULAR_EIGENVALUE = 1e-10  # Of the rows' correlation matrix.
_NO_OWN_VARIANCE = 1e-9  # A row with less than this fraction unshared is named in the refusal.
_MOST_ARTEFACTS_NAMED = 12


@dataclass(frozen=True)
class CirculationFit:
    """A circulation's solution, with the submissions that were left out of it."""

    reduction: Reduction | None  # None where there is no row to fit.
    unfitted: list[Candidate]  # Each has its rulings, which give the reason.
    findings: list[Finding]

    @property
    def results(self) -> list[Candidate]:
        """One result for each laboratory that has a fitted row."""
        return list(self.reduction.results) if self.reduction else []


class _Table(NamedTuple):
    """The table that is fitted: a measurand's direct results, or those of one of its links."""

    submissions: tuple[Submission, ...]
    settings: Circulation
    unit: str | None
    link: Link | None
    origin: Place  # Where its settings are.
    qualifier: str  # Says which table is meant in a message, such as " of K2 for 1 kg".


@dataclass
class _Partition:
    """A table's submissions, divided into those that are fitted and those that are not."""

    fitted: list[Candidate] = field(default_factory=list)
    unfitted: list[Candidate] = field(default_factory=list)
    outside_reference: dict[str, Ruling] = field(default_factory=dict)  # By laboratory.


def fit_circulation(
    comparison: Comparison,
    measurand: Measurand,
    decisions: Decisions,
    link: Link | None = None,
    scale: Decimal = Decimal(1),
) -> CirculationFit:
    """Fit a circulation by least squares, to get one comparable result for each laboratory.

    The fit takes out the artefacts' drift and their differences. It is of the measurand's direct
    results, or of those of `link`, which `scale` brings to the measurand's unit.
    """
    table = _table_of(comparison, measurand, link)
    partition = _partition(comparison, table.submissions, decisions)
    if not partition.fitted:
        return CirculationFit(reduction=None, unfitted=partition.unfitted, findings=[])
    rows = _sorted_rows(partition.fitted, table, scale)

    covariance, findings = covariance_of(comparison, measurand, rows, links=())
    findings += _doubt_about_transfer_unit(comparison, table)
    design = _Design(table, rows)
    # A middle value is subtracted in decimal, so that the floats lose no leading digits.
    middle = sorted(row.value or Decimal(0) for row in rows)[len(rows) // 2]
    y = np.array([float((row.value or 0) - middle) for row in rows])
    v = covariance.dense()
    _require_independent_parts(table, rows, covariance, v)
    solution = solve(y, v, design.lab_index, design.matrix)

    results = []
    rms_u = []
    # Each laboratory's result is a weighted sum of all the rows, with these coefficients.
    for i, coefficients in enumerate(solution.to_results):
        lab_rows = [rows[j] for j in np.flatnonzero(design.lab_index == i)]
        latest = lab_rows[-1]  # The result takes its date and its submission from this row.
        variances = [float(row.u or 0) ** 2 for row in lab_rows]
        rms_u.append(float(np.sqrt(np.mean(variances))))
        result = replace(
            latest,
            value=middle + as_figure(float(coefficients @ y)),
            u=as_figure(float(np.sqrt(coefficients @ v @ coefficients))),
            u_sys=None,  # The rows in `terms` hold it.
            reference=partition.outside_reference.get(latest.lab, _IN_REFERENCE),
            terms=sum_over(rows, coefficients),
        )
        results.append(result)
    reduction = Reduction(
        settings=table.settings,
        rows=tuple(rows),
        results=tuple(results),
        rms_u=tuple(rms_u),
        starts=design.starts,
        reference_artefact=design.reference,
        parameters=design.parameters,
        solution=solution,
    )
    arrays = LeastSquares(y, v, design.lab_index, design.matrix, design.unfitted_drift())
    findings += doubts_about_fit(reduction, arrays, measurand.unit, link)
    return CirculationFit(reduction, partition.unfitted, findings)


def _table_of(comparison: Comparison, measurand: Measurand, link: Link | None) -> _Table:
    """Return the rows to fit and their settings: the link's, or else the measurand's own.

    It is called only for a table that is a circulation. A link that states no unit has the
    measurand's.
    """
    qualifier = f" for {measurand.name}" if len(comparison.measurands) > 1 else ""
    if link:
        assert link.circulation is not None
        unit = link.unit or measurand.unit
        qualifier = f" of {link.code}{qualifier}"
        return _Table(link.results, link.circulation, unit, link, link.origin, qualifier)
    settings = comparison.circulation
    assert settings is not None
    return _Table(
        measurand.submissions,
        settings,
        measurand.unit,
        link=None,
        origin=comparison.origin,
        qualifier=qualifier,
    )


# Which rows are fitted


def _partition(
    comparison: Comparison, submissions: Sequence[Submission], decisions: Decisions
) -> _Partition:
    """Decide which submissions are fitted, and which laboratories are outside the KCRV.

    A result that does not count is left out of the fit if its laboratory has others that do.
    Otherwise the whole laboratory is outside the KCRV, and its repeats still serve the fit.
    """
    refuse(_one_row_decisions(submissions, decisions))
    partition = _Partition()
    by_lab: dict[str, list[Candidate]] = defaultdict(list)
    for submission in submissions:
        candidate = combine(comparison, submission, decisions)
        if ruling := set_aside(comparison, candidate, decisions):
            partition.unfitted.append(replace(candidate, reference=ruling, equivalence=ruling))
        else:
            by_lab[candidate.lab].append(candidate)

    for lab, candidates in by_lab.items():
        objections = [_why_not_counting(one.submission, decisions) for one in candidates]
        if all(objections):
            # The first in alphabetical order is given, so the table's order decides nothing.
            reasons = filter(None, objections)
            partition.outside_reference[lab] = min(reasons, key=lambda ruling: ruling.reason)
            partition.fitted += candidates
            continue
        for candidate, objection in zip(candidates, objections, strict=True):
            if objection is None:
                partition.fitted.append(candidate)
            else:
                ruling = Ruling.leave_out(Ground.NOT_FITTED, f"not fitted: {objection.reason}")
                partition.unfitted.append(replace(candidate, reference=ruling, equivalence=ruling))
    return partition


def _one_row_decisions(submissions: Sequence[Submission], decisions: Decisions) -> Iterator[Fault]:
    """Yield a fault for each decision that picks one row of a laboratory, or states its value.

    That has no meaning in a circulation, where a laboratory's result comes from all its rows.
    """
    for submission in submissions:
        for decision in decisions.on(submission).values():
            if decision.action in _ONE_ROW_ACTIONS:
                yield Fault.of(
                    Kind.UNSUPPORTED,
                    f"{decision.action} does not apply to a circulation, which fits all rows.",
                    "Remove it.",
                    at=decision.origin,
                )


def _why_not_counting(submission: Submission, decisions: Decisions) -> Ruling | None:
    """Return why a submission may not contribute to the KCRV, or None if it may."""
    if exclusion := exclusion_of(submission, decisions):
        return exclusion
    return None if counts_as_primary(submission, decisions) else NOT_PRIMARY


# The rows and their uncertainties


def _sorted_rows(fitted: Sequence[Candidate], table: _Table, scale: Decimal) -> list[Candidate]:
    """Return all the rows to fit, sorted so that their order in the table decides nothing.

    Too many are refused, because the fit needs their whole covariance matrix.
    """
    rows = [row for candidate in fitted for row in _rows_of(candidate, table, scale)]
    if len(rows) > DENSE_LIMIT:
        cause = f"a circulation may have {DENSE_LIMIT} rows for a measurand."
        raise InputError.of(Kind.TOO_LARGE, cause, "Split it.", at=table.origin)
    rows.sort(key=lambda row: (_instant(row), row.lab, _artefact(row) or "", row.value, row.u))
    return rows


def _rows_of(candidate: Candidate, table: _Table, scale: Decimal) -> Iterator[Candidate]:
    """Yield each row of a submission as a result of its own, with u_transfer in its u.

    Rows of one day are repeats here, and not ampoules to be averaged.

    `scale` converts the figures to the measurand's unit, for the table of a link.
    """
    rows = candidate.submission.measurements
    for row in rows:
        if row.value is None and len(rows) > 1:  # A blank row is refused only if it is alone.
            continue
        u = row.standard_uncertainty
        if row.value is None or u is None:
            cause = f"{candidate.label} needs a value and its uncertainty."
            raise InputError.of(Kind.MISSING, cause, at=row.origin)
        if u_transfer := _u_transfer(table, row.value):
            u = (u**2 + u_transfer**2).sqrt()
        u_sys = row.details.u_sys
        yield replace(
            candidate,
            measured=row.details.when(candidate.measured),
            measurements=(row,),
            value=row.value * scale,
            u=u * abs(scale),
            u_sys=u_sys * scale if u_sys else u_sys,
            link=table.link,
        )


def _u_transfer(table: _Table, value: Decimal) -> Decimal:
    """Return the standard's instability for a row of this value, in the table's unit.

    The record may state it as relative ("0.01 %"), or as absolute. A bare number is in the table's
    unit.
    """
    stated = table.settings.u_transfer
    if not stated:
        return Decimal(0)
    fraction = relative_size(stated, table.unit)
    if fraction is not None:
        return fraction * value
    try:
        return units.convert(stated.value, stated.unit or table.unit, table.unit)
    except InputError as error:
        # The unit does not convert. Point to the setting that has it.
        raise error.at(table.origin._replace(key="u_transfer")) from None


def _doubt_about_transfer_unit(comparison: Comparison, table: _Table) -> Iterator[Finding]:
    """Yield a doubt if a u_transfer without a unit serves measurands in different units.

    A bare 0.2 would be 0.2 mg for one measurand and 0.2 g for another, which is hardly meant.
    """
    u_transfer = table.settings.u_transfer
    if not u_transfer or not u_transfer.value or u_transfer.unit:
        return
    # A link that states its unit, or serves one measurand, leaves no such doubt.
    link_has_one_unit = table.link and (table.link.unit or table.link.measurand)
    if link_has_one_unit:
        return
    unit_names = {measurand.unit or "no unit" for measurand in comparison.measurands}
    if len(unit_names) > 1:
        yield doubt(
            f"u_transfer = {u_transfer} has no unit, and the measurands are in "
            f"{listing(sorted(unit_names))}. Each took it in its own unit.",
            "Write its unit.",
            accepting("u_transfer", "that is meant"),
        )


def _require_independent_parts(
    table: _Table, rows: Sequence[Candidate], covariance: Covariance, v: Vector
) -> None:
    """Refuse rows that are fully correlated, since their covariance matrix has no inverse."""
    smallest_eigenvalue = np.linalg.eigvalsh(covariance.correlation())[0]
    if smallest_eigenvalue >= _SINGULAR_EIGENVALUE:
        return
    # Name the laboratories that have a row with almost no variance of its own.
    labs = dict.fromkeys(
        row.lab
        for i, row in enumerate(rows)
        if covariance.unshared_variance[i] < _NO_OWN_VARIANCE * v[i, i]
    )
    raise InputError.of(
        Kind.UNDETERMINED,
        f"the rows of {listing(labs) or 'some laboratories'} share all their uncertainty, so they "
        "could not differ.",
        "u_sys must be less than u, or there must be a u_transfer.",
        at=table.origin,
    )


def _instant(row: Candidate) -> datetime:
    """Return when a row was measured. One without a date sorts last."""
    return row.measured.instant if row.measured else datetime.max


def _artefact(row: Candidate) -> str | None:
    return row.measurements[0].details.artefact


# The design matrix


class _Design:
    """The design matrix A of a circulation. Making it refuses rows that cannot determine the fit.

    Each artefact has a polynomial in the years since its first day. The reference artefact's has
    no constant term, and starts on the date that the results are referred to.
    """

    def __init__(self, table: _Table, rows: Sequence[Candidate]) -> None:
        """Build the matrix: a column for each term of each artefact's drift, and for its offset.

        An offset is an artefact's difference from the reference artefact, so that one has none.
        """
        self._table = table
        self._rows = rows
        self._degree = DRIFTS.index(table.settings.drift)  # 0 none, 1 linear, 2 quadratic.
        self._has_artefacts = any(_artefact(row) for row in rows)
        refuse(self._incomplete_rows())

        index_of = {lab: i for i, lab in enumerate(dict.fromkeys(row.lab for row in rows))}
        self.lab_index = np.array([index_of[row.lab] for row in rows], dtype=np.intp)
        self.starts = self._first_days()
        self.reference = self._reference_artefact()
        if table.settings.at:  # The record names the date that the results are referred to.
            self.starts[self.reference] = table.settings.at
        self._require_joined_loops()

        drifts = [
            Parameter(artefact, power)
            for power in range(1, self._degree + 1)
            for artefact in self.starts
        ]
        offsets = [
            Parameter(artefact, power=0) for artefact in self.starts if artefact != self.reference
        ]
        self.parameters = (*drifts, *offsets)
        self.matrix = self._columns_for(self.parameters)
        self._require_determined_drift()

    def unfitted_drift(self) -> Vector | None:
        """Return the columns of a linear drift, if none is fitted and every row has its date.

        They serve to test whether the repeats show a trend that the model has left out.
        """
        if self._degree > 0 or not all(row.measured for row in self._rows):
            return None
        return self._columns_for([Parameter(artefact, power=1) for artefact in self.starts])

    def _incomplete_rows(self) -> Iterator[Fault]:
        """Yield a fault for each row that lacks an artefact or a date that the fit needs.

        If any row names its artefact, all must. Dates are needed only if a drift is fitted.
        """
        for row in self._rows:
            if self._has_artefacts and not _artefact(row):
                missing = "artefact"
            elif self._degree > 0 and not row.measured:
                missing = "date"
            else:
                continue
            yield Fault.of(
                Kind.MISSING,
                f"{row.lab}'s row has no {missing}.",
                "Every row needs one here.",
                at=row.measurements[0].origin,
            )

    def _first_days(self) -> dict[str | None, Date | None]:
        """Return the day on which each artefact was first measured, the earliest first.

        An artefact's drift is counted from that day. The key is None where the table names no
        artefacts.
        """
        first_days: dict[str | None, Date | None] = {}
        for row in sorted(self._rows, key=lambda row: (_instant(row), _artefact(row) or "")):
            day = Date.of(row.measured.instant.date()) if row.measured else None
            first_days.setdefault(_artefact(row), day)
        return first_days

    def _reference_artefact(self) -> str | None:
        """Return the artefact that all results are referred to.

        It is the one that the settings name, or else the first that was measured. It is None if the
        table names no artefacts.
        """
        named = self._table.settings.artefact
        if named and self._has_artefacts:
            return require_known(named, [str(artefact) for artefact in self.starts], "artefact")
        return next(iter(self.starts))

    def _columns_for(self, parameters: Sequence[Parameter]) -> Vector:
        """Return a column of the design matrix for each parameter of an artefact's polynomial.

        It is t**power in that artefact's rows, and 0 elsewhere. t is in years since the artefact's
        start.
        """
        artefacts = [_artefact(row) for row in self._rows]
        t = np.array([self._years_since_start(row) for row in self._rows])
        columns = []
        for parameter in parameters:
            is_on_artefact = np.array([artefact == parameter.artefact for artefact in artefacts])
            columns.append(is_on_artefact * t**parameter.power)
        # The shape must be right even where there are no parameters.
        return np.array(columns).reshape(len(parameters), len(t)).T

    def _years_since_start(self, row: Candidate) -> float:
        start = self.starts[_artefact(row)]
        return row.measured.years_since(start) if row.measured and start else 0.0

    def _require_joined_loops(self) -> None:
        """Refuse artefacts that no chain of laboratories connects to the reference artefact.

        The difference between two artefacts is known only through a laboratory that measured both.
        """
        artefacts_of: dict[str, set[str | None]] = defaultdict(set)
        for row in self._rows:
            artefacts_of[row.lab].add(_artefact(row))
        joined: set[str | None] = set()
        reached = {self.reference}
        while reached != joined:  # Until a pass through the laboratories reaches no new artefact.
            joined = set(reached)
            for artefacts in artefacts_of.values():
                if artefacts & joined:
                    reached |= artefacts
        separate = [str(artefact) for artefact in self.starts if artefact not in joined]
        if separate:
            joined_names = listing(sorted(map(str, joined)), _MOST_ARTEFACTS_NAMED)
            raise InputError.of(
                Kind.UNDETERMINED,
                f"nothing joins {listing(separate, _MOST_ARTEFACTS_NAMED)} to {joined_names}"
                f"{self._table.qualifier}. That needs a laboratory that measured an artefact of "
                "each.",
                at=self._table.origin,
            )

    def _require_determined_drift(self) -> None:
        """Refuse a drift that cannot be told apart from the differences between laboratories."""
        # `undetermined` gives the columns of the design matrix that the rows cannot fix.
        parameters = [self.parameters[j] for j in undetermined(self.lab_index, self.matrix)]
        if not parameters:
            return
        # A power above 0 is a term of the drift. Power 0 is an artefact's offset.
        artefacts = dict.fromkeys(
            parameter.artefact or "the standard" for parameter in parameters if parameter.power > 0
        )
        raise InputError.of(
            Kind.UNDETERMINED,
            f"nothing determines the {self._table.settings.drift} drift of {listing(artefacts)}"
            f"{self._table.qualifier}. That needs a laboratory that measured it on "
            f"{self._degree + 1} dates.",
            "Add such results, or choose a lower drift.",
            at=self._table.origin,
        )
