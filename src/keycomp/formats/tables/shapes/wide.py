"""Tables with a value and an uncertainty column for each measurand."""

import re
from collections import Counter
from dataclasses import dataclass, replace

from keycomp.formats.limits import HEADER_WITHIN
from keycomp.formats.tables.headers import Column, Layout
from keycomp.formats.tables.shapes.moved import Line, Spot, filled, is_figure
from keycomp.formats.tables.shapes.names import is_evident, split_header, whole, without_unit
from keycomp.formats.tables.shapes.stacking import SPREADS, Block, Strip
from keycomp.model.read_options import IGNORE
from keycomp.quantities.units import is_known

_OF_A_VALUE = (*SPREADS, "u_a", "u_b")
_MEASURABLE = ("", "mass", "activity", "half_life")  # Roles that may also name a measurand.
_COVERAGE = re.compile(r"\s*\([^()]*(?:k ?=|σ|sigma|9[59] ?%)[^()]*\)")
_WITH_U = re.compile(r"[0-9] ?(?:±|\+/?-|\([0-9.,]+\))")


@dataclass
class Head:
    """A column's header, taken apart."""

    spot: Spot
    text: str  # Without the measurand.
    name: str = ""
    shown: str = ""  # As the file has it.
    inherited: bool = False  # Its name is only that of the column before it.


@dataclass
class Wide:
    above: list[Line]
    blocks: list[Block]
    below: list[Line]
    trailing: list[Strip]  # After the last measurand, and taken to hold for all.


def role_of(layout: Layout, head: Head) -> Column | None:
    """The index is that in the file, which '#3' means."""
    return layout.column(head.spot.place[1], head.text) if head.text else None


def _role(layout: Layout, head: Head) -> str:
    column = role_of(layout, head)
    return column.name if column else ""


def find_wide(lines: list[Line], layout: Layout) -> Wide | None:
    """The header's last row has no bare numbers, and figures soon follow it."""
    start = lines[:HEADER_WITHIN]
    rows = [
        i for i, line in enumerate(start) if len(filled(line)) > 1 and not _is_units(line, layout)
    ]
    for upper, at in zip([None, *rows], rows, strict=False):
        if any(re.fullmatch(r"[-+−]?[0-9][0-9.,]*", spot.text) for spot in lines[at]):
            continue
        for top in dict.fromkeys([upper, None]):
            if found := _under(lines, at, top, layout):
                return found
    return None


def _under(lines: list[Line], at: int, upper: int | None, layout: Layout) -> Wide | None:
    body = lines[at + 1 :]
    if upper is None:
        heads = _one_row(lines[at], body, layout)
    else:
        heads = _two_rows(lines[upper], lines[at], layout)
    trailing = _free_the_last(heads, layout)
    if not _is_sound(heads, layout):
        return None
    own = [j for j, head in enumerate(heads) if head.name]
    above = [line for i, line in enumerate(lines[:at]) if i != upper]
    while body and (not filled(body[0]) or _is_units(body[0], layout, own)):
        _annotate(heads, body.pop(0), own, layout, above)
    for line in [line for line in above if len(filled(line)) > 1 and _is_units(line, layout, own)]:
        above = [other for other in above if other is not line]
        _annotate(heads, line, own, layout, above)
    if not any(is_figure(line[j]) for line in body[:HEADER_WITHIN] for j in own):
        return None
    known = (whole(layout, without_unit(body[0][j].text)[0]) for j in own)
    if not any(map(is_figure, body[0])) and any(c and c.name == "value" for c in known):
        return None  # The header goes on.
    header = [[spot.text for spot in lines[i]] for i in (at, upper) if i is not None]
    results, below = results_and_notes(body, header)
    blocks = {h.name: Block(h.spot.holding(h.name)) for h in reversed(heads) if h.name}
    last: list[Strip] = []
    for j, head in enumerate(heads):
        cells = [line[j]._replace(heading=line[j].heading or head.shown) for line in results]
        if head.text or filled(cells):
            spot = head.spot._replace(cell=head.text, heading=head.spot.heading or head.shown)
            strip = Strip(spot, role_of(layout, head), cells)
            for block in [blocks[head.name]] if head.name else blocks.values():
                block.strips.append(replace(strip))
            last += [strip] * (j in trailing and upper is not None)
    names = dict.fromkeys(head.name for head in heads if head.name)
    return Wide(above, [blocks[name] for name in names], below, last)


def results_and_notes(body: list[Line], header: list[list[str]]) -> tuple[list[Line], list[Line]]:
    results: list[Line] = []
    notes: list[Line] = []
    gap = False
    for line in body:
        spots = filled(line)
        if not spots or [spot.text for spot in line] in header:
            gap = True
        elif all(re.fullmatch(r"[-=_:+ ]{3,}", spot.text) for spot in spots):
            continue
        elif re.match(r"#(?: |$)", spots[0].text) or (
            not any(map(is_figure, spots[1:]))
            and (
                re.match(r"[#*†‡]|(?:notes?|source|remarks?)\b", spots[0].text, re.IGNORECASE)
                or (gap and spots[0].text.count(" ") >= 2)
            )
        ):
            notes.append(line)
        else:
            results.append(line)
            gap = False
    return results, notes


def _one_row(line: Line, body: list[Line], layout: Layout) -> list[Head]:
    """'Pb', 'u(Pb)'; 'Pb value', 'Pb u'; or 'Pb', 'u'."""
    stems = [without_unit(spot.text) for spot in line]
    bare = {stem for stem, _ in stems}
    heads = [Head(spot, spot.text, shown=spot.text) for spot in line]
    for head in heads:
        if parts := split_header(head.text, layout, bare):
            head.name, head.text = parts
    named = {head.name for head in heads if _role(layout, head) in _OF_A_VALUE} - {""}
    valued = {head.name for head in heads if _role(layout, head) == "value"} - {""}
    current, after_value = "", False
    for j, (head, (stem, tail)) in enumerate(zip(heads, stems, strict=True)):
        role, following = _role(layout, head), heads[j + 1 : j + 2]
        cells = [row[j] for row in body[:HEADER_WITHIN]]
        before_u = any(not h.name and _role(layout, h) in _OF_A_VALUE for h in following)
        carries_u = any(is_figure(spot) and _WITH_U.search(spot.text) for spot in cells)
        if head.name and head.name not in named | valued:  # 'Sample mass', or 'Gauge result'.
            head.name, head.text = "", head.shown
            role = _role(layout, head)
        # K, U and Se are elements as well as roles.
        free = role in (*_MEASURABLE, IGNORE) or (is_evident(stem) and not after_value)
        if (
            not head.name
            and stem
            and stem not in valued
            and (stem in named or (free and (before_u or carries_u) and any(map(is_figure, cells))))
        ):
            head.name, head.text = stem, "value" + tail
        elif not head.name and (own := _own_prefix(stem, named | valued)):
            head.name, head.text = own, stem[len(own) + 1 :].strip() + tail
        elif not head.name and current and role not in ("lab", "value"):
            head.name, head.inherited = current, True
        current, after_value = head.name, _role(layout, head) == "value"
    return heads


def _own_prefix(stem: str, names: set[str]) -> str:
    return max((n for n in names if stem.startswith((n + " ", n + "_"))), key=len, default="")


def _two_rows(upper: Line, lower: Line, layout: Layout) -> list[Head]:
    """The measurands above and the roles below, or the other way round."""

    def roles(line: Line) -> int:
        known = (whole(layout, without_unit(spot.text)[0]) for spot in line)
        return len({c.name for c in known if c and c.name in ("value", *SPREADS)})

    swapped = roles(upper) > max(1, roles(lower))
    heads, current = list[Head](), ""
    for top, low in zip(upper, lower, strict=True):
        shown = " ".join(dict.fromkeys(filter(None, [top.text, low.text])))
        if not low.text or low.text == top.text or _role(layout, Head(low, low.text)) == "lab":
            spot = low if low.text else top
            heads.append(Head(spot, spot.text, shown=shown))
            current = ""
            continue
        current = top.text or current
        name, text = (low.text, current) if swapped else (current, low.text)
        head = Head(low, text, name, f"{current} {low.text}".strip(), not top.text and not swapped)
        heads.append(head)
    names = {head.name for head in heads}
    distinct = len({without_unit(name)[0] for name in names}) == len(names)
    with_u = {head.name for head in heads if _role(layout, head) in SPREADS}
    for head in heads if distinct else ():
        name, tail = without_unit(head.name)
        k, unit = "".join(_COVERAGE.findall(tail)), _COVERAGE.sub("", tail)
        column = role_of(layout, head)
        if column and column.name == "value":
            head.text += unit * (not column.unit) + k * (head.name not in with_u)
        elif column and column.name in SPREADS:
            head.text += k
        head.name = name
    for head in heads:
        if head.inherited and _is_merged(head.spot):
            head.inherited = False
    # A heading such as 'Participant' over the name and the country is no measurand.
    figures = {h.name for h in heads if _role(layout, h) in ("value", *_OF_A_VALUE)}
    for head in heads if figures else ():
        head.name *= head.name in figures
    return heads


def _is_merged(spot: Spot) -> bool:
    row, column = spot.place
    merges = spot.sheet.looks.merged if spot.sheet else []
    return any(last[0] == row - 1 and first[1] < column <= last[1] for first, last in merges)


def _free_the_last(heads: list[Head], layout: Layout) -> list[int]:
    """Columns after the last measurand that no other measurand has are common to all."""
    last = next((head.name for head in reversed(heads) if head.name), "")
    others = {_role(layout, h) or h.text for h in heads if h.name not in ("", last)}
    freed = []
    for j, head in reversed(list(enumerate(heads))):
        role = _role(layout, head)
        if head.name and (not head.inherited or role in ("value", *_OF_A_VALUE)):
            break
        if head.name and (role or head.text) not in others:
            stated = [role_of(layout, h) for h in heads if h.name not in ("", last)]
            if role != "k" or any(c and c.name in SPREADS[1:] and not c.k for c in stated):
                head.name = ""
                freed.append(j)
    return freed


def _is_sound(heads: list[Head], layout: Layout) -> bool:
    """Two measurands or more, each with one column of values, and no values besides."""
    names = {head.name for head in heads} - {""}
    values = Counter(head.name for head in heads if _role(layout, head) == "value")
    if len(names) < 2:
        return False
    if values:
        return values == Counter(names)
    # Headers that are not known, but are repeated: the user can say what they are.
    patterns = {tuple(head.text for head in heads if head.name == name) for name in names}
    return len(patterns) == 1 and len(min(patterns)) > 1


def _is_units(line: Line, layout: Layout, own: list[int] | None = None) -> bool:
    """A row of units and coverage factors."""
    texts = [s.text for j, s in enumerate(line) if s.text and (j in own if own else j)]
    label = next((s.text for j, s in enumerate(line) if s.text and j not in (own or [j] * j)), "")
    known = layout.column(0, label)
    if own and known and known.name in ("unit", "k"):
        return bool(texts)
    return bool(texts) and all(_is_unit(text, layout) for text in texts)


def _is_unit(text: str, layout: Layout) -> bool:
    if re.match(r"[(\[/]|k ?=|°|1e-|10[-⁻^]", text):
        return True
    stem = re.sub(r"[ ,;]*\(?k ?=.*", "", text)
    if is_evident(stem) or whole(layout, stem.partition("/")[0].strip()) or stem.lower() == "n/a":
        return False
    return is_known(stem) or bool(re.fullmatch(r"[a-zµμ]{1,4}/\w+", stem))


def _annotate(
    heads: list[Head], line: Line, own: list[int], layout: Layout, above: list[Line]
) -> None:
    """Write a row of units or coverage factors into the headers."""
    rest = [spot for j, spot in enumerate(line) if j not in own and spot.text]
    is_k = any((c := layout.column(0, spot.text)) and c.name == "k" for spot in rest)
    for j in own:
        if not (text := line[j].text):
            continue
        head, k = heads[j], re.search(r"[(\[]?k ?= ?([0-9]+(?:[.,][0-9]+)?)[)\]]?", text)
        unit = (text.replace(k[0], "") if k else text * (not is_k)).strip("/,; ")
        if k or is_k:
            group = [h for h in heads if h.name == head.name and _role(layout, h) in SPREADS]
            for target in [head] if _role(layout, head) in SPREADS else group or [head]:
                target.text += f" (k={k[1] if k else text})"
        column = role_of(layout, head)
        if unit and column and column.unit:
            rest += [line[j]] * (unit.strip("()[]") != column.unit)
        elif unit:
            head.text += f" {unit}" if unit[0] in "([" else f" / {unit}"
    above.append([spot for spot in rest if not layout.column(0, spot.text)])
