"""What the name of a column or a sheet says of a measurand."""

import re
from collections.abc import Sequence

from keycomp.formats.tables.headers import Column, Layout
from keycomp.quantities import units
from keycomp.quantities.nuclides import is_element

_TAIL = re.compile(
    r"(.*?\S)(\s+/.*|/\s*(?:\(.*\)|[^()]*)|\s*\[.*\]|\s*\([^()]*\)|\s*%|\s+in\s+\S+)"
)
_VERSION = re.compile(
    r"(?<![a-z])(?:draft|final|old|new|copy|backup|orig\w*|initial|revis\w*|rev|corr\w*|uncorr\w*"
    r"|prelim\w*|provis\w*|updated?|previous|raw|version|v(?= ?[0-9])|entwurf|endg\w*|alt|neu|kopie"
    r"|brouillon|copie|ancien|nouveau|borrador|d[eé]finiti\w*|finale?s?|repl?(?:icate)?|run"
    r"|sheet|tabelle|feuil|hoja|foglio|results?|data)(?![a-z])|\([0-9]\)$",
    re.IGNORECASE,
)


def is_evident(name: str) -> bool:
    """An element, a nuclide or a nominal value, such as '10 mm'."""
    nominal = re.fullmatch(r"[-+]?[0-9][0-9.,]* ?(\D+)", name)
    symbol = re.fullmatch(r"([A-Z][a-z]?)(?:-[0-9]{1,3}m?)?", name)
    return bool((nominal and units.is_known(nominal[1])) or (symbol and is_element(symbol[1])))


def look_like_versions(names: Sequence[str]) -> bool:
    """By the words in which they differ: 'Pb final' and 'Cd final' are two measurands."""
    words = [set(re.findall(r"\(\d\)|[^\s_]+", name.casefold())) for name in names]
    common = set.intersection(*words)
    cores = [_VERSION.sub("", " ".join(sorted(own - common))).strip() for own in words]
    bare = [not re.search(r"[^\W\d]{2}", core) for core in cores]
    said = [bool(_VERSION.search(name)) for name in names]
    if all(is_evident(_VERSION.sub("", name).strip()) for name in names):
        return len(set(cores)) < len(cores)
    return len(set(cores)) < len(cores) or any(map(all, zip(bare, said, strict=True)))


def _is_unit(text: str) -> bool:
    if re.search(r"k ?=|%|σ|sigma|/", text):
        return True
    if len(text) > 1 and text != "Pa" and is_evident(text):
        return False
    return units.is_known(text) or bool(re.fullmatch(r"°.|[a-zµμ]{2,3}[0-9²³]?|dB", text))


def without_unit(header: str) -> tuple[str, str]:
    """'u(Pb)' and ' / %' from 'u(Pb) / %'. A coverage factor goes with the unit."""
    label, _, last = header.rpartition(" ")
    named = label[-1:].isalpha() and not label.endswith(" in")
    if (
        named
        and len(last) > 1
        and last[0].isalpha()
        and units.is_known(last)
        and not is_evident(last)
    ):
        return label, f" / {last}"  # 'Pb mg/kg'
    stem = header
    while match := _TAIL.fullmatch(stem):
        inner = re.sub(r"^in\s+", "", match[2].strip()).strip("/ ()[]")
        if not (_is_unit(inner) or match[2].startswith(" /") or match[2].endswith("]")):
            break
        if match[1].strip() in ("u", "U") and is_evident(inner) and inner in ("K", "V", "W", "N"):
            break  # Potassium or kelvin: the other headers decide.
        stem = match[1]
    return stem, header[len(stem) :]


def whole(layout: Layout, text: str) -> Column | None:
    """The column that a text names, with nothing left over for a unit."""
    column = layout.column(0, text)
    return column if column and (column.given or not column.unit) else None


def split_header(header: str, layout: Layout, others: set[str]) -> tuple[str, str] | None:
    """('Pb', 'u / %') from 'u(Pb) / %', 'u_Pb / %' or 'Pb u / %'. `others` are bare headers."""
    if (inner := re.fullmatch(r"(.+?) ?\((.+?)\)(.*)", header)) and inner[2] in others - {"k", "x"}:
        return (inner[2], inner[1] + inner[3]) if whole(layout, inner[1]) else None
    stem, tail = without_unit(header)
    if whole(layout, stem):
        return None
    ways = [(m[2], m[1])] if (m := re.fullmatch(r"(.+?) ?\((.+)\)", stem)) else []
    ways += [(role, name) for name, role in ways]
    for gap in re.finditer(r"[\s_:,.]+(?:[-–] )?|-", stem):
        left, right = stem[: gap.start()], stem[gap.end() :]
        ways += [(left, right), (re.sub(r"^(?:of|for) ", "", right), left)]
    ways += [(stem[1:], stem[:1])] * (stem[1:] in others)
    if numbered := re.fullmatch(r"([xuUk])([0-9]{1,2})", stem):  # 'x1' and 'u1'
        ways += [(numbered[2], numbered[1])] * (f"x{numbered[2]}" in others)
    found = [(name, role) for name, role in ways if name and whole(layout, role)]
    if not found:
        return None
    # The longest role, so that 'Pb standard uncertainty' is not of the measurand 'Pb standard'.
    name, role = max(found, key=lambda way: (is_evident(way[0]), way[0] in others, len(way[1])))
    return name, role + tail
