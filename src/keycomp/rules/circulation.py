"""From a circulation's rows to one result for each laboratory.

In a circulation, travelling standards (*artefacts*) go from one laboratory to the next, and may
drift. A row is one measurement of one of them. `u_transfer` is their instability between visits,
and `u_sys` is the part of u that one laboratory's rows share.

This module decides which rows are fitted, and builds the design matrix. The model and its
solution are in `statistics.circulation`.
"""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from datetime import datetime
from decimal import Decimal
from enum import IntEnum
from typing import NamedTuple

import numpy as np

from keycomp.english import listing
from keycomp.errors import InputError, refuse, require_known
from keycomp.messages import Fault, Kind, Place
from keycomp.model.circulation import Parameter, Reduction
from keycomp.model.comparison import DRIFTS, Action, Circulation, Comparison
from keycomp.model.findings import Finding
from keycomp.model.links import LinkFactor
from keycomp.model.selection import Candidate, Ground, Ruling, sum_over
from keycomp.model.submissions import Measurand, Submission
from keycomp.quantities.dates import Date
from keycomp.quantities.notation import as_figure
from keycomp.rules.combining import (
    NOT_PRIMARY,
    ReducedTable,
    ResultsTable,
    combine,
    excluded_by,
    not_counting,
    set_aside,
)
from keycomp.rules.decisions import Decisions
from keycomp.rules.sources import covariance_of
from keycomp.rules.stability import LeastSquares, doubts_about_fit
from keycomp.statistics.circulation import gathered_by_lab, numbered, solve, undetermined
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


@dataclass
class _Partition:
    """A table's submissions, divided into those that are fitted and those that are not."""

    fitted: list[Candidate] = field(default_factory=list)
    unfitted: list[Candidate] = field(default_factory=list)
    outside_reference: dict[str, Ruling] = field(default_factory=dict)  # By laboratory.
    # The laboratories of which every visit is excluded. Each still gets a result from its rows, as
    # an excluded laboratory does, but those rows say nothing of the drift or the loops.
    only_corrected: set[str] = field(default_factory=set)


def fit_circulation(
    comparison: Comparison,
    measurand: Measurand,
    decisions: Decisions,
    table: ResultsTable,
    scale: Decimal,
) -> ReducedTable:
    """Fit a circulation by least squares, to get one comparable result for each laboratory.

    The fit takes out the artefacts' drift and their differences. `scale` brings the rows of a
    linked table to the scale of the measurand.
    """
    settings = table.circulation
    assert settings is not None
    partition = _partition(comparison, table.submissions, decisions)
    rows = _sorted_rows(partition.fitted, table, scale)
    # A submission that is in time may have been measured again after `as_of`.
    rows = [row for row in rows if not comparison.is_too_late(row.measured)]
    if not rows:
        return ReducedTable(results=[], unfitted=partition.unfitted, findings=[])

    covariance, findings = covariance_of_rows(comparison, measurand, rows, scale)
    qualifier = f" of {table.link.code}" if table.link else ""
    if len(comparison.measurands) > 1:
        qualifier += f" for {measurand.name}"
    if settings.artefact in comparison.loops.keys() - {row.artefact for row in rows}:
        cause = f"the reference artefact {settings.artefact} has no result{qualifier}."
        raise InputError.of(Kind.TOO_FEW, cause, "Add one.", at=table.origin)
    design = _Design(settings, rows, partition.only_corrected, table.origin, qualifier)
    # Each artefact's middle value is subtracted in decimal, so that the floats lose no digits.
    middles = {artefact: _middle_value(rows, artefact) for artefact in design.starts}
    middle = middles[design.reference]
    y = np.array([float((row.value or 0) - middles[row.artefact]) for row in rows])
    v = covariance.dense()
    _require_independent_parts(table, rows, covariance, v)
    solution = solve(y, v, design.effect_index, design.matrix)
    solution = gathered_by_lab(solution, v, design.lab_of_effect)

    results = []
    rms_u = []
    # Each laboratory's result is a weighted sum of all the rows, with these coefficients.
    for lab, coefficients in zip(design.labs, solution.to_results, strict=True):
        lab_rows = [row for row in rows if row.lab == lab]
        rms_u.append(float(np.sqrt(np.mean([float(row.u or 0) ** 2 for row in lab_rows]))))
        result = replace(
            lab_rows[-1],  # The result takes its date and its submission from the latest row.
            value=middle + as_figure(float(coefficients @ y)),
            u=as_figure(float(np.sqrt(coefficients @ v @ coefficients))),
            u_sys=None,  # The rows in `terms` hold the parts of u.
            u_transfer=None,
            u_reported=None,
            reference=partition.outside_reference.get(lab, _IN_REFERENCE),
            terms=sum_over(rows, coefficients),
        )
        results.append(result)
    reduction = Reduction(
        settings=settings,
        u_transfer=table.u_transfer,
        rows=tuple(rows),
        results=tuple(results),
        rms_u=tuple(rms_u),
        starts=design.starts,
        reference_artefact=design.reference,
        parameters=design.parameters,
        solution=solution,
        nominal_offsets={artefact: value - middle for artefact, value in middles.items()},
        only_corrected=frozenset(partition.only_corrected),
    )
    arrays = LeastSquares(y, v, design.effect_index, design.matrix, design.unfitted_drift())
    findings += doubts_about_fit(reduction, arrays, table, scale)
    return ReducedTable(results, partition.unfitted, findings, reduction)


def covariance_of_rows(
    comparison: Comparison, measurand: Measurand, rows: Sequence[Candidate], scale: Decimal
) -> tuple[Covariance, list[Finding]]:
    """Return the covariance of a circulation's rows, which are those of its table times `scale`."""
    link = rows[0].link
    # All that the sources need to know of a link is its scale.
    links = [LinkFactor(link, scale, None, (), (), propagated=True)] if link else []
    return covariance_of(comparison, measurand, rows, links)


def _middle_value(rows: Sequence[Candidate], artefact: str | None) -> Decimal:
    values = sorted(row.value or Decimal(0) for row in rows if row.artefact == artefact)
    return values[len(values) // 2]


# Which rows are fitted


def _partition(
    comparison: Comparison, submissions: Sequence[Submission], decisions: Decisions
) -> _Partition:
    """Decide which submissions are fitted, and which laboratories are outside the KCRV."""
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
        # Of a laboratory's submissions, those with the least objection to them are fitted.
        objections = [_objection_to(one.submission, decisions) for one in candidates]
        least = min(objection.rank for objection in objections)
        reasons = []
        for candidate, (rank, reason) in zip(candidates, objections, strict=True):
            if rank == least:
                partition.fitted.append(candidate)
                reasons.append(reason)
            else:
                ruling = Ruling.leave_out(Ground.NOT_FITTED, f"not fitted: {reason.reason}")
                partition.unfitted.append(replace(candidate, reference=ruling, equivalence=ruling))
        if least is not _Rank.NONE:
            # The first in alphabetical order is given, so the table's order decides nothing.
            partition.outside_reference[lab] = min(reasons, key=lambda ruling: ruling.reason)
        if least is _Rank.VISIT_EXCLUDED:
            partition.only_corrected.add(lab)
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


class _Rank(IntEnum):
    """How much stands against a submission."""

    NONE = 0
    LABORATORY_EXCLUDED = 1  # Its rows are sound, and serve the fit.
    NOT_COUNTING = 2  # The table marks it so, or as not primary.
    VISIT_EXCLUDED = 3


class _Objection(NamedTuple):
    rank: _Rank
    ruling: Ruling


def _objection_to(submission: Submission, decisions: Decisions) -> _Objection:
    """Return what stands against a submission's counting in the KCRV.

    An exclusion with a date is of a visit, and one without is of the laboratory. To include a
    laboratory that was excluded does not bring back a visit that was.
    """
    of_visit = of_lab = None
    is_included = False
    for decision in decisions.history(submission):
        if decision.action is Action.EXCLUDE and decision.measured:
            of_visit = decision
        elif decision.action is Action.EXCLUDE:
            of_lab = decision
        elif decision.action is Action.INCLUDE:
            if decision.measured or not of_lab:
                of_visit = None
            of_lab = None
            is_included = True
    if of_visit:
        return _Objection(_Rank.VISIT_EXCLUDED, excluded_by(of_visit))
    if not (is_included or submission.in_reference):
        ruling = excluded_by(of_lab) if of_lab else not_counting(submission)
        return _Objection(_Rank.NOT_COUNTING, ruling)
    if not (is_included or submission.primary):
        return _Objection(_Rank.NOT_COUNTING, excluded_by(of_lab) if of_lab else NOT_PRIMARY)
    if of_lab:
        return _Objection(_Rank.LABORATORY_EXCLUDED, excluded_by(of_lab))
    return _Objection(_Rank.NONE, _IN_REFERENCE)


# The rows and their uncertainties


def _sorted_rows(
    fitted: Sequence[Candidate], table: ResultsTable, scale: Decimal
) -> list[Candidate]:
    """Return all the rows to fit, sorted so that their order in the table decides nothing.

    Too many are refused, because the fit needs their whole covariance matrix.
    """
    rows = [row for candidate in fitted for row in _rows_of(candidate, table, scale)]
    if len(rows) > DENSE_LIMIT:
        cause = f"a circulation may have {DENSE_LIMIT} rows for a measurand."
        raise InputError.of(Kind.TOO_LARGE, cause, "Split it.", at=table.origin)
    rows.sort(key=lambda row: (_instant(row), row.lab, row.artefact or "", row.value, row.u))
    return rows


def _rows_of(candidate: Candidate, table: ResultsTable, scale: Decimal) -> Iterator[Candidate]:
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
        reported = replace(
            candidate,
            measured=row.details.when(candidate.measured),
            measurements=(row,),
            value=row.value,
            u=u,
            u_sys=row.details.u_sys,
            link=table.link,
        )
        yield table.as_compared(reported).scaled(scale)


def _require_independent_parts(
    table: ResultsTable, rows: Sequence[Candidate], covariance: Covariance, v: Vector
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
        "u_sys must be less than u, unless a u_transfer sets their visits apart.",
        at=table.origin,
    )


def _instant(row: Candidate) -> datetime:
    """Return when a row was measured. One without a date sorts last."""
    return row.measured.instant if row.measured else datetime.max


# The design matrix


def design_columns(
    rows: Sequence[Candidate],
    starts: Mapping[str | None, Date | None],
    parameters: Sequence[Parameter],
) -> Vector:
    """Return a column of the design matrix for each parameter of an artefact's polynomial.

    It is t**power in that artefact's rows, and 0 elsewhere. t is in years since the artefact's
    day in `starts`.
    """
    artefacts = [row.artefact for row in rows]
    t = np.array([_years_since(starts[row.artefact], row) for row in rows])
    columns = []
    for parameter in parameters:
        is_on_artefact = np.array([artefact == parameter.artefact for artefact in artefacts])
        columns.append(is_on_artefact * t**parameter.power)
    # The shape must be right even where there are no parameters.
    return np.array(columns).reshape(len(parameters), len(t)).T


def _years_since(start: Date | None, row: Candidate) -> float:
    return row.measured.years_since(start) if row.measured and start else 0.0


class _Design:
    """The design matrix A of a circulation. Making it refuses rows that cannot determine the fit.

    Each artefact has a polynomial in the years since its first day. The reference artefact's has
    no constant term, and starts on the date that the results are referred to.
    """

    def __init__(
        self,
        settings: Circulation,
        rows: Sequence[Candidate],
        only_corrected: Collection[str],
        origin: Place,
        qualifier: str,
    ) -> None:
        """Build the matrix: a column for each term of each artefact's drift, and for its offset.

        An offset is an artefact's difference from the reference artefact, so that one has none.
        The rows of the laboratories `only_corrected` must not determine any of these. A refusal
        points to `origin`, and names the table by a `qualifier` such as " of K2 for 1 kg".
        """
        self._settings = settings
        self._rows = rows
        self._only_corrected = only_corrected
        self._origin = origin
        self._qualifier = qualifier
        self._has_artefacts = any(row.artefact for row in rows)
        refuse(self._incomplete_rows())

        # A laboratory has one effect. A row that is only corrected has an effect of its own.
        effects = [
            (row.lab, j if row.lab in only_corrected else None) for j, row in enumerate(rows)
        ]
        self.effect_index = numbered(effects)
        self.lab_of_effect = numbered([lab for lab, _ in dict.fromkeys(effects)])
        self.labs = list(dict.fromkeys(row.lab for row in rows))
        self.starts = self._first_days()
        self.reference = self._reference_artefact()
        if settings.at:  # The record names the date that the results are referred to.
            self.starts[self.reference] = settings.at
        self._require_joined_loops()

        drifts = [
            Parameter(artefact, power)
            for power in range(1, len(DRIFTS))
            for artefact in self.starts
            if power <= settings.degree_of(artefact)
        ]
        offsets = [
            Parameter(artefact, power=0) for artefact in self.starts if artefact != self.reference
        ]
        self.parameters = (*drifts, *offsets)
        self.matrix = self._columns_for(self.parameters)
        self._require_determined_drift()

    def unfitted_drift(self) -> Vector | None:
        """Return the columns of a linear drift of the stable artefacts whose rows all have dates.

        They serve to test whether the repeats show a trend that the model has left out.
        """
        undated = {row.artefact for row in self._rows if not row.measured}
        slopes = [
            Parameter(artefact, power=1)
            for artefact in self.starts
            if self._settings.degree_of(artefact) == 0 and artefact not in undated
        ]
        return self._columns_for(slopes) if slopes else None

    def _incomplete_rows(self) -> Iterator[Fault]:
        """Yield a fault for each row that lacks an artefact or a date that the fit needs.

        If any row names its artefact, all must. Dates are needed only if a drift is fitted.
        """
        for row in self._rows:
            if self._has_artefacts and not row.artefact:
                missing = "artefact"
            elif self._settings.degree_of(row.artefact) > 0 and not row.measured:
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

        def sort_key(row: Candidate) -> tuple[bool, datetime, str]:
            return row.lab in self._only_corrected, _instant(row), row.artefact or ""

        for row in sorted(self._rows, key=sort_key):
            day = Date.of(row.measured.instant.date()) if row.measured else None
            first_days.setdefault(row.artefact, day)
        return first_days

    def _reference_artefact(self) -> str | None:
        """Return the artefact that all results are referred to.

        It is the one that the settings name, or else the first that was measured. It is None if the
        table names no artefacts.
        """
        named = self._settings.artefact
        if named and self._has_artefacts:
            return require_known(named, [str(artefact) for artefact in self.starts], "artefact")
        return next(iter(self.starts))

    def _columns_for(self, parameters: Sequence[Parameter]) -> Vector:
        return design_columns(self._rows, self.starts, parameters)

    def _require_joined_loops(self) -> None:
        """Refuse artefacts that no chain of laboratories connects to the reference artefact.

        The difference between two artefacts is known only through a laboratory that measured both.
        """
        artefacts_of: dict[int, set[str | None]] = defaultdict(set)
        for effect, row in zip(self.effect_index.tolist(), self._rows, strict=True):
            artefacts_of[effect].add(row.artefact)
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
                Kind.TOO_FEW,
                f"nothing joins {listing(separate, _MOST_ARTEFACTS_NAMED)} to {joined_names}"
                f"{self._qualifier}. That needs a laboratory that measured an artefact of "
                "each.",
                at=self._origin,
            )

    def _require_determined_drift(self) -> None:
        """Refuse a drift that cannot be told apart from the differences between laboratories."""
        # `undetermined` gives the columns of the design matrix that the rows cannot fix.
        parameters = [self.parameters[j] for j in undetermined(self.effect_index, self.matrix)]
        if not parameters:
            return
        # A power above 0 is a term of the drift. Power 0 is an artefact's offset.
        drifting = [parameter.artefact for parameter in parameters if parameter.power > 0]
        degree = max(map(self._settings.degree_of, drifting), default=1)
        artefacts = dict.fromkeys(artefact or "the standard" for artefact in drifting)
        raise InputError.of(
            Kind.TOO_FEW,
            f"nothing determines the {DRIFTS[degree]} drift of {listing(artefacts)}"
            f"{self._qualifier}. That needs a laboratory that measured it on {degree + 1} dates.",
            "Add such results or, if none will come, set a lower drift or none for it.",
            at=self._origin,
        )
