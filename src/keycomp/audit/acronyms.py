"""Method acronyms against the CCRI(II)'s list."""

from collections.abc import Iterator

from keycomp.model.acronyms import oddity
from keycomp.model.findings import Finding
from keycomp.model.results import Evaluation


def acronyms(evaluation: Evaluation) -> Iterator[Finding]:
    comparison = evaluation.comparison
    if comparison.nuclide is None and comparison.rules.name == "none":
        return  # Other fields name their methods as they like.
    for submission in comparison.all_submissions():
        lab = comparison.current(submission.lab)
        for acronym in (a for row in submission.measurements for a in row.details.methods):
            if problem := oddity(acronym):
                yield Finding("method-acronym", f"{lab}'s method acronym {acronym} {problem}.", lab)
