"""What makes a saved result give other figures than its trial."""

from collections.abc import Iterator

from keycomp.documents.blocks import Block, Bullets, Paragraph
from keycomp.english import listing
from keycomp.model.comparison import Comparison, Correlation, Decision, Link
from keycomp.model.record_keys import ACTION_MEANINGS
from keycomp.model.submissions import Submission
from keycomp.studies.saved_trial import Aspect, Cause, Causes, NewResult


def causes_blocks(causes: Causes, tried: Comparison, saved: Comparison) -> Iterator[Block]:
    """Yield a sentence for each cause, and say so if they do not explain everything."""
    if causes.found:
        yield Paragraph("This is what makes the difference:")
        yield Bullets([_sentence(cause, tried, saved) for cause in causes.found])
    if not causes.are_all:
        part = "A part of the difference" if causes.found else "The difference"
        yield Paragraph(f"{part} could not be traced to one decision, correlation or date.")


def _sentence(cause: Cause, tried: Comparison, saved: Comparison) -> str:
    """Say what holds in the record, and what the trial did instead."""
    if isinstance(cause, Decision):
        return _on_decision(cause)
    if isinstance(cause, Correlation):
        source = f" through {cause.source}" if cause.source else ""
        return (
            f"The correlation of {listing(cause.labs)}{source} holds in the record. The trial "
            "left the laboratory out of it."
        )
    if isinstance(cause, Link):
        return (
            f"The link to {cause.code} would be made through the new result. The trial kept the "
            "earlier one for it."
        )
    return _on_new_result(cause, tried, saved)


def _on_decision(decision: Decision) -> str:
    """Name a decision by its action, its result and its reason, so that it can be found."""
    results = f"the result of {decision.lab} of {decision.measured}"
    if not decision.measured:
        results = f"all the results of {decision.lab}"
    reason = f" Its reason: {decision.reason.rstrip('.')}." if decision.reason else ""
    return (
        f"The decision '{decision.action}' on {results} ({ACTION_MEANINGS[decision.action]}) "
        f"holds in the record. The trial set it aside in favour of the new result.{reason}"
    )


def _on_new_result(cause: NewResult, tried: Comparison, saved: Comparison) -> str:
    """Say how the new submission is saved otherwise than it was tried."""
    lab = saved.current(cause.saved.lab)
    match cause.aspect:
        case Aspect.DATE:
            sentence = (
                f"The result is saved with {_date_of(cause.saved)}. The trial had "
                f"{_date_of(cause.tried)}."
            )
            if saved.rules.shown_for_years and saved.date != tried.date:
                sentence += f" The ages of all results are then counted from {saved.date}."
            return sentence
        case Aspect.NOT_PRIMARY:
            return "The result is saved as not primary. The trial took it as primary."
        case Aspect.CELLS:
            return (
                f"The trial took more than the typed figures from the earlier row of {lab}, such "
                "as its u_sys. The saved result has only what was typed."
            )
        case Aspect.EARLIER_RESULTS:
            return f"The earlier results of {lab} stay in the record. The trial replaced them."


def _date_of(submission: Submission) -> str:
    return f"the date {submission.measured}" if submission.measured else "no date"
