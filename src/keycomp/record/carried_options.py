"""Making the [read] of a copy, so that it reads as its source did and has the same doubts."""

from dataclasses import replace
from typing import Any

from keycomp.formats.input_files import Reading
from keycomp.formats.record.contents import Settings
from keycomp.messages import answers_of
from keycomp.messages.wording import statement
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding
from keycomp.model.read_options import ReadOptions
from keycomp.model.record_keys import CIRCULATION, READ
from keycomp.quantities.notation import as_figure

# A copy's numbers, dates, letters and sheets can be read in only one way, so these are dropped.
_SETTLED_BY_COPYING = ("decimal", "date_order", "encoding", "excel_epoch", "sheet")
_KEY_LENGTH = 40  # Of the key under which a doubt is stored, if it has no key of its own.


def options_for_copy(reading: Reading, *, is_rewritten: bool) -> ReadOptions:
    """Return the options of a reading as they apply to a copy of its tables.

    Rows are named by what stands in them, since their numbers may change. Tables that are written
    anew have keycomp's own headers, standard uncertainties and no row to skip.
    """
    options = reading.options.naming_rows_by(reading.lasting_names)
    if not is_rewritten:
        return options
    return replace(options, header_row=None, columns=(), input_k=None, skip_row=())


def store_options(settings: Settings, options: ReadOptions) -> None:
    """Replace [read] by the options that a copy needs. Some move to [circulation].

    Those on how to decode the source, such as its decimal mark, are dropped: a copy can be read in
    only one way. Those on a travelling standard, such as its drift, are settings of [circulation]
    in a record.
    """
    read = {key: value for key, value in options.given().items() if key not in _SETTLED_BY_COPYING}
    if options.input_k:  # It is a float, and settings hold decimal figures.
        read["input_k"] = as_figure(options.input_k)
    of_circulation = {key: read.pop(key) for key in CIRCULATION.names if key in read}
    if of_circulation:
        circulation: Any = settings.content.setdefault(CIRCULATION.name, {})
        circulation.update(of_circulation)
    settings.content.pop(READ.name, None)
    if read:
        settings.content[READ.name] = read


def match_doubts(settings: Settings, source: Comparison, copy: Comparison) -> bool:
    """Change the copy's settings so that it has the source's doubts. Return whether they changed.

    A doubt is the reader's question about a cell that it may have misread.
    A doubt about a hidden row or a second sheet leaves no trace in the copy's cells, so it is
    written down. A doubt that only the copying has caused is accepted.
    """
    source_doubts = _open_doubts(source)
    copy_doubts = _open_doubts(copy)
    lost = {key: text for key, text in source_doubts.items() if key not in copy_doubts}
    caused = [key for key in copy_doubts if key not in source_doubts]
    if not (lost or caused):
        return False
    read: Any = settings.content.setdefault(READ.name, {})
    if lost:
        read["doubts"] = lost
    if caused:
        read["accept"] = [*read.get("accept", []), *caused]
    return True


def _open_doubts(comparison: Comparison) -> dict[str, str]:
    """Return the place and cause of each doubt that has answers, by the key that accepts it.

    The remedies are left out. The text is stored, and each front end words remedies differently.
    """
    statements: dict[str, list[str]] = {}
    for finding in comparison.findings:
        if answers_of(finding):
            statements.setdefault(_accepting_key(finding), []).append(statement(finding))
    return {key: " ".join(texts) for key, texts in statements.items()}


def _accepting_key(doubt: Finding) -> str:
    """Return the text that, listed under `accept` in [read], marks a doubt as harmless.

    Some doubts can be answered but not accepted. In the copy, which no longer has the cells in
    question, such a doubt is accepted by the start of its cause.
    """
    for answer in answers_of(doubt):
        if keys := answer.options.get("accept") if len(answer.options) == 1 else None:
            return str(keys[0])
    return doubt.cause[:_KEY_LENGTH].strip()
