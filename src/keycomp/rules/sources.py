"""The covariance of the chosen results, built from the sources of uncertainty that they share.

A source is one error of unit size. Its *part* s_i in result i is what it adds to that result, so
it contributes s_i s_j to V_ij. A row's variance is made of these parts:

| Part | Shared by |
|---|---|
| A named source, or a stated r | The rows that it names. r applies to the laboratories' own u |
| u_sys | All the rows of a laboratory. It contains that laboratory's named sources |
| u_transfer | The rows of one visit: one laboratory, artefact and day |
| The rest of u | Nothing |

A *link* brings the results of another comparison onto this one's scale. Its *anchors* are the
results here of the laboratories that took part in both. A *reduction* is the fit to a circulation
of travelling standards. Both can make a result a weighted sum of rows, which are its `terms`.

Equation numbers are those of Michotte and Ratel, "Correlations taken into account in the KCDB".
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.messages import Kind, Place
from keycomp.model.circulation import NamedSum, Reduction
from keycomp.model.comparison import HALF_LIFE, Comparison, Correlation, Link
from keycomp.model.findings import Finding, accepting, doubt, note
from keycomp.model.links import LinkFactor
from keycomp.model.selection import Candidate, matrix_of_sums
from keycomp.model.submissions import Measurand
from keycomp.quantities import units
from keycomp.quantities.notation import Quantity
from keycomp.statistics.covariance import (
    ROUND_OFF,
    Covariance,
    Direction,
    PairTerm,
    Source,
    covariance_of_combinations,
)

_MOST_RESULTS_THROUGH_ROWS = 5000  # Their coefficients over the rows are a dense matrix.
_SAME_SCALE = 0.01  # A link whose factor is this near to 1 leaves an uncertainty as it is.
_THROUGH_THE_FIT = ", through the fit"


def doubt_if_ambiguous(setting: str, u: Quantity, unit: str | None) -> Iterator[Finding]:
    """Yield a doubt if a setting's uncertainty could be absolute or relative beside this unit."""
    from keycomp.quantities.uncertainties import ambiguity

    if unclear := ambiguity(u, unit):
        yield doubt(
            f"For {setting} = {u}: {unclear.cause} It was taken as relative.",
            unclear.remedy,
            accepting(f"relative {u}", "it is to stay as written"),
        )


def covariance_of(
    comparison: Comparison,
    measurand: Measurand,
    results: Sequence[Candidate],
    links: Sequence[LinkFactor],
) -> tuple[Covariance, list[Finding]]:
    """Return the covariance of results that are each one submission or one row, with findings.

    It has what a laboratory's own rows share, what each link adds, and the correlations that the
    record states.
    """
    builder = _CovarianceBuilder(comparison, measurand, results, links)
    builder.add_systematic_parts()
    builder.add_visits()
    for factor in links:
        if not factor.propagated:  # A propagated link's error is in its results' terms instead.
            builder.add_link(factor)
    for number, correlation in enumerate(comparison.correlations):
        if correlation.measurand in (None, measurand.name):
            builder.add_correlation(correlation, number)
    builder.take_sources_out_of_systematic_parts()
    return builder.build(), list(dict.fromkeys(builder.findings))


def covariance_through_rows(
    comparison: Comparison,
    measurand: Measurand,
    results: Sequence[Candidate],
    links: Sequence[LinkFactor],
    reduction: Reduction | None,
) -> tuple[Covariance, list[Finding]]:
    """Return the covariance of results of which some may be sums over rows, with findings.

    A circulation and a propagated link give such sums. The covariance is then built for the rows,
    and propagated to the results.
    """
    if not any(result.terms for result in results):
        return covariance_of(comparison, measurand, results, links)
    if len(results) > _MOST_RESULTS_THROUGH_ROWS:
        cause = f"such a link takes at most {_MOST_RESULTS_THROUGH_ROWS} results."
        raise InputError.of(Kind.TOO_LARGE, cause, "Split the table.", at=comparison.origin)

    parameters = _fitted_parameters(links, reduction)
    # A result that is no sum serves as its own row, and these rows come first.
    own_rows = [i for i, result in enumerate(results) if not result.terms]
    # Stated values can make two results of one submission, of which the shown one carries a link.
    # A sum that mentions the submission finds the later of the two, so shown results go last.
    own_rows.sort(key=lambda i: results[i].equivalence.used)
    sums = [result.terms for result in results] + [parameter.terms for parameter in parameters]
    rows, matrix = matrix_of_sums(sums, first_rows=[results[i] for i in own_rows])
    for column, i in enumerate(own_rows):
        matrix[i, column] = 1.0  # Result i is 1 times its own row.
    of_results = matrix[: len(results)]
    of_parameters = matrix[len(results) :]

    row_covariance, findings = covariance_of(comparison, measurand, rows, links)
    labs = [result.lab for result in results]
    # These let the fitted parameters, such as the drift, be listed as sources of their own.
    own_count = len(reduction.parameters) if reduction else 0  # They come before the links'.
    directions = [
        Direction(parameter.name, of_parameters[j], is_fitted=j < own_count)
        for j, parameter in enumerate(parameters)
    ]
    covariance = covariance_of_combinations(
        row_covariance, of_results, labs, _row_names(rows, links), directions
    )
    return covariance, findings


def names_of_fitted_sources(links: Sequence[LinkFactor], reduction: Reduction | None) -> set[str]:
    """Return the names of the sources that a fit or a propagated link makes, and nobody states.

    Examples are "the drift" and "the offset of K2, through PTB".
    """
    names = set(reduction.parameter_names()) if reduction else set()
    for factor in links:
        if factor.reduction:
            names.update(factor.reduction.parameter_names(factor.link.code))
        names.update(_name_in_link(row, factor) for row, _ in factor.terms)
    return names


def _fitted_parameters(links: Sequence[LinkFactor], reduction: Reduction | None) -> list[NamedSum]:
    """Return the parameters of the comparison's circulation, and of each linked circulation.

    They are the drifts and the differences between artefacts, each as a named sum over rows.
    """
    parameters = reduction.parameter_sums() if reduction else []
    for factor in links:
        if factor.reduction:
            parameters += factor.reduction.parameter_sums(factor.link.code)
    return parameters


def _row_names(rows: Sequence[Candidate], links: Sequence[LinkFactor]) -> list[str]:
    """Return the name that each row's own error has as a source, where it reaches other results.

    A row reaches them by carrying a link, as "the offset of K2, through PTB", or otherwise through
    a circulation's fit, as "PTB (2004-03-01), through the fit".
    """
    link_carried_by = {
        candidate.row_key: factor for factor in links for candidate, _ in factor.terms
    }
    names = []
    for candidate in rows:
        if factor := link_carried_by.get(candidate.row_key):
            names.append(_name_in_link(candidate, factor))
        else:
            names.append(candidate.label + _THROUGH_THE_FIT)
    return names


def name_of_link(link: Link) -> str:
    """Return the name of the source that all the results of a link share."""
    return f"link of {link.code}"


def _name_of_sir_measurement(anchor: Candidate) -> str:
    return f"SIR measurement of {anchor.label}"


def names_of_link_sources(links: Sequence[LinkFactor]) -> set[str]:
    """Return the names of the sources that links make where they are not propagated."""
    names = {name_of_link(factor.link) for factor in links}
    return names | {_name_of_sir_measurement(one) for factor in links for one in factor.anchors}


def name_of_coefficient(correlation: Correlation) -> str:
    """Return the name of the terms that a stated correlation coefficient adds to V."""
    return correlation.source or f"correlation of {listing(correlation.labs)}"


def noun_for_source(name: str) -> str:
    """Return a source's name as a noun that can follow "The" in a sentence."""
    noun = name.removeprefix("the ")
    return f"measurement of {noun}" if noun.endswith(_THROUGH_THE_FIT) else noun


def _name_in_link(row: Candidate, factor: LinkFactor) -> str:
    return f"the {factor.link.kind} of {factor.link.code}, through {row.lab}"


class _SourceKey(NamedTuple):
    """Identifies a source while it is built.

    Parts under one name are one source: an ampoule's SIR measurement is one error, however many
    links it carries. But each correlation that the record states is separate, whatever its name.
    """

    name: str
    correlation_number: int | None = None
    visit: tuple[object, ...] = ()


def _systematic_key(lab: str) -> _SourceKey:
    return _SourceKey(f"systematic part of {lab}")


class _CovarianceBuilder:
    """Gathers the shared sources of some results. A result is known by its index among them."""

    def __init__(
        self,
        comparison: Comparison,
        measurand: Measurand,
        results: Sequence[Candidate],
        links: Sequence[LinkFactor],
    ) -> None:
        self.findings: list[Finding] = []
        self._comparison = comparison
        self._measurand = measurand
        self._results = results
        self._links = links
        self._x = np.array([float(result.value or 0) for result in results])
        self._u = np.array([float(result.u or 0) for result in results])
        self._indices_of: dict[str, list[int]] = defaultdict(list)
        for i, result in enumerate(results):
            self._indices_of[result.lab].append(i)
        self._parts: dict[_SourceKey, dict[int, float]] = defaultdict(dict)
        self._pairs: list[PairTerm] = []

    def build(self) -> Covariance:
        """Return the covariance, or refuse it if no set of measurements could have it."""
        # Each source has the indices of the results that it reaches, and its part in each.
        sources = tuple(
            Source(key.name, np.array(list(parts), dtype=np.intp), np.array(list(parts.values())))
            for key, parts in self._parts.items()
            if parts
        )
        labs = [result.lab for result in self._results]
        covariance = Covariance(labs, self._u, sources, tuple(self._pairs))
        try:
            covariance.verify()
        except InputError as error:
            raise error.at(self._comparison.origin) from None
        return covariance

    def add_systematic_parts(self) -> None:
        """Add V_kl = u_sys,k u_sys,l between the rows of one laboratory, in whichever table."""
        for lab, indices in self._indices_of.items():
            parts = {i: float(u_sys) for i in indices if (u_sys := self._results[i].u_sys)}
            if len(parts) > 1:  # A single row shares it with nothing, and has it in its u.
                self._parts[_systematic_key(lab)] = parts

    def add_visits(self) -> None:
        """Add V_kl = u_transfer,k u_transfer,l between the rows of one visit."""
        visits: dict[tuple[object, ...], dict[int, float]] = defaultdict(dict)
        for i, result in enumerate(self._results):
            if result.u_transfer:
                visits[result.visit][i] = float(result.u_transfer)
        for visit, parts in visits.items():
            if len(parts) > 1:
                label = self._results[next(iter(parts))].label
                self._parts[_SourceKey(f"transfer to {label}", visit=visit)] = parts

    def take_sources_out_of_systematic_parts(self) -> None:
        """Let a laboratory's u_sys contain the named sources that reach all its rows.

        With a_k for u_sys and S_kl for the sum of s_k s_l over those sources, two rows then covary
        by max(a_k a_l, S_kl), and not by the sum.
        """
        named = [parts for key, parts in self._parts.items() if key.correlation_number is not None]
        if not named:
            return
        for lab in self._indices_of:
            systematic = self._parts.get(_systematic_key(lab), {})
            rows = list(systematic)
            within = [[parts[i] for i in rows] for parts in named if parts.keys() >= set(rows)]
            if not (rows and within):
                continue
            a = np.array(list(systematic.values()))
            of_sources = np.array(within).T @ np.array(within)
            t = np.sign(a) * np.sqrt(np.maximum(a**2 - of_sources.diagonal(), 0.0))
            systematic.update(zip(rows, t.tolist(), strict=True))
            # What is left of u_sys, t, gives that exactly unless the parts differ from row to row.
            whole = np.outer(a, a)
            greater = np.where(np.abs(whole) >= np.abs(of_sources), whole, of_sources)
            missing = greater - of_sources - np.outer(t, t)
            self._pairs += [
                PairTerm(_systematic_key(lab).name, rows[i], rows[j], float(missing[i, j]))
                for i, j in np.argwhere(np.triu(np.abs(missing) > ROUND_OFF * np.abs(whole), 1))
            ]

    def _part_in(self, i: int, u: Quantity, origin: Place, table: LinkFactor | None) -> float:
        """Return the part that a relative or an absolute uncertainty has in result i.

        `table` is the link whose table the uncertainty belongs to, or None for the direct results.
        A bare number is in the unit of that table.
        """
        from keycomp.quantities.uncertainties import relative_size

        direct_unit = self._measurand.unit
        table_unit = (table.link.unit if table else None) or direct_unit
        if size := relative_size(u.unit, table_unit):
            return float(u.value * size) * float(self._x[i])
        unit = direct_unit
        scale = Decimal(1)
        # A u that is not in a unit of the direct results is on the scale of the linked table, so
        # the link's factor applies to it.
        is_in_direct_unit = u.unit is not None and bool(
            units.factor_of_difference(u.unit, direct_unit)
        )
        if table and not is_in_direct_unit:
            unit = table_unit
            scale = abs(table.value)
        try:
            return float(units.convert_difference(u.value, u.unit or unit, unit) * scale)
        except InputError as error:
            raise error.at(origin) from None

    # Links

    def add_link(self, factor: LinkFactor) -> None:
        """Add what the results of a link share, with each other and with the linking results.

        The error comes from a factor that the record states, or from the SIR's measurements of the
        linking ampoules, or from the `u_link` that is stated for results that are already linked.
        The half-life's part is added to the source that the direct results share.
        """
        link = factor.link
        linked = [i for i, result in enumerate(self._results) if result.link is link]
        if link.factor:
            u_rel = float(factor.u_rel or 0)
            self._parts[_SourceKey(name_of_link(link))] = {i: self._x[i] * u_rel for i in linked}
        elif link.u_link_from_sir or not link.already_linked:
            self._add_sir_measurements(factor, linked)
        elif link.u_link:
            self._add_stated_link_uncertainty(factor, link.u_link, linked)
        if u_half_life := factor.u_half_life:
            parts = {i: self._x[i] * u_half_life for i in linked}
            self._parts[_SourceKey(HALF_LIFE)].update(parts)

    def _add_sir_measurements(self, factor: LinkFactor, linked: Sequence[int]) -> None:
        """Add each linking ampoule's measurement in the SIR, which reaches every linked result.

        The link's factor is a mean over the n ampoules. So each one's relative error u_sir is
        divided by n in a linked result, and is whole in the ampoule's own result.
        """
        for anchor, u_sir in zip(factor.anchors, factor.u_sir, strict=True):
            parts = self._parts[_SourceKey(_name_of_sir_measurement(anchor))]
            for i in linked:
                parts[i] = self._x[i] * u_sir / len(factor.anchors)  # Equation (10).
            for i in self._indices_of_submission(anchor):
                parts[i] = self._x[i] * u_sir

    def _add_stated_link_uncertainty(
        self, factor: LinkFactor, u_link: Quantity, linked: Sequence[int]
    ) -> None:
        """Add the u_link that the record states for results that are already linked."""

        def part_without_half_life(i: int) -> float:
            """Return u_link in result i, less the half-life's part, which is a separate source."""
            whole = self._part_in(i, u_link, factor.link.origin, factor)
            variance = whole**2 - (self._x[i] * factor.u_half_life) ** 2
            return math.copysign(max(0.0, variance) ** 0.5, whole)

        unit = factor.link.unit or self._measurand.unit
        self.findings += doubt_if_ambiguous("u_link", u_link, unit)
        name = name_of_link(factor.link)
        parts = {i: part_without_half_life(i) for i in linked}
        self._parts[_SourceKey(name)] = parts
        # With equal u_sir, the SIR's measurements would give each linking laboratory this
        # covariance with each linked result, and none with the other linking laboratories.
        for anchor in factor.anchors:
            for j in self._indices_of_submission(anchor):
                s_j = part_without_half_life(j)
                self._pairs += [PairTerm(name, i, j, s_i * s_j) for i, s_i in parts.items()]

    def _indices_of_submission(self, anchor: Candidate) -> list[int]:
        """Return the results that come from the anchor's submission, which may be none or two."""
        indices = self._indices_of.get(anchor.lab, [])
        return [i for i in indices if self._results[i].submission is anchor.submission]

    # Correlations that the record states

    def add_correlation(self, correlation: Correlation, number: int) -> None:
        """Add a stated correlation. `number` is its position in the record."""
        if correlation.is_half_life:
            self._add_half_life(correlation)
        elif correlation.r is not None:
            self._add_coefficient(correlation, float(correlation.r))
        elif correlation.u is not None:
            self._add_shared_uncertainty(correlation, correlation.u, number)

    def _indices_named(self, correlation: Correlation, acronym: str) -> list[int]:
        """Return a laboratory's results, or only those of the date that the correlation names."""
        indices = self._indices_of.get(self._comparison.current(acronym), [])
        date = correlation.measured.get(acronym)
        if date is None:
            return indices
        return [i for i in indices if (day := self._results[i].measured) and day.matches(date)]

    def _add_coefficient(self, correlation: Correlation, r: float) -> None:
        """Add V_ij = r u_i u_j between the results of the correlation's two laboratories.

        Each u is the laboratory's own, without what a u_transfer or a link has added to it.
        """
        name = name_of_coefficient(correlation)
        first_lab, second_lab = correlation.labs
        for i in self._indices_named(correlation, first_lab):
            for j in self._indices_named(correlation, second_lab):
                u_i, u_j = (float(self._results[index].own_u or 0) for index in (i, j))
                self._pairs.append(PairTerm(name, i, j, r * u_i * u_j))

    def _add_shared_uncertainty(self, correlation: Correlation, u: Quantity, number: int) -> None:
        """Add a source whose part in each laboratory's results is u times its factor.

        `number` is the correlation's position in the record, which keeps it apart from another of
        the same name.
        """
        factor_of = {
            i: float(factor)
            for acronym, factor in zip(correlation.labs, correlation.factors, strict=True)
            for i in self._indices_named(correlation, acronym)
        }
        link_ids = {id(self._results[i].link) for i in factor_of}  # id(None) for direct results.
        linked_tables = [table for table in self._links if id(table.link) in link_ids]
        # The u belongs to a linked table only if all the results that share it come from there.
        table = linked_tables[0] if linked_tables and len(link_ids) == 1 else None
        is_shared = len(factor_of) > 1
        if is_shared and u.unit is None and table is None:
            self._doubt_if_unit_is_unclear(correlation, linked_tables)
        if is_shared:
            unit = (table.link.unit if table else None) or self._measurand.unit
            self.findings += doubt_if_ambiguous("the shared u", u, unit)
            self._doubt_if_scale_is_unclear(correlation, u, linked_tables)
        self._parts[_SourceKey(correlation.source or "shared component", number)] = {
            i: factor * self._part_in(i, u, correlation.origin, table)  # Equation (6).
            for i, factor in factor_of.items()
        }

    def _doubt_if_unit_is_unclear(
        self, correlation: Correlation, linked_tables: Sequence[LinkFactor]
    ) -> None:
        """Raise a doubt if a shared u without a unit applies to results in different units."""
        unit = self._measurand.unit
        possible = {unit} | {table.link.unit or unit for table in linked_tables}
        # A correlation that names no measurand applies to all, and their units may differ.
        if correlation.measurand is None:
            possible |= {
                measurand.unit
                for measurand in self._comparison.measurands
                if self._applies_within(correlation, measurand)
            }
        if len(possible) > 1:
            unit_names = listing(sorted(name or "no unit" for name in possible))
            cause = (
                f"The shared u = {correlation.u} of {listing(correlation.labs)} has no unit, and "
                f"their results are in {unit_names}. Here it was taken in "
                f"{unit or 'the unit of the direct results'}."
            )
            self.findings.append(doubt(cause, "Write its unit."))

    def _doubt_if_scale_is_unclear(
        self, correlation: Correlation, u: Quantity, linked_tables: Sequence[LinkFactor]
    ) -> None:
        """Raise a doubt if an absolute shared u has a unit of two tables on different scales."""
        unit = self._measurand.unit
        if u.unit is None or units.factor_of_difference(u.unit, unit) is None:
            return
        for table in linked_tables:
            conversion = units.factor(table.link.unit or unit, unit)
            # Without anchors or a stated factor, the link is still being found.
            is_made = bool(table.anchors or table.link.factor)
            if is_made and conversion and abs(table.value / conversion - 1) > _SAME_SCALE:
                finding = doubt(
                    f"The shared u = {u} of {listing(correlation.labs)} was taken on the scale of "
                    f"this comparison, and not on that of the table of {table.link.code}.",
                    "Give it as a relative one, which is the same on both.",
                    accepting(f"scale of {u}", "that is meant"),
                )
                self.findings.append(finding)

    def _applies_within(self, correlation: Correlation, measurand: Measurand) -> bool:
        """Return whether two or more of the correlation's laboratories measured this measurand."""
        current = self._comparison.current
        participants = {current(submission.lab) for submission in measurand.submissions}
        return len(participants & set(map(current, correlation.labs))) > 1

    def _add_half_life(self, source: Correlation) -> None:
        """Add the error that the half-life gives each direct result, through its decay correction.

        A linked result has its part from the linking laboratories, in `add_link`. Where the part
        cannot be computed, a note says that the result is left out.
        """
        from keycomp.sir.decay_correction import half_life_effect

        comparison = self._comparison
        for i, result in enumerate(self._results):
            if result.link:
                covers_all_labs = not source.labs
                if covers_all_labs and not result.link.through:
                    self._note_no_half_life(result, "is linked through no laboratory that is named")
                continue
            covering = comparison.half_life_source(
                self._measurand.name, result.lab, result.measured
            )
            if covering is not source:  # The result has another half-life source, or none.
                continue
            effect = half_life_effect(comparison, source, result)
            if effect is None:
                self._note_no_half_life(result, "lacks a reference_date or a date of measurement")
            else:
                self._parts[_SourceKey(HALF_LIFE)][i] = self._x[i] * effect  # Equation (12).

    def _note_no_half_life(self, result: Candidate, why: str) -> None:
        cause = f"{result.label} {why}, so it is left out of the half-life correlation."
        self.findings.append(note("half-life-date", cause, lab=result.lab))
