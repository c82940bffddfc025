"""What a refresh has done to the pilot's Word document, and what is left for the pilot to do."""

import textwrap
from collections import Counter
from collections.abc import Iterator, Sequence

from keycomp.documents.blocks import Block, Bullets, Heading, Paragraph
from keycomp.documents.word.outcomes import Obstacle, Outcome, PartChange, Refresh
from keycomp.english import capitalised, listing

_LONGEST_QUOTATION = 90
_MOST_MEASURANDS_NAMED = 12
_OBSTACLES = {
    Obstacle.EDITED: "You have edited it.",
    Obstacle.TRACKED: "It has tracked changes.",
    Obstacle.COMMENT: "It has a comment.",
    Obstacle.OBSOLETE: "The report no longer has it.",
}
# The parts that are listed one by one, with a heading and what to do about them.
_LISTS = {
    Outcome.KEPT: (
        "Out of date, and kept",
        "Settle the changes and comments, and refresh again. In place of an edited part, paste the "
        "one from a new report. To make it your own text instead, correct it, select it in Word "
        "and press Ctrl+Shift+F9.",
    ),
    Outcome.MISSING: (
        "New, and missing from the document",
        "The document has nothing of their sections to put them after. Copy those that you want "
        "from a new report. They are listed only this once.",
    ),
    Outcome.BROKEN: (
        "Cross-references that lead nowhere",
        "Paste the table or the figure with its caption, or remove the reference.",
    ),
    Outcome.FOREIGN: ("From another comparison's report, and not checked", ""),
    Outcome.EDITED: ("Edited by you, and left alone", "The report has not changed there."),
    Outcome.REMOVED: ("Removed, since the report no longer has them", ""),
    Outcome.ADDED: ("Added", ""),
}


def tally(changes: Sequence[PartChange]) -> str:
    """Return how many parts of each kind there are: '2 tables and 1 graph'."""
    counts = Counter(change.kind for change in changes)
    return listing([f"{n} {kind}{'s' if n > 1 else ''}" for kind, n in counts.items()])


def described(change: PartChange) -> str:
    """Return a part's kind and first words, and for a kept one why, and what it should say."""
    quotation = textwrap.shorten(change.text, _LONGEST_QUOTATION, placeholder=" …")
    sentences = [f"{capitalised(change.kind)} “{quotation}”"]
    if change.obstacle:
        sentences[0] += "."
        sentences.append(_OBSTACLES[change.obstacle])
    if change.outcome is Outcome.KEPT and change.today:
        sentences.append(f"The report now says: “{change.today}”")
    return " ".join(sentences)


def remedy_for(outcome: Outcome) -> str:
    return _LISTS[outcome][1]


def absence_sentence(measurands: Sequence[str]) -> str:
    names = listing(measurands, _MOST_MEASURANDS_NAMED)
    return f"The document has no table, graph or figure of keycomp's for {names}."


def refresh_blocks(name: str, refresh: Refresh) -> Iterator[Block]:
    """Yield what was replaced in the file `name`, and then each part that the pilot should see."""
    if replaced := refresh.with_outcome(Outcome.REPLACED):
        yield Paragraph(f"Refreshed {tally(replaced)} in {name}.")
    elif refresh.is_up_to_date:
        yield Paragraph(f"keycomp's parts of {name} are up to date.")
    else:
        yield Paragraph(f"No part of {name} was replaced.")
    if refresh.absent_measurands:
        yield Paragraph(absence_sentence(refresh.absent_measurands))
    if refresh.has_old_contents:
        yield Paragraph("Headings have changed. In Word, click in the contents and press F9.")
    for outcome, (heading, remedy) in _LISTS.items():
        if changes := refresh.with_outcome(outcome):
            yield Heading(heading, 2)
            yield Bullets([described(change) for change in changes])
            if remedy:
                yield Paragraph(remedy)
