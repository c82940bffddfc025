"""Names that look mistyped: those of laboratories, and the acronyms of measurement methods."""

from collections.abc import Iterator

from keycomp.english import nearest
from keycomp.model.comparison import Comparison, Laboratory
from keycomp.model.findings import Finding, note, slip
from keycomp.model.results import Evaluation

_LEAST_SIMILARITY = 0.85  # Of a name to the listed one that it is taken for, on a scale of 0 to 1.


def laboratory_names(evaluation: Evaluation) -> Iterator[Finding]:
    """Find the names that differ between the results and the record's list of laboratories.

    A misspelt name in the results counts as a laboratory of its own. One in the list leaves a mark
    such as 'defunct' or 'not eligible' without effect.
    """
    comparison = evaluation.comparison
    lists_only_codes = all(
        lab.code and lab == Laboratory(code=lab.code) for lab in comparison.labs.values()
    )
    # Entries that only give a laboratory its code for an anonymous draft are not meant as a
    # list of the participants.
    if lists_only_codes:
        return
    yield from _misspelt_laboratories(comparison)
    entrants = set(comparison.entrants)
    for acronym, lab in comparison.labs.items():
        if acronym not in entrants and (lab.defunct or not lab.eligible):
            cause = f"The list of laboratories marks '{acronym}', which has no result."
            yield note("unlisted-lab", cause, lab=acronym)


def _misspelt_laboratories(comparison: Comparison) -> Iterator[Finding]:
    """Find the unlisted laboratories whose names resemble a listed one."""
    direct = {comparison.current(s.lab) for m in comparison.measurands for s in m.submissions}
    unlisted = sorted(direct - set(comparison.labs))
    # A list that lacks over a third of the laboratories is not meant to be complete.
    is_list_partial = len(unlisted) * 3 > len(direct)
    if is_list_partial:
        return
    listed = [name for acronym, lab in comparison.labs.items() for name in (acronym, *lab.formerly)]
    for name in unlisted:
        # Swapped letters, as in NLP for NPL, leave a short acronym too unlike for `nearest`.
        anagram = next((other for other in listed if sorted(other) == sorted(name)), None)
        if match := anagram or nearest(name, listed, cutoff=_LEAST_SIMILARITY):
            yield slip(
                "unlisted-lab",
                f"'{name}' is not in the list of laboratories, and counts as a laboratory of its "
                "own.",
                f"Did you mean '{match}'?",
                lab=name,
            )


def method_acronyms(evaluation: Evaluation) -> Iterator[Finding]:
    """Check the acronyms of measurement methods against the CCRI(II)'s list.

    In radioactivity (the SIR), a method is named by a code such as 4P-PC-BP-NA-GR-CO, whose parts
    must come from that committee's list.
    """
    comparison = evaluation.comparison
    if not comparison.is_sir:
        return  # Other fields name their methods as they like.
    from keycomp.model.acronyms import acronym_problem

    for submission in comparison.all_submissions():
        lab = comparison.current(submission.lab)
        acronyms = (acronym for row in submission.measurements for acronym in row.details.methods)
        for acronym in acronyms:
            if problem := acronym_problem(acronym):
                cause = f"{lab}'s method acronym {acronym} {problem}."
                from keycomp.audit.scope import for_measurands, measurands_of

                names = measurands_of(comparison, [submission])
                yield from for_measurands(comparison, names, slip("method-acronym", cause, lab=lab))
