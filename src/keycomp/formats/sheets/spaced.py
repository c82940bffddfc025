"""Tables whose columns are separated by spaces: typed in an editor, or pasted from a PDF file."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
from typing import NamedTuple

from keycomp.formats.sheets.figures import is_figure_text
from keycomp.quantities import units

_PHRASE = re.compile(r"\S+(?: \S+)*")  # Words that are at most one space apart.
# A date stays whole. A unit, a bracket or a ± belongs to the word before it.
_WORD = re.compile(
    r"""[0-9]{1,2}\ [^\W\d]{3,9}\.?\ (?:19|20)[0-9]{2}\b
    | (?i:lab(?:oratory)?)\ (?:[0-9]{1,2}|[A-Z])(?=\s+[-+−]?[0-9]+[.,])
    | \S+(?: \s+(?:[/±=×]|\+/-)\s+\S+ | \s+\([^()]*\)(?!\S) | \s+\[[^][]*\] | \s+[(\[%/]\S* )*""",
    re.VERBOSE,
)
# It stands for a space within a number, and is invisible: `tidy_text` later takes it out.
_GROUPING_SPACE = "\u2060"
_NO_FIGURE = ("-", "–", "—", "∞", "n/a", "n.a.", "N/A")


class _Span(NamedTuple):
    """A text, with the positions in its line at which it starts and ends."""

    text: str
    start: int
    end: int


def _lines(text: str) -> list[str]:
    """Split a text into lines. A special space between digits only groups them."""
    text = re.sub(r"(?<=[0-9])[\u00a0\u2009\u202f](?=[0-9])", _GROUPING_SPACE, text)
    text = re.sub(r"[\u00a0\u2009\u202f]", " ", text)
    return re.split(r"\r\n|\r|\n", text.rstrip("\r\n"))


def split_aligned(text: str) -> list[list[str]]:
    """Split lines whose cells are two or more spaces apart, and stand under each other.

    Where a line has too few cells, their positions show which are empty.
    """
    lines = [
        [_Span(match[0], *match.span()) for match in _PHRASE.finditer(line.expandtabs())]
        for line in _lines(text.replace("\t", " \t"))
    ]
    rows: list[list[str]] = []
    for _, group in groupby(lines, key=bool):  # Each paragraph has its own columns.
        paragraph = list(group)
        columns = _columns_of(paragraph)
        rows += (_placed(line, columns) for line in paragraph)
    return rows


def _columns_of(lines: Sequence[Sequence[_Span]]) -> list[_Span]:
    """Return the extent of each column in the widest lines of figures, or none if they overlap."""
    with_figures = [line for line in lines if any(is_figure_text(span.text) for span in line)]
    width = max(map(len, with_figures), default=0)
    columns = [
        _Span("", min(span.start for span in spans), max(span.end for span in spans))
        for spans in zip(*(line for line in with_figures if len(line) == width), strict=True)
    ]
    are_apart = all(left.end <= right.start for left, right in pairwise(columns))
    return columns if are_apart else []


def _placed(line: Sequence[_Span], columns: Sequence[_Span]) -> list[str]:
    """Return a line's cells, each in the column that it overlaps most."""
    if len(line) < 2 or len(line) >= len(columns):
        return [span.text for span in line]
    cells = [""] * len(columns)
    for span in line:
        overlaps = [min(span.end, other.end) - max(span.start, other.start) for other in columns]
        index = overlaps.index(max(overlaps))
        cells[index] = f"{cells[index]} {span.text}".strip()
    return cells


def split_spaced(text: str) -> list[list[str]]:
    """Split lines whose cells may be only one space apart, although a name may have several words.

    The lines of figures show how many columns there are. A line of words above them is divided
    into as many headers if that can be done, and any other line is a single cell.
    """
    lines = [_with_units_attached(_WORD.findall(line)) for line in _lines(text)]
    rows: list[list[str]] = []
    has_figures = any(map(_is_line_of_figures, lines))
    for is_figures, group in groupby(lines, key=_is_line_of_figures):
        run = list(group)
        if not is_figures:
            rows += ([" ".join(words)] if has_figures and words else words for words in run)
            continue
        if len({len(words) for words in run}) > 1:
            run = [_with_names_joined(words) for words in run]
        width = Counter(map(len, run)).most_common(1)[0][0]
        _divide_header(rows, width)
        rows += run
    return rows


def _with_units_attached(words: Sequence[str]) -> list[str]:
    """Return the words, with each unit joined to the figure before it."""
    joined: list[str] = []
    for word in words:
        follows_figure = bool(joined) and joined[-1][-1] in "0123456789)"
        if follows_figure and is_figure_text(joined[-1]) and units.is_known(word):
            joined[-1] += f" {word}"
        else:
            joined.append(word)
    return joined


def _stands_for_figure(word: str) -> bool:
    return word in _NO_FIGURE or is_figure_text(word)


def _with_names_joined(words: Sequence[str]) -> list[str]:
    """Return the cells of a line in which neighbouring words, such as 'NMI Japan', are one."""
    cells: list[str] = []
    for is_figure, group in groupby(words, key=_stands_for_figure):
        run = list(group)
        cells += run if is_figure else [" ".join(run)]
    return cells


def _is_line_of_figures(words: Sequence[str]) -> bool:
    """Return whether figures make up a line, and do not only occur in a sentence."""
    figures = [word for word in words if _stands_for_figure(word)]
    has_uncertainty = any("±" in word or word.endswith(")") for word in figures)
    has_neighbours = any(all(map(_stands_for_figure, pair)) for pair in pairwise(words))
    return has_uncertainty or has_neighbours or (len(words) == 2 and words[1] in figures)


def _divide_header(rows: list[list[str]], width: int) -> None:
    """Divide the last of the rows into this many headers, and a row of units below it likewise."""
    filled = [index for index in range(max(0, len(rows) - 4), len(rows)) if _has_words(rows[index])]
    for index in reversed(filled):
        words = _WORD.findall(rows[index][0])
        if len(words) < width and all(units.looks_like_unit(word.strip("()[]/")) for word in words):
            # Units stand under the figures, which follow the name.
            rows[index] = ["", *words]
            continue
        rows[index] = next((way for way in _groupings(words) if len(way) == width), rows[index])
        return


def _has_words(row: Sequence[str]) -> bool:
    return len(row) == 1 and any(character.isalnum() for character in row[0])


def _groupings(words: Sequence[str]) -> Iterator[list[str]]:
    """Yield ways to join words to headers: not at all, then at capitals or symbols, or at units."""
    yield list(words)
    for symbols_stand_alone in (True, False):
        headers: list[str] = []
        for word in words:
            is_symbol = bool(re.match(r"[^\W\d](?![^\W\d]{2})", word))  # As 'u' or 'uc (mg)'.
            is_unit = units.is_known(word) and len(word) > 1
            is_closed = not headers or headers[-1][-1] in ")]%" or "/" in headers[-1]
            if is_symbol and word not in ("of", "in", "de"):
                starts_header = symbols_stand_alone or is_closed
            else:
                starts_header = word[0].isupper() or is_closed
            if headers and (is_unit or not starts_header):
                headers[-1] += f" {word}"
            else:
                headers.append(word)
        yield headers
