"""Rows that may not be what they were taken for: marked, repeated, empty, or summing up others."""

import re
from collections.abc import Iterator, Sequence

from keycomp.formats.sheets.figures import IN_BRACKETS
from keycomp.formats.tables.cells import stands_for_no_figure
from keycomp.formats.tables.doubts.subject import Subject, counting, labs_of
from keycomp.formats.tables.names import is_institute, is_named_as_summary
from keycomp.formats.tables.notes import Note
from keycomp.formats.tables.questions import CORRECT_THE_TABLE, Question, quoted
from keycomp.formats.tables.result_rows import Row
from keycomp.formats.tables.row_names import RowNames
from keycomp.formats.tables.stages.summary_rows import summary_given_by
from keycomp.formats.tables.words import speaks_of, speaks_of_leaving_out
from keycomp.messages import Answer, Remedy

# These patterns are compiled at their first use, since most names are plain acronyms.
_MARK_ON_NAME = r"""(?x)
    ^[*∗＊†‡§¶]+ | (?: [*∗＊†‡§¶※■-◿★☆]+\)? | \([*†‡]+\) | [#!?]+ | ⁽?[⁰¹²³⁴-⁹ᵃᵇᶜᵈᵉ]+[⁾)]?
    | [(\[][a-h1-9][)\]] | (?<=\ )[a-h1-9]\) )$"""
# Two digits or more are a year, as in BIPM-01 and BIPM-14, which name separate experiments.
_NAME_WITH_SUFFIX = r"""(?x) (?P<stem>.*?[^\W\d_]) (?:
      [-_ ./\#]* (?:(?i:run|rep|no\.?|loop)\ ?)? [1-9]
    | [-_ ./]+ (?: [a-fA-F] | I{1,3} | IV | [^\W\dA-Z]{2,}(?:\ \w+)? )
    | ['′]+
    | \ ?[(\[] (?![A-Z]{2,3}[)\]]) [^()]{1,30} [)\]] )"""


def questions(subject: Subject, all_names: RowNames) -> Iterator[Question]:
    """Yield the questions that the rows' names and marks raise."""
    repeats = _repeated_names(subject)
    yield from _about_marks(subject, {row.lab for rows in repeats for row in rows})
    yield from _about_rows_without_result(subject)
    yield from _about_summaries(subject)
    for rows in repeats:
        yield _about_repeats(subject, rows)
    yield from _about_row_numbers(subject, all_names)


def _mark_on(name: str) -> str:
    """Return the footnote mark, the brackets or the word such as 'excl.' that a name has."""
    if name.isascii() and name.replace("-", "").isalnum():
        return ""
    if match := re.search(_MARK_ON_NAME, name):
        return match[0]
    if name[0] + name[-1] in ("()", "[]"):
        return IN_BRACKETS
    _, *rest = re.split(r"[\s(\[,_-]+", name, maxsplit=1)
    is_warning = bool(rest) and (speaks_of_leaving_out(rest[0]) or speaks_of(rest[0], "alarm"))
    return rest[0] if is_warning else ""


def _about_marks(subject: Subject, repeated: set[str]) -> Iterator[Question]:
    """Yield a question for each marked name or figure. In a repeated name, '(2)' only counts."""
    marked: dict[tuple[str, str], list[Row]] = {}
    marks_of_names = {name: _mark_on(name) for name in {row.lab for row in subject.results}}
    all_marks = list(marks_of_names.values())
    are_numbered = len(all_marks) > 2 and len(set(all_marks)) == len(all_marks) and all(all_marks)
    for row in subject.results:
        mark = marks_of_names[row.lab]
        if not row.counts:  # Its footnote has been heeded, whoever else it names.
            _footnote_for(subject, row.marked[1] if row.marked else mark)
            continue
        is_numbering = are_numbered and mark.startswith(("(", "["))
        is_sign = mark.startswith(("*", "†", "‡"))
        tells_repeats = mark and not is_sign and (row.lab in repeated or _has_row_out(subject, row))
        if mark and not is_numbering and not tells_repeats:
            marked.setdefault((row.lab, mark), []).append(row)
        elif row.marked:
            marked.setdefault(row.marked, []).append(row)
    for (cell, mark), rows in marked.items():
        footnote = _footnote_for(subject, mark)
        if footnote and _is_harmless(subject, footnote, rows):
            continue
        how = "is in brackets" if mark == IN_BRACKETS else "carries a mark"
        cause = f"{quoted(cell)} {how}, but counts like any other result."
        if footnote:
            cause += f" A note says {quoted(footnote.text)}."
        subject.asked_about.update(rows)
        remedies: list[Remedy | str] = []
        if footnote and not speaks_of_leaving_out(footnote.text):
            remedies.append(CORRECT_THE_TABLE)
        remedies += subject.leaving_out(f"{rows[0].lab} is left out of the reference value", rows)
        yield Question(cell, cause, rows[0].submission.origin, remedies, "it changes nothing")


def _has_row_out(subject: Subject, row: Row) -> bool:
    """Return whether another row of this laboratory is left out, as its earlier result may be."""
    return subject.is_partly_out(subject.named_in(row.lab))


def _footnote_for(subject: Subject, mark: str) -> Note | None:
    """Return the note that starts with a mark, and record that it has been dealt with."""
    sign = re.escape(mark.strip("()[]⁽⁾"))
    if not sign:
        return None
    start = rf"(?:# )?[(\[⁽]?{sign}(?![*†‡])" + (r"(?![^\W⁽⁾])" if sign.isalnum() else "")
    matching = (note for note in subject.notes if re.match(start, note.text))
    # A title may well start with a digit or a letter.
    footnote = next((note for note in matching if not (sign.isalnum() and note.is_title)), None)
    if footnote:
        subject.asked_about.add(footnote)
    return footnote


def _is_harmless(subject: Subject, footnote: Note, rows: Sequence[Row]) -> bool:
    from keycomp.formats.tables.doubts import claims  # Most tables have no footnote.

    return claims.is_harmless(subject, footnote.text, rows)


def _about_rows_without_result(subject: Subject) -> Iterator[Question]:
    """Yield a question where words in place of a value are unusual, or a name may be a heading."""
    last_result = {row.table: row.position for row in subject.results}
    longest_name = max((len(row.lab.split()) for row in subject.results), default=99)
    for row in subject.rows:
        if row.instead is None:
            continue
        table, text = row.table, row.instead
        is_limit = text.startswith(("<", ">", "≤", "≥"))
        is_usual = is_limit or (stands_for_no_figure(text) and not text.startswith("#"))
        has_results_below = row.position < last_result.get(table, 0)
        if text and not is_usual:
            cause = f"'{text}' is not a number, and was taken to mean that {row.lab} has no result."
            yield Question(text, cause, table.place(row.position, "value"), harmless="it has none")
        elif not text and has_results_below and _is_heading(row, longest_name):
            yield _about_heading(subject, row)


def _is_heading(row: Row, longest_name: int) -> bool:
    """Return whether a row with nothing but a name may say something of the rows below it."""
    filled = [c for c in row.table.all_columns if c.texts[row.position] and not c.is_rewritten]
    if len(filled) > 1 or is_institute(row.lab):
        return False
    is_sentence = len(row.lab.split()) > longest_name or row.lab.endswith(":")
    lines = row.table.columns["value"].lines
    follows_gap = row.position > 0 and lines[row.position] > lines[row.position - 1] + 1
    return is_sentence or follows_gap or speaks_of_leaving_out(row.lab) or not row.lab.isascii()


def _about_heading(subject: Subject, heading: Row) -> Question:
    """Return the question whether a heading leaves out the rows from there to the next one."""
    below = []
    for row in subject.rows:
        if row.table is heading.table and row.position > heading.position:
            if not row.is_complete and row.instead == "":
                break
            below.append(row)
    skip = {"skip_row": subject.names.names_for([heading])}
    answers = [Answer("it is a heading that changes nothing", skip)]
    leaving = subject.leaving_out(f"it leaves out {labs_of(below)}", counting(below), **skip)
    answers = leaving + answers if speaks_of_leaving_out(heading.lab) else answers + leaving
    cause = (
        f"'{heading.lab}' was taken for a laboratory with no result, but may be a heading that "
        "says something of the rows below it."
    )
    return Question(heading.lab, cause, heading.submission.origin, answers, "it is a laboratory")


def _about_summaries(subject: Subject) -> Iterator[Question]:
    """Yield a question for each result that may sum up the others, and would count them twice."""
    suspects: dict[str, tuple[str, list[Row]]] = {}
    named = {lab for lab in {row.lab for row in subject.results} if is_named_as_summary(lab)}
    for results in subject.by_measurand.values():
        rows = counting(results)
        for row in rows:
            if row.lab in named:
                suspects.setdefault(row.lab, ("is named like a summary", []))[1].append(row)
        for row, name in _summaries_at_the_ends(rows):
            if row.lab not in named:
                why = f"has the {name} of the other rows"
                suspects.setdefault(row.lab, (why, []))[1].append(row)
    for lab, (why, rows) in suspects.items():
        # Among many measurands, some laboratory will hit the mean by chance.
        if lab in named or 2 * len(rows) > len(subject.by_measurand):
            cause = f"{quoted(lab)} {why}, but was taken for a laboratory."
            answer = Answer("it is not a result", {"skip_row": [lab]})
            yield Question(lab, cause, rows[0].submission.origin, [answer], "it is a laboratory")
    yield from _about_rows_below_a_summary(subject)


def _summaries_at_the_ends(rows: Sequence[Row]) -> Iterator[tuple[Row, str]]:
    """Yield the last or the first row if it is a mean of the others, with the name of that mean."""
    if len(rows) < 2:
        return
    for row, others in ((rows[-1], rows[:-1]), (rows[0], rows[1:])):
        if not is_institute(row.lab) and (summary := summary_given_by(row, others)):
            yield row, summary.name


def _about_rows_below_a_summary(subject: Subject) -> Iterator[Question]:
    """Yield a question about results under the mean, where those that do not count often stand."""
    first_summary = {
        (note.sheet.name, note.measurand): note
        for note in reversed(subject.notes)
        if note.stood_in_table and is_named_as_summary(note.texts[0])
    }
    for name, results in subject.by_measurand.items():
        summary = first_summary.get((results[0].table.grid.name, name))
        if summary is None:
            continue
        number = summary.place.row or 0
        below = [row for row in counting(results) if (row.submission.origin.row or 0) > number]
        is_new = subject.asked_about.isdisjoint(below) and not subject.are_confirmed(below)
        if is_new and len(below) < len(counting(results)):
            labs = labs_of(below)
            subject.asked_about.update(below)
            cause = (
                f"below {quoted(summary.texts[0])} the table goes on with {labs}, and all count."
            )
            answers = subject.leaving_out(f"that leaves out {labs}", below)
            key = f"{below[0].lab}: below the summary"
            yield Question(key, cause, below[0].submission.origin, answers, "it changes nothing")


def _repeated_names(subject: Subject) -> list[list[Row]]:
    """Return the results under names such as PTB-1 and PTB-2, wherever several of them count."""
    stem_of = _shared_stems(subject.labs)
    if not stem_of:
        return []
    together: dict[str, list[Row]] = {}
    for results in subject.by_measurand.values():
        by_stem: dict[str, list[Row]] = {}
        for row in counting(results):
            if row.lab in stem_of:
                by_stem.setdefault(stem_of[row.lab], []).append(row)
        for stem, rows in by_stem.items():
            if len({row.lab for row in rows}) > 1:
                together.setdefault(stem, []).extend(rows)
    return list(together.values())


def _shared_stems(labs: set[str]) -> dict[str, str]:
    """Return the stem of each name that differs from another only by a suffix."""
    by_stem: dict[str, list[str]] = {}
    for lab in labs:
        by_stem.setdefault(_without_suffix(lab).casefold(), []).append(lab)
    # A stem that every name has, or a word such as 'Lab', is only the way of numbering them.
    return {
        name: stem
        for stem, names in by_stem.items()
        if len(names) > 1 and len(stem) > 1 and not speaks_of(stem, "laboratory", "code")
        if not all(lab.casefold().startswith(stem) for lab in labs)
        for name in names
    }


def _without_suffix(lab: str) -> str:
    """Return 'PTB' for 'PTB-2' or 'PTB (repeat)'. Plain names are spared the slow pattern."""
    if lab.isalpha() or lab[-2:].isdigit() or not 2 < len(lab) < 80:
        return lab
    is_joined_acronyms = lab.replace("-", "").isalpha() and lab.isupper()  # As LNE-LNHB is.
    if is_joined_acronyms and lab[-2] != "-" and lab[-1] not in "IV":
        return lab
    match = re.fullmatch(_NAME_WITH_SUFFIX, lab)
    return match["stem"] if match else lab


def _about_repeats(subject: Subject, rows: list[Row]) -> Question:
    """Return the question which of one laboratory's numbered results counts."""
    names = list(dict.fromkeys(row.lab for row in rows))
    answers = [
        answer
        for name in dict.fromkeys([*names[:4], names[-1]])
        for answer in subject.leaving_out(f"only {name} counts", (r for r in rows if r.lab != name))
    ]
    subject.asked_about.update(rows)
    shown = labs_of(rows)
    cause = f"{shown} look like one laboratory, but each counts as an independent result."
    return Question(names[0], cause, rows[0].submission.origin, answers, "they are independent")


def _about_row_numbers(subject: Subject, all_names: RowNames) -> Iterator[Question]:
    """Yield a question for each 'row 7' in the options that the table's sorting has outdated.

    The key that accepts it says what the row held, so a later sorting is asked about again.
    """
    options = subject.reading.options
    for name in (*options.leave_out, *options.skip_row):
        meant = all_names.rows_meant(name)
        if not all_names.is_by_number(name) or not all(row.is_complete for row in meant):
            continue
        lab = meant[0].lab
        if not lab or is_named_as_summary(lab):
            continue
        now = ", ".join(all_names.names_for(meant))
        if other := _meant_before_sorting(subject, all_names, name, meant):
            alone = ", which has no other row" if now == lab else ""
            cause = (
                f"the answer '{name}' now means {now}{alone}. It may have been "
                f"given for a row of {other} before the table was sorted."
            )
            remedy = (
                "If so, take that answer back, and name the row by its laboratory and its date."
            )
            yield Question(
                f"{name}: {now}", cause, meant[0].submission.origin, [remedy], f"it means {now}"
            )


def _meant_before_sorting(
    subject: Subject, all_names: RowNames, name: str, meant: list[Row]
) -> str | None:
    """Return whose row a name such as 'row 7' may have meant, if it seems to have moved."""
    for key in subject.reading.options.accept:
        if key.startswith(f"{name}: "):  # The user has said what it meant.
            confirmed = key.removeprefix(f"{name}: ")
            return None if set(meant) <= set(all_names.rows_meant(confirmed)) else confirmed
    # A row number was only ever needed for one of a laboratory's several rows, or for a summary.
    lab = meant[0].lab
    if all_names.names_for(meant) == [lab]:
        repeated = [other for other in all_names.repeated_names if other != lab]
        summaries = [own.texts[0] for own in subject.notes if own.stood_in_table]
        if repeated or summaries:
            return (repeated + summaries)[0]
    # The answer was given to a remark, which has moved with its row.
    if any(map(_has_remark_on_leaving_out, meant)):
        return None
    by_number = filter(all_names.is_by_number, subject.reading.options.leave_out)
    answered = {row.submission.origin for own in by_number for row in all_names.rows_meant(own)}
    others = (row for row in subject.results if row.submission.origin not in answered)
    return next((row.lab for row in others if _has_remark_on_leaving_out(row)), None)


def _has_remark_on_leaving_out(row: Row) -> bool:
    columns = (column for column in row.table.all_columns if column.name in ("", "comment"))
    return any(speaks_of_leaving_out(column.texts[row.position]) for column in columns)
