"""Refusing a header that lacks a column or has one twice, with the answers that would fix it."""

import re
from itertools import product

from keycomp.english import listing, nearest
from keycomp.errors import InputError, refuse
from keycomp.formats.limits import HEADER_WITHIN
from keycomp.formats.sheets.grid import Grid, text_of
from keycomp.formats.tables.headers import NUMBER, Column, Header, Layout
from keycomp.formats.tables.shapes.moved import place_in
from keycomp.messages import Answer, Fault, Kind, Place, Remedy
from keycomp.model.read_options import IGNORE

_MOST_ANSWERS = 4
_MEANINGS = {"lab": "names the laboratories", "value": "holds the values"}


def require(grid: Grid, layout: Layout, header: Header, shared: tuple[str, ...]) -> None:
    """Any number of columns may have a role in `shared`."""
    if not any(text_of(cell) for cells in grid.rows for cell in cells):
        raise InputError.of(
            Kind.MISSING,
            "it is empty.",
            f"A header looks like: {layout.example}",
            at=Place(grid.name),
        )
    if (layout.header_row or 0) > len(grid.rows):
        cause = f"the header cannot be in row {layout.header_row}: the last is {len(grid.rows)}."
        raise InputError.of(Kind.INVALID, cause, "Correct the number.", at=Place(grid.name))
    if layout.missing(header.columns):
        raise InputError(_missing(grid, layout, header))
    by_name: dict[str, list[Column]] = {}
    for column in header.columns:
        by_name.setdefault(column.name, []).append(column)
    refuse(
        _twice(grid, layout, header, same)
        for name, same in by_name.items()
        if same[1:] and name not in shared
    )


def _twice(grid: Grid, layout: Layout, header: Header, same: list[Column]) -> Fault:
    name = same[0].name
    remedies: list[Remedy | str] = []
    if layout.obeys:
        remedies += [
            Answer(
                f"{_shown(header, column.index)} is the one to use",
                {"columns": {name: _key(header, column.index)}},
            )
            for column in same[:_MOST_ANSWERS]
        ]
    if len({column.given for column in same}) > 1:
        remedies = ["Give that role to one column only."]
    elif same[0].given:  # One header, which several columns have.
        remedies.append("Name the column by its number instead.")
    elif not remedies:
        remedies = ["Rename one."]
    cause = f"this and '{same[0].header}' both give {name}."
    place = place_in(grid, header.last + 1, same[1].header)
    return Fault.of(Kind.CONFLICT, cause, *remedies, at=place)


def _missing(grid: Grid, layout: Layout, header: Header) -> Fault:
    if not layout.header_row and len(header.columns) < 2:
        header = _by_shape(grid, layout) or header
    missing, texts = layout.missing(header.columns), [text for text in header.texts if text]
    names = listing(f"'{name}'" for name in missing or layout.required)
    cause = f"there is no column {names}."
    found = listing((f"'{text[:40]}'" for text in texts), 20)
    if len(texts) > 1:
        cause += f" The headers found are {found}."
    elif texts:
        cause += f" The only header found is {found}."
    if absent := [given for given, role in layout.given if role.name in missing]:
        cause += f" None is '{absent[0]}', which the reading options name."
    answers = _answers(grid, layout, header, missing) if layout.obeys and missing else []
    labels = (re.split(r"\s*[/(\[]", text)[0] for text in texts)
    advice = ""
    if missing and (near := nearest(missing[0], labels, 0.7)):
        advice = f"Did you mean '{missing[0]}' by '{near}'?"
    elif not answers:
        advice = f"A header looks like: {layout.example}"
    row = header.last + 1 if header.columns or answers else None
    return Fault.of(Kind.MISSING, cause, advice, *answers, at=place_in(grid, row))


def _by_shape(grid: Grid, layout: Layout) -> Header | None:
    """The row that is fullest of words, among those above the first run of results."""
    best: Header | None = None
    for index, row in enumerate(grid.rows[:HEADER_WITHIN]):
        texts = list(map(text_of, row))
        filled, most = sum(map(bool, texts)), sum(map(bool, best.texts)) if best else 1
        if any(map(NUMBER.fullmatch, texts)):
            if best and filled >= most - 1:
                break
        elif filled > most:
            best = Header(index, texts, layout.columns(row))
    return best


def _answers(grid: Grid, layout: Layout, header: Header, missing: list[str]) -> list[Answer]:
    """Columns of words may name the laboratories, and columns of numbers may be the values."""
    body = grid.rows[header.last + 1 : header.last + 50]
    taken = {column.index for column in header.columns if column.name != IGNORE}
    words, numbers = list[int](), list[int]()
    for i, text in enumerate(header.texts[:200]):
        cells = [text_of(row[i]) for row in body if i < len(row) and row[i] != ""]
        if cells and i not in taken and not NUMBER.fullmatch(text):
            numeric = 2 * sum(bool(NUMBER.fullmatch(cell)) for cell in cells) >= len(cells)
            (numbers if numeric else words).append(i)
    choices = [(words[:2] or numbers[:1]) if name == "lab" else numbers for name in missing]
    answers = []
    for choice in (c for c in product(*choices) if len(set(c)) == len(c)):
        roles = dict(zip(missing, choice, strict=True))
        meaning = listing(f"{_shown(header, i)} {_MEANINGS[name]}" for name, i in roles.items())
        keys = {name: _key(header, i) for name, i in roles.items()}
        placed = header.last and any(key[0] == "#" for key in keys.values())
        row = {"header_row": header.last + 1} if placed else {}
        answers.append(Answer(meaning, {"columns": keys, **row}))
    return answers[:_MOST_ANSWERS]


def _key(header: Header, index: int) -> str:
    text = header.texts[index]
    return text if text and header.texts.count(text) == 1 else f"#{index + 1}"


def _shown(header: Header, index: int) -> str:
    key = _key(header, index)
    return f"'{key}'" if key == header.texts[index] else f"column {index + 1}"
