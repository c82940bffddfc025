"""Names and numbers that carry a mark: an asterisk, a footnote's letter, brackets or 'excl.'."""

import re

from keycomp.formats.tables.doubts.subject import Row, Subject, quoted
from keycomp.formats.tables.doubts.vocabulary import speaks_of_leaving_out
from keycomp.formats.tables.table import Table
from keycomp.formats.tables.uncertainty_columns import COLUMNS

_SIGNS = r"[*∗＊†‡§¶]+\)?|\([*†‡]+\)"
_RAISED = "[⁰¹²³⁴-⁹ᵃᵇᶜᵈᵉ]+[⁾)]?"
_NAME = re.compile(
    rf"^(?:{_SIGNS})|(?:{_SIGNS}|[#!?]+|⁽?{_RAISED}|[(\[][a-h1-9][)\]]|(?<= )[a-h1-9]\))$"
)
_NUMBER = re.compile(
    rf"({_SIGNS}) ?(.*[0-9].*)"
    rf"|(.*[0-9)%]) ?({_SIGNS}|[(\[][a-f][)\]]|[a-f]\)|[ᵃᵇᶜᵈᵉ]|\(?excl\w*\.?\)?)"
    rf"|([-+−]?[0-9]+[.,][0-9]+)({_RAISED})"
)
_BRACKETED = re.compile(r"\(([^()]+)\)|\[([^][]+)\]")


def take_marks(table: Table) -> dict[int, tuple[str, str]]:
    """Take the marks off the figures, so that these can be read. Each is then put in doubt."""
    found: dict[int, tuple[str, str]] = {}
    values = table.cells("value")
    # '(1.2 ± 0.2)' is only a notation, unless the other results do without brackets.
    bracketed = [i for i, c in enumerate(values) if isinstance(c, str) and c[:1] in ("(", "[")]
    for i in bracketed if len(bracketed) <= len(values) / 2 else ():
        if match := re.fullmatch(r"[(\[]([-+−]?[0-9][^()]*(?:\([0-9.,]+\))?)[)\]]", str(values[i])):
            values[i], found[i] = match[1], (match[0], "()")
    for name in ("value", *COLUMNS):
        cells = table.cells(name)
        for i, cell in enumerate(cells):
            if not isinstance(cell, str) or len(cell) > 80 or _is_bare(cell):
                continue
            if match := _NUMBER.fullmatch(cell):
                cells[i] = (match[2] or match[3] or match[5]).strip()
                found.setdefault(i, (cell, match[1] or match[4] or match[6]))
    return found


def _is_bare(cell: str) -> bool:
    return not cell or ("0" <= cell[-1] <= "9" and "0" <= cell[0] <= "9")


def _mark_of(lab: str) -> str | None:
    if lab.isascii() and lab.isalnum():
        return None
    if match := _NAME.search(lab):
        return match[0]
    if _BRACKETED.fullmatch(lab):
        return "()"
    rest = re.split(r"[\s(\[,_-]+", lab, maxsplit=1)[1:]
    return rest[0] if rest and not rest[0].isdigit() and speaks_of_leaving_out(rest[0]) else None


def doubt_marks(subject: Subject, repeated: set[str]) -> None:
    """In the `repeated` names, a number or letter in brackets counts measurements."""
    marked: dict[tuple[str, str, bool], list[Row]] = {}
    for row in subject.rows:
        if own := subject.marks.get(row.position):
            marked.setdefault((*own, False), []).append(row)
        if (mark := _mark_of(row.lab)) and not (row.lab in repeated and mark[0] in "(["):
            marked.setdefault((row.lab, mark, True), []).append(row)
    names = [mark for _, mark, is_name in marked if is_name]
    numbered = len(names) > 2 and len(names) == len(set(names)) == len(subject.rows)
    for (cell, mark, is_name), rows in marked.items():
        if subject.has_enough or (is_name and numbered and mark[0] in "(["):
            continue
        footnote = _footnote(subject, mark)
        if counting := [row for row in rows if row.counts]:
            first = counting[0]
            how = "is in brackets" if mark == "()" else "carries a mark"
            note = f" A note says {quoted(footnote)}." if footnote else ""
            subject.table.doubt(
                cell,
                f"{quoted(cell)} {how}, but counts like any other result.{note}",
                *subject.leaving_out(f"{first.lab} is left out of the reference value", counting),
                row=subject.table.numbers[first.position],
            )


def _footnote(subject: Subject, mark: str) -> str:
    sign = re.escape(mark.strip("()[]⁽⁾"))
    for number, text in subject.table.around.items() if sign else ():
        if re.match(rf"(?:# )?[(\[]?{sign}(?![*†‡])" + r"\b" * sign.isalnum(), text):
            subject.explained.add(number)
            return text
    return ""
