"""What has changed since the last release, the conclusion, the acknowledgements and references."""

from keycomp.documents.blocks import Heading, Text
from keycomp.report import update, verdict
from keycomp.report.reference import kcrv
from keycomp.report.writer import Writer, counted, laboratories


def closing(w: Writer) -> None:
    if w.update:
        update.changes(w, w.update)
    w.section("Conclusion")
    w.stock("conclusion", _conclusion(w))
    w.own("conclusion")
    if doubts := len(w.evaluation.doubts):
        w.say(
            f"These conclusions are provisional: {counted(doubts, 'doubt')} about the input, "
            f"listed before the summary, {'are' if doubts > 1 else 'is'} still open."
        )
    if "acknowledgements" in w.comparison.report.paragraphs:
        w.blocks.append(Heading("Acknowledgements"))
        w.own("acknowledgements")
    if w.references:
        w.blocks.append(Heading("References"))
    for number, text in enumerate(w.references, 1):
        w.say(f"[{number}]\u2002", w.worded(text))


def _conclusion(w: Writer) -> Text:
    first, *others = measurands = w.evaluation.measurands
    able = [m for m in measurands if m.reference]
    if not able:
        return (
            "Fewer than two results qualify for a KCRV"
            + " of any measurand" * bool(others)
            + ", so there is no reference value and no degree of equivalence with one."
        )
    labs = {r.lab for m in able for r in m.shown}
    given = f"Degrees of equivalence are given for {laboratories(labs)}."
    opening: Text
    if others:
        if len(able) < len(measurands):
            opening = f"There is a KCRV for {verdict.which(w, [m.name or '' for m in able])}."
        else:
            opening = f"There is a KCRV for each of the {counted(len(able), 'measurand')}."
    else:
        of: Text = [" for ", w.subject(first)] if first.name else ""
        opening = ["The KCRV", of, " is ", kcrv(w, first), "."]
    found = verdict.of_all(w) if others else verdict.of_one(w, first)
    return [opening, f" {given} {found}".rstrip()]
