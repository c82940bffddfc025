"""Why a result is not in the KCRV, or has no degree of equivalence, in the words of a report.

A `Ruling` has the words for the pilot, which name the rule or the action of the record. A reader of
the report needs the fact, the reason that people gave, and who approved it.
"""

from collections.abc import Iterator

from keycomp.model.comparison import Action, Decision
from keycomp.model.results import MeasurandEvaluation
from keycomp.model.selection import Candidate, Ground, Ruling
from keycomp.report.writer import Writer
from keycomp.rules.combining import NOT_PRIMARY, exclusion_of
from keycomp.rules.decisions import citing
from keycomp.rules.selection import is_expired

# For each ground that is a decision on the result itself: its action, and what that makes of it.
_DECIDED = {
    Ground.EXCLUDED_BY_DECISION: (Action.EXCLUDE, "excluded"),
    Ground.HIDDEN_BY_DECISION: (Action.HIDE, "not published"),
    Ground.WITHDRAWN: (Action.WITHDRAW, "withdrawn"),
    Ground.PILOT_STUDY: (Action.PILOT_STUDY, "a pilot study"),
}
# The BIPM's database says which results are used, but neither who decided that nor why. Its flags
# are read as decisions with these reasons, which converted records store. A report says this
# of them, or nothing.
_NO_RESULT = "the BIPM's database has no result for it"
_LEFT_OUT = "left out in the BIPM's database"
_FLAGS = {
    "not flagged for the KCRV in the BIPM's database": "not counted in the BIPM's database",
    "not flagged for a degree of equivalence in the BIPM's database": _LEFT_OUT,
    "so described in the BIPM's database": "a pilot study",
    _NO_RESULT: "the BIPM's database does not hold the result",
    "flagged for the KCRV in the BIPM's database": "",
    "flagged for a degree of equivalence in the BIPM's database": "",
}
_CHOOSING = (Action.USE_FOR_REFERENCE, Action.USE_FOR_EQUIVALENCE, Action.SHOW)


def why_not_in_reference(writer: Writer, measurand: MeasurandEvaluation, result: Candidate) -> str:
    """Return why a result is not in the KCRV."""
    used = (other for other in measurand.workings.candidates if other.reference.used)
    return _why(writer, result, result.reference, used)


def why_not_shown(writer: Writer, measurand: MeasurandEvaluation, result: Candidate) -> str:
    """Return why a result has no degree of equivalence, or nothing if it has one."""
    if result.equivalence.used:
        return ""
    used = (other for other in measurand.workings.candidates if other.equivalence.used)
    return _why(writer, result, result.equivalence, used)


def why_absent(writer: Writer, measurand: MeasurandEvaluation) -> dict[str, str]:
    """Return the reason for each laboratory that has no degree of equivalence.

    It is that of its latest result which did not give way to another. If the report's account of
    an update says that it has expired, that is the reason here too.
    """
    absent = measurand.absent
    too_old = f"more than {writer.comparison.rules.shown_for_years} years old"
    reasons = {}
    by_date = sorted(
        measurand.workings.candidates, key=lambda one: one.measured.day if one.measured else ""
    )
    for result in by_date:
        if result.lab in absent and not result.equivalence.displaced:
            reason = why_not_shown(writer, measurand, result)
            # The BIPM's flag gives no reason, and is set when a result expires.
            has_expired = reason == _LEFT_OUT and is_expired(writer.comparison, result.measured)
            reasons[result.lab] = too_old if has_expired else reason
    if writer.update:
        news = next(one for one in writer.update.news if one.measurand.name == measurand.name)
        reasons.update((lab, too_old) for lab in news.expired)
    reasons.update(dict.fromkeys(writer.labs_missing_from_file, _FLAGS[_NO_RESULT]))
    return {lab: reasons[lab] for lab in absent}


def is_lost_from_database(writer: Writer, result: Candidate) -> bool:
    """Return whether one of the BIPM's files lists a submission without its result.

    It is evaluated as if it were withdrawn, but its laboratory has not withdrawn it.
    """
    removal = writer.decisions.removal(result.submission)
    return removal is not None and removal.reason == _NO_RESULT


def grounds_of(decision: Decision) -> str:
    """Return what follows a decision's outcome: ': its reason (approved: KCWG)', or nothing."""
    return citing(decision, outcome="")


def _why(writer: Writer, result: Candidate, ruling: Ruling, used: Iterator[Candidate]) -> str:
    """Return the reason of a ruling. `used` are the results that serve the same purpose."""
    ground = ruling.ground
    if ground is Ground.NOT_FITTED:
        objection = exclusion_of(result.submission, writer.decisions) or NOT_PRIMARY
        return f"not fitted: {_why(writer, result, objection, used)}"
    if ground in _DECIDED:
        return _decided(writer, result, ground)
    if ground is Ground.OTHER_CHOSEN_BY_DECISION:
        return _other_chosen(writer, next((one for one in used if one.lab == result.lab), None))
    if ground is Ground.MARKED_AS_NOT_COUNTING:
        remark = result.submission.reason
        return f"excluded: {remark}" if remark else "excluded"
    if ground in (Ground.OTHER_ROW_USED, Ground.OTHER_ROW_MARKED):
        return _other_chosen(writer, None)
    if ground is Ground.NOT_PRIMARY and writer.comparison.rules.are_of_sir:
        return "neither a primary standardization nor traceable to one"
    return ruling.reason


def _decided(writer: Writer, result: Candidate, ground: Ground) -> str:
    """Return the outcome of the decisions on a result, with their reasons."""
    action, outcome = _DECIDED[ground]
    texts = (
        _FLAGS.get(decision.reason or "") or outcome + grounds_of(decision)
        for decision in _decisions_on(writer, result, action)
    )
    return "; ".join(dict.fromkeys(texts)) or outcome


def _decisions_on(writer: Writer, result: Candidate, action: Action) -> Iterator[Decision]:
    """Yield the decisions with this action on a result, or on the own rows that it comes from."""
    for row in (result, *(term.row for term in result.terms)):
        is_own_row = row.lab == result.lab and row.link is result.link
        if is_own_row and (decision := writer.decisions.on(row.submission).get(action)):
            yield decision


def _other_chosen(writer: Writer, chosen: Candidate | None) -> str:
    """Return that another result is used, and which one and why, as far as that is known."""
    if chosen is None or not (chosen.link or chosen.measured):
        return "another result of the laboratory takes its place"
    occasion = chosen.link.code if chosen.link else chosen.measured and chosen.measured.day
    text = f"the result of {occasion} takes its place"
    decisions = [one for action in _CHOOSING for one in _decisions_on(writer, chosen, action)]
    if decisions and decisions[0].reason not in _FLAGS:
        text += grounds_of(decisions[0])
    return text
