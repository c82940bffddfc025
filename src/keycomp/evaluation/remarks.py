"""The findings on a measurand's reference value: the limits of its method, and any outliers."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from keycomp.english import listing
from keycomp.evaluation.weights import notes_on_weights
from keycomp.messages import Advice, Option
from keycomp.model.comparison import Display
from keycomp.model.findings import Finding, accepting, doubt, note, slip
from keycomp.model.results import MeasurandEvaluation, Workings
from keycomp.quantities import units
from keycomp.quantities.dates import Date
from keycomp.rules.source_names import names_of_fitted_sources, names_of_link_sources
from keycomp.specs.method_options import METHOD_OPTIONS
from keycomp.statistics.analysis import Analysis, fit, propagates_u
from keycomp.statistics.common_sources import CommonSources
from keycomp.statistics.covariance import MOST_LABS_NAMED
from keycomp.statistics.sample import Estimate

_MONTE_CARLO_LIMIT = 0.03  # Of u and of U: beyond it their second figure means nothing.
_NEGLIGIBLE = 0.01  # A covariance, as a fraction of u^2(D): it moves U by 1 %.
_SYMMETRY_LEVEL_IN_MANUAL = 0.01  # The Decision Tree's program uses 0.05.
# What some options do, as the subject of a sentence. Any other option is named by its label.
_OPTION_SUBJECTS = {
    "knapp_hartung": "The Knapp-Hartung adjustment",
    "dark_uncertainty": "Leaving out dark uncertainty",
    "leave_one_out": "Leave-one-out",
    "birge": "Scaling by the Birge ratio",
}
_FAR_FROM_ONE = 0.05
_NEAR_ONE = 0.01  # Beside a reference value this near to 1, a difference is also a relative one.


def remarks_on(evaluated: MeasurandEvaluation) -> Iterator[Finding]:
    """Yield all that should be said of a measurand's reference value, or of its having none."""
    workings = evaluated.workings
    analysis = workings.analysis
    if analysis is None:
        cause = f"There is no reference value: {why_no_reference(workings)}."
        yield note(check="no-reference", cause=cause)
        return
    estimate = analysis.fit.estimate
    for caveat in estimate.caveats:
        yield note("method", caveat.cause, *caveat.remedies)
    yield from _options_without_effect(workings)
    yield from _notes_on_correlations(workings)
    yield from notes_on_weights(workings)
    yield from _note_on_degrees_of_freedom(workings)
    yield from _finding_on_convergence(estimate)
    yield from _note_on_symmetry_test(workings)
    yield from _outliers(evaluated, analysis)


def note_on_ratio_display(evaluated: MeasurandEvaluation, display: Display) -> Iterator[Finding]:
    """Yield a finding if D is shown in a ratio's unit, and could be taken for a relative one."""
    own = (result.own_reference for result in evaluated.workings.chosen)
    levels = [float(one.value) for one in own if one and evaluated.has_own_references]
    levels += [evaluated.reference.value] if evaluated.reference else []
    is_shown_as_ratio = evaluated.unit is None and units.size_as_number(display.unit)
    if is_shown_as_ratio and any(abs(level - 1) > _NEAR_ONE for level in levels):
        which = f" against {evaluated.reference_name}" if evaluated.naming.has_parent else ""
        cause = f"D and U{which} are plain differences in {display.unit}, and not relative ones."
        if all(min(abs(level), abs(level - 1)) < _FAR_FROM_ONE for level in levels):
            yield note("display", cause)
        else:  # A reader would take them for relative ones, and be far out.
            remedy = "Divide the values by their nominal value, or remove the unit for display."
            yield doubt(cause, remedy, accepting("plain differences", "that is meant"))


def why_no_reference(workings: Workings) -> str:
    """Return the clause that says why a measurand has no reference value."""
    lab = workings.reference_lab
    if lab is None:
        count = "only one result" if len(workings.sample.members) else "no result"
        return f"{count} qualifies, and two are needed"
    rulings = [one.reference for one in workings.candidates if one.lab == lab]
    if reasons := [ruling.reason for ruling in rulings if not ruling.displaced]:
        return f"the result of the reference laboratory {lab} does not count ({reasons[-1]})"
    return f"the reference laboratory {lab} has no result"


def note_on_coarse_dates(workings: Workings, as_of: Date | None) -> Iterator[Finding]:
    """Yield a note if a result is dated only by the year or the month of `as_of`."""
    labs = [
        candidate.lab
        for candidate in workings.candidates
        if as_of and candidate.measured and candidate.measured.reaches_beyond(as_of)
    ]
    if labs:
        names = listing(dict.fromkeys(labs), most=MOST_LABS_NAMED)
        cause = (
            f"A date of {names} is only a year or a month, and so may be later than {as_of}. "
            "It was taken to be in time."
        )
        yield note("date", cause, "Give the day, if it is known.")


# Options


def _options_without_effect(workings: Workings) -> Iterator[Finding]:
    """Yield a note for each of the methods' options that is not at its default, and has no effect.

    The seed and the number of draws are not among those options, and get no note.
    """
    method = workings.method
    settings = workings.settings
    subjects = []
    # Every option once, starting with those that have a subject of their own.
    for key in dict.fromkeys([*_OPTION_SUBJECTS, *METHOD_OPTIONS.names]):
        option = METHOD_OPTIONS[key]
        if getattr(settings, key) != option.default and not _has_effect(key, workings):
            subjects.append(_OPTION_SUBJECTS.get(key, f"The option '{option.label}'"))
    # Such a method takes U from its own distribution, so it propagates nothing.
    if settings.full_propagation and method.has_own_intervals:
        subjects.append("Full propagation")
    for subject in subjects:
        yield note(check="option", cause=f"{subject} has no effect on the {method.title}.")


def _has_effect(key: str, workings: Workings) -> bool:
    """Return whether the option `key` can change this evaluation, so that the user is told if not.

    Each option lists the methods that it is for, which `method.uses` consults. The cases below are
    the further conditions that such a list does not express.
    """
    method = workings.method
    if not method.uses(key):
        return False
    if key == "dark_uncertainty":
        return method.has_random_effects  # Only these methods have a dark uncertainty in U.
    if key in ("leave_one_out", "birge"):
        return method.is_consensus
    return True


# Correlations


def _notes_on_correlations(workings: Workings) -> Iterator[Finding]:
    """Yield a note for each kind of correlation that the method does not allow for."""
    if cause := common_part_left_out(workings):
        yield note(
            "correlations", cause, Advice("Use ", Option("propagation", "full"), " to include it.")
        )
    if cause := unused_correlations(workings):
        advice = Advice("Use ", Option("propagation", "full"), " to include them in it.")
        yield note("correlations", cause, *([advice] if _u_is_from_scatter(workings) else []))
    yield from _note_on_linked_results(workings)


def _note_on_linked_results(workings: Workings) -> Iterator[Finding]:
    """Yield a note if convention drops a stated correlation of a linked result with the KCRV."""
    analysis = workings.analysis
    assert analysis is not None
    sample = analysis.fit.sample
    propagation = analysis.fit.propagation
    w = analysis.fit.estimate.weights
    if propagation is None or w is None or not sample.is_linked.any():
        return
    # What a link itself shares is the subject of the convention, and needs no note.
    of_links = names_of_link_sources(workings.links)
    stated = replace(
        sample.covariance,
        sources=tuple(one for one in sample.covariance.sources if one.name not in of_links),
        pairs=tuple(one for one in sample.covariance.pairs if one.name not in of_links),
    )
    dropped = stated.dot(w) - propagation.covariance_with_reference
    matters = ~propagation.is_correlated & (np.abs(dropped) > _NEGLIGIBLE * propagation.u**2)
    labs = [
        result.lab
        for result, is_affected in zip(workings.chosen, matters, strict=True)
        if is_affected and result.equivalence.used
    ]
    if labs:
        yield note(
            "correlations",
            "By the published convention a linked result is independent of the "
            f"{workings.naming.reference}, so U of {listing(labs, most=MOST_LABS_NAMED)} leaves "
            "out what it shares with results in it.",
            Advice("Use ", Option("propagation", "full"), " to allow for that."),
        )


def common_uncertainty(workings: Workings) -> float:
    """Return the part of u_R that comes from the sources common to all members.

    Such a source is, for example, one standard that all results in the reference value are
    traceable to. A value from outside the comparison, or none, has no such part.
    """
    if workings.estimate is None or not workings.method.is_consensus:
        return 0.0
    return float(CommonSources.of(workings.sample).variance(workings.estimate.weights) ** 0.5)


def _u_is_from_scatter(workings: Workings) -> bool:
    """Return whether u_R is s / n^(1/2), and so has no covariance in it."""
    return bool(
        workings.method.u_from_scatter
        and not propagates_u(workings.method, workings.sample, workings.settings)
        and np.ptp(workings.sample.members.x) > 0  # For identical values u_R is propagated.
    )


def common_part_left_out(workings: Workings) -> str | None:
    """Return a sentence saying that u_R lacks the part common to all members, if it does.

    That happens with the unweighted mean. Its u_R is s / n^(1/2), and an error that all results
    share does not show in their scatter s. Full propagation replaces that u_R by one that includes
    it.
    """
    method = workings.method
    if not (_u_is_from_scatter(workings) and common_uncertainty(workings)):
        return None
    return (
        f"By the published convention the uncertainty of the {method.title} comes from the "
        "scatter alone, so it leaves out the part common to all its results."
    )


def unused_correlations(workings: Workings) -> str | None:
    """Return sentences on the correlations that the method cannot use, if there are any.

    They are those that hold between only some of the results.
    """
    method = workings.method
    if not method.is_consensus:
        return None
    if workings.sample.own_u is not None:
        return _correlations_outside_weights(workings)
    if method.uses_correlations(workings.sample):
        return None
    common = CommonSources.of(workings.sample)
    # Propagation allows for correlations with non-members. A method's own intervals may not.
    if not common.leaves_correlations(outside_too=method.has_own_intervals):
        return None
    beyond_common = ", beyond the part common to all" if common.sources else ""
    text = (
        f"The {method.title} cannot use the correlations between the results{beyond_common}: "
        f"{method.note_on_correlations}."
    )
    if method.u_is_spread or _u_is_from_scatter(workings):
        text += f" The {workings.naming.reference}'s uncertainty does not allow for them."
    return text


def _correlations_outside_weights(workings: Workings) -> str | None:
    """Return sentences on the correlations that a weighted sum does not use in a circulation.

    The weights never use those that the fit makes, so only stated ones call for a note. But a
    method that finds tau or a subset as if the results were independent ignores both kinds there.
    """
    method = workings.method
    common = CommonSources.of(workings.sample)
    sentences = []
    rest = common.rest.subset(np.flatnonzero(workings.sample.is_member))
    fitted = names_of_fitted_sources(workings.links, workings.reduction)
    if rest.pairs or any(one.name not in fitted and len(one.index) > 1 for one in rest.sources):
        sentences.append(
            "The weights of a circulation come from the laboratories' own uncertainties, "
            "without the correlations between them. Every uncertainty allows for those."
        )
    finds_tau = workings.estimate is not None and workings.estimate.tau is not None
    assumes_independence = method.choose_subset or (finds_tau and not method.takes_common_sources)
    if assumes_independence and common.leaves_correlations(outside_too=False):
        step = "the subset is chosen" if method.choose_subset else "its dark uncertainty is found"
        sentences.append(
            f"The {method.title} cannot use the correlations between the results: {step} without "
            "them."
        )
    return " ".join(sentences) or None


# Other limits of the method


def _note_on_degrees_of_freedom(workings: Workings) -> Iterator[Finding]:
    """Yield a note if results state degrees of freedom that the method ignores."""
    method = workings.method
    has_dof = np.isfinite(workings.sample.dof)
    if has_dof.any() and not method.uses_dof:
        yield note(
            check="dof",
            cause=f"The degrees of freedom are not used with the {method.title}: each stated "
            "uncertainty is taken as exactly known.",
        )
    elif not method.uses_dof_outside and (outside := has_dof & ~workings.sample.is_member).any():
        labs = (workings.chosen[i].lab for i in np.flatnonzero(outside))
        yield note(
            check="dof",
            cause=f"The {method.title} uses only the degrees of freedom of the results in the "
            f"{workings.naming.reference}. The uncertainty of "
            f"{listing(labs, most=MOST_LABS_NAMED)} is taken as exactly known, which can make U "
            "too small.",
        )


def _finding_on_convergence(estimate: Estimate) -> Iterator[Finding]:
    """Yield a finding if a Monte Carlo method's own error shows in the printed figures."""
    error = estimate.monte_carlo
    if error is None:
        return
    reference_is_noisy = max(error.value_error, error.u_error) > _MONTE_CARLO_LIMIT * estimate.u
    if reference_is_noisy or error.relative_error_of_U > _MONTE_CARLO_LIMIT:
        yield slip(
            "convergence",  # The name of the check.
            "The simulation has not converged: its error is over 3 % of u or U.",
            Advice("Raise ", Option("draws"), "."),
        )


def _note_on_symmetry_test(workings: Workings) -> Iterator[Finding]:
    """Yield a note if the Decision Tree's manual would have taken another path than its program.

    keycomp follows the program. The two differ where the p-value of the test of symmetry lies
    between the manual's level, 0.01, and the program's, 0.05.
    """
    tree = workings.tree
    if tree and "asymmetric" in tree.path and tree.symmetry_p >= _SYMMETRY_LEVEL_IN_MANUAL:
        yield note(
            check="method",
            cause="The Decision Tree's program rejects symmetry below p = 0.05, as here; its "
            "manual says 0.01.",
        )


def _outliers(evaluated: MeasurandEvaluation, analysis: Analysis) -> Iterator[Finding]:
    """Yield a finding for each member that fails the method's test for outliers, if it has one."""
    method = analysis.method
    test = method.outlier_test
    if test is None:
        return
    sample = evaluated.workings.sample
    # The test must use the uncertainties that bear on the scatter: without a source common to all
    # results, unless the method allows for it, and not enlarged by the Birge ratio. If the
    # analysis was of a sample with either, the method is fitted again.
    if not method.takes_common_sources:
        sample = CommonSources.of(sample).sample_without
    if test.scale_from_weight and sample.own_u is not None:
        sample = replace(sample, own_u=None)  # The scale must be that of the fitted results.
    to_fit = sample
    if test.scale_from_weight and len(sample.members.covariance.correlated_positions):
        to_fit = sample.uncorrelated  # That test adds the covariance terms itself.
    fitted = analysis.fit
    was_fitted_to_this_sample = fitted.sample is to_fit  # Scaling or setting aside makes a copy.
    if not was_fitted_to_this_sample:
        fitted = fit(method, to_fit, analysis.settings)
    assert fitted.propagation is not None  # Only weighted sums have a test for outliers.
    proposed = test.proposed(sample, fitted.estimate, fitted.propagation.u, evaluated.consistency)
    before_scaling = " before any scaling by the Birge ratio" if analysis.settings.birge else ""
    for i, ratio in proposed.items():  # Its scale is the test's own, so it is not E_n.
        result = evaluated.workings.chosen[i]
        yield slip(
            "outlier",  # The name of the check.
            f"{result.label} is proposed as an outlier: its deviation is {ratio:.1f} times the "
            f"scatter that the method's test expects{before_scaling}, and the limit is "
            f"{test.limit:g}. It stays in the reference value.",
            "To exclude it, record a decision. A plain table can have a column 'in_reference'.",
            lab=result.lab,
        )
