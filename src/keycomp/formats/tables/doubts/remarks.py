"""Titles, footnotes, comments and pop-up notes that speak of coverage or of leaving out."""

import re
import statistics
from collections.abc import Iterable, Sequence
from decimal import Decimal

from keycomp.english import listing
from keycomp.formats.sheets.grid import text_of
from keycomp.formats.tables.column_contents import OtherColumn, is_named, key_of, table_column
from keycomp.formats.tables.doubts import vocabulary
from keycomp.formats.tables.doubts.subject import Row, Subject, quoted
from keycomp.formats.tables.doubts.vocabulary import folded, speaks_of_leaving_out
from keycomp.messages import Answer, Remedy
from keycomp.quantities import units

_FACTOR = re.compile(
    r"(?:(?<![a-z])[kк] ?[=≈:]|fa[ck]teur\D{0,20}|fa[ck]tor\D{0,20}) ?([1-4](?:[.,][0-9]+)?)(?!\d)"
    r"|(?<![\w.,])([1-3])[- ]?(?:σ|sigma|s\.?d\b|standard dev)"
)
_OWN_K = "If the laboratories differ in this, add a column k."
_IN_UNIT = re.compile(r"\b(?:in|en|em|w|в) ([^\s,;()]+)")
_RELATIVE = re.compile(r"relativ|per ?cent|prozent|(?:in|en|as) %")


def doubt_remarks(subject: Subject, columns: Sequence[OtherColumn]) -> None:
    """`columns` are the unknown ones that are not in doubt already."""
    table, grid = subject.table, subject.table.grid
    for number, text in (table.around | _sentences(subject)).items():
        if not subject.has_enough:
            _of_table(subject, text, number, is_title=number in table.around)
    at = {table.numbers[row.position]: row for row in subject.rows} if grid.looks.notes else {}
    for (index, column), text in grid.looks.notes.items():
        number, text = index + grid.first_row, " ".join(text.split())
        if number in at:
            _of_rows(subject, text, [at[number]], "".join(table.header[column : column + 1]))
        elif index <= table.header_index or number in table.around:
            _of_table(subject, text, number, is_title=False)
    _doubt_comments(subject, columns)


def _doubt_comments(subject: Subject, columns: Sequence[OtherColumn]) -> None:
    """Look for remarks on single rows, in the comment columns and in these unknown ones."""
    table = subject.table
    comments: list[tuple[str, Sequence[str | None]]] = [(c.header, c.texts) for c in columns]
    methods = [column for column in table.columns.values() if column.name == "method"]
    for own in (column for column in (*table.comments, *methods) if not column.given):
        comments.append((own.header, table_column(table, own.index)))
    for header, texts in comments:
        rows_with: dict[str, list[Row]] = {}
        for row in subject.rows:
            if (cell := texts[row.position]) and not cell.replace(".", "").isdigit():
                rows_with.setdefault(cell, []).append(row)
        for text in _worth_reading(rows_with):
            _of_rows(subject, text, rows_with[text], header)


def _sentences(subject: Subject) -> dict[int, str]:
    """A footnote with no gap above it passes for a laboratory that has no result."""
    table, results = subject.table, {row.position for row in subject.rows}
    return {
        table.numbers[position]: cell
        for position, cell in enumerate(table.cells("lab"))
        if position not in results
        and isinstance(cell, str)
        and (" " in cell or "=" in cell or not cell.isascii())
    }


def _worth_reading(texts: Iterable[str]) -> Iterable[str]:
    """Texts that differ only in long numbers are searched once, for a long table's sake."""
    verdicts: dict[str, bool] = {}
    for text in texts:
        shape = re.sub(r"[0-9]{3,}", "100", text[:2000])
        if shape not in verdicts:
            plain = folded(text[:2000])
            verdicts[shape] = bool(vocabulary.COVERAGE.search(plain)) or speaks_of_leaving_out(
                plain
            )
        if verdicts[shape]:
            yield text


def _of_table(subject: Subject, text: str, number: int, *, is_title: bool = True) -> None:
    table, plain = subject.table, folded(text[:2000])
    relative = vocabulary.UNCERTAINTY.search(plain) and _RELATIVE.search(plain)
    is_title = is_title and not relative
    if cause := _about_coverage(subject, plain, subject.rows, is_title=is_title, text=text):
        # The footnote of a mark is about the marked rows, and an option would change them all.
        remedies = [_OWN_K] if number in subject.explained else _coverage_answers(subject, plain)
        table.doubt(text, f"{quoted(text)} {cause}", *remedies, row=number)
    own = subject.uncertainty
    if (
        own
        and not (own.unit or own.name.endswith("_rel") or is_named(table, own.index))
        and not units.size_of_ratio(table.columns["value"].unit)
        and relative
        and "%" not in str(table.cells(own.name)[0])
    ):
        cause = f"speaks of relative uncertainties, but '{own.header}' was taken as absolute."
        role = "U_rel" if own.name == "U" else "u_rel" if own.name == "u" else "uncertainty_rel"
        answer = Answer("they are in %", {"columns": {f"{role} / %": key_of(table, own.index)}})
        table.doubt(text, f"{quoted(text)} {cause}", answer, row=number)
    _about_unit(subject, text, number)
    if number not in subject.explained and speaks_of_leaving_out(plain):
        _about_leaving_out(subject, text, number)


def _about_unit(subject: Subject, text: str, number: int) -> None:
    """'Values in g, uncertainties in mg', where the header gives the uncertainties no unit."""
    table, own = subject.table, subject.uncertainty
    if not own or own.unit or own.name.endswith("_rel") or is_named(table, own.index):
        return
    said = [unit.rstrip(".") for unit in _IN_UNIT.findall(text[:2000])]
    said = [unit for unit in map(units.standard_spelling, said) if units.is_known(unit)]
    unit = table.columns["value"].unit or next(iter(said), None)
    if any(units.factor(other, unit) not in (None, 1) for other in said):
        cause = f"names another unit, but '{own.header}' was taken in the unit of the values."
        remedy = "Write each column's unit in its header."
        table.doubt(text, f"{quoted(text)} {cause}", remedy, row=number)


def _of_rows(subject: Subject, text: str, rows: list[Row], header: str) -> None:
    if subject.has_enough:
        return
    table, plain = subject.table, folded(text[:2000])
    counting = [row for row in rows if row.counts]
    labs = listing(dict.fromkeys(row.lab for row in counting or rows), 5)
    remedies: list[Remedy | str] = []
    if counting and speaks_of_leaving_out(plain):
        cause = f"speaks of leaving out, but nothing kept {labs} from the reference value."
        remedies += subject.leaving_out(f"that leaves out {labs}", counting)
    elif cause := _about_coverage(subject, plain, rows):
        if len(rows) == len(subject.rows):
            remedies += _coverage_answers(subject, plain)
        if not remedies and "k" not in table.columns:
            remedies.append(_OWN_K)
    else:
        return
    number = table.numbers[(counting or rows)[0].position]
    table.doubt(text, f"{quoted(text)} {cause}", *remedies, row=number, column=header or None)


def _factors(plain: str) -> list[float]:
    return [float((m[1] or m[2]).replace(",", ".")) for m in _FACTOR.finditer(plain)]


def _about_coverage(
    subject: Subject, plain: str, rows: list[Row], *, is_title: bool = False, text: str = ""
) -> str:
    """What is in doubt about k, if anything."""
    table, own = subject.table, subject.uncertainty or subject.table.columns["value"]
    if not rows:
        return ""
    option = table.reading.options.input_k if table.is_main or own.name[0] != "u" else None
    if "k" in table.columns or option:
        return _other_factor(subject, plain, rows, own.k or option)
    if own.name in ("u", "u_rel") and is_named(table, own.index):
        return ""
    expanded = next((table.columns[n] for n in ("U", "U_rel") if n in table.columns), None)
    k, said = float((expanded or own).k or 1), _factors(plain)
    taken = f"the uncertainties in '{(expanded or own).header}' were taken with k = {k:g}."
    standard = vocabulary.STANDARD.search(plain)
    if vocabulary.COVERAGE.search(plain):
        only_standard = standard and not vocabulary.COVERAGE.search(
            vocabulary.STANDARD.sub("", plain)
        )
        agrees = (k in said and (k > 1 or len(set(said)) == 1)) if said else k > 1 or only_standard
        return "" if agrees else f"speaks of coverage or confidence, but {taken}"
    states_k = own.k or own.name in ("u", "u_rel") or {"u_a", "u_b"} & set(table.columns)
    if not is_title or states_k or standard or "current_ratio" in table.columns:
        return ""
    if vocabulary.UNCERTAINTY.search(plain) or not vocabulary.can_be_judged(text[:2000]):
        return f"could not be judged, and the header states no coverage factor, so {taken}"
    return ""


def _other_factor(
    subject: Subject, plain: str, rows: list[Row], stated: Decimal | float | None
) -> str:
    """Where k is given, only a text that names none of the factors in use is in doubt."""
    if not (said := [k for k in _factors(plain) if k != 1]):
        return ""
    cells = subject.table.cells("k")
    texts = {text_of(cells[row.position]) for row in rows} if cells else set()
    used = {float(k.replace(",", ".")) for t in texts for k in re.findall(r"\d+(?:[.,]\d+)?", t)}
    used = used or {float(stated or 1)}
    if any(abs(k - other) < 0.05 for k in said for other in used):
        return ""
    taken = listing((f"{k:g}" for k in sorted(used)), 5)
    return f"names k = {said[0]:g}, but the uncertainties were taken with k = {taken}."


def _coverage_answers(subject: Subject, plain: str) -> list[Answer]:
    own = subject.uncertainty or subject.table.columns["value"]
    if "k" in subject.table.columns:
        return []
    if own.k or sum(name[0] in "uU" and name != "unit" for name in subject.table.columns) > 1:
        return []
    roles = {}
    if own.name in ("u", "u_rel"):
        roles = {"columns": {"U" + own.name[1:]: key_of(subject.table, own.index)}}
    factors = dict.fromkeys([k for k in _factors(plain) if k != 1] or [2.0])
    return [
        Answer(
            f"they are expanded with k = {k:g}", {**roles, "input_k": int(k) if k % 1 == 0 else k}
        )
        for k in factors
    ]


def _about_leaving_out(subject: Subject, text: str, number: int) -> None:
    named = [
        row
        for row in subject.rows
        if row.lab in text and re.search(rf"(?<!\w){re.escape(row.lab)}(?!\w)", text)
    ]
    # Once somebody whom it may mean is out, the text has been heeded.
    rows = named or subject.rows
    counting = [row for row in rows if row.counts]
    if not counting or (len(counting) < len(rows) and not named):
        return
    labs = list(dict.fromkeys(row.lab for row in (counting if named else _farthest(counting))))
    answers = []
    if named and labs[1:]:
        answers += subject.leaving_out(f"it means {listing(labs, 5)}", counting)
    for lab in labs[:3]:
        rest = {"accept": [text[:40].rstrip()]} if named and labs[1:] else {}
        own = [row for row in counting if row.lab == lab]
        meaning = f"it means {lab} alone" if rest else f"it means {lab}"
        answers += subject.leaving_out(meaning, own, **rest)
    who = listing(labs, 5) if named else "any laboratory"
    cause = f"speaks of leaving out, but nothing kept {who} from the reference value."
    subject.table.doubt(text, f"{quoted(text)} {cause}", *answers, row=number)


def _farthest(rows: list[Row]) -> list[Row]:
    """The likeliest to be meant come first."""
    middle = statistics.median(float(row.value or 0) for row in rows)
    return sorted(rows, key=lambda row: -abs(float(row.value or 0) - middle))[:3]
