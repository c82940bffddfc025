"""Reading the XML of a Word document: its fields, and the text that a reader sees (ECMA-376)."""

import itertools
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass

from keycomp.formats.xml import Element

NAMESPACES = {
    "w": "http://schemas.openxmlformats.org/wordprocessingml/2006/main",
    "m": "http://schemas.openxmlformats.org/officeDocument/2006/math",
    "r": "http://schemas.openxmlformats.org/officeDocument/2006/relationships",
    "a": "http://schemas.openxmlformats.org/drawingml/2006/main",
    "wp": "http://schemas.openxmlformats.org/drawingml/2006/wordprocessingDrawing",
    "mc": "http://schemas.openxmlformats.org/markup-compatibility/2006",
}
W, M, R, A, WP, MC = (f"{{{namespace}}}" for namespace in NAMESPACES.values())

# What stands in a text for an element that is not a letter. A picture or a note is U+FFFC.
_CHARACTERS = {
    **dict.fromkeys((W + "tab", W + "br", W + "p"), " "),
    **dict.fromkeys((W + "drawing", W + "pict", W + "object", W + "sym"), "\ufffc"),
    **dict.fromkeys((W + "footnoteReference", W + "endnoteReference"), "\ufffc"),
    W + "noBreakHyphen": "-",
    W + "tc": " | ",
}
_BLOCKS = (W + "p", W + "tr", W + "tbl")


def new_element(beside: Element, tag: str, **attributes: str) -> Element:
    """Return an element such as w:r, for the same kind of tree as `beside`."""
    return beside.makeelement(W + tag, {W + name: value for name, value in attributes.items()})


def enclosing(element: Element, tag: str) -> Element | None:
    """Return the element itself if it has this tag, or else the nearest ancestor that has."""
    return element if element.tag == tag else next(element.iterancestors(tag), None)


def descendants(elements: Iterable[Element], *tags: str) -> Iterator[Element]:
    """Yield the elements and all that is in them, or only those with these tags."""
    for element in elements:
        yield from element.iter(*tags)


def bookmark_names(elements: Iterable[Element]) -> set[str]:
    """Return the names of the bookmarks in small letters, as `Field.subject` gives them."""
    return {each.get(W + "name", "").lower() for each in descendants(elements, W + "bookmarkStart")}


def remove(elements: Iterable[Element]) -> None:
    for element in list(elements):
        element.getparent().remove(element)


@dataclass(eq=False)
class Field:
    """A field: a code such as 'SEQ Table', and the result that stands for it on the page.

    `first` and `last` are the runs that begin and end it, or are both its w:fldSimple.
    """

    code: str
    first: Element
    last: Element

    @property
    def words(self) -> list[str]:
        return self.code.split() or [""]

    @property
    def subject(self) -> str:
        """What it counts, or the bookmark that it refers to. Word ignores their case."""
        return "".join(self.words[1:2]).lower()

    @property
    def is_whole(self) -> bool:
        """Whether both ends have one parent. A new paragraph or a tracked change may part them."""
        return self.first.getparent() is self.last.getparent()

    @property
    def elements(self) -> list[Element]:
        """The runs and whatever else lies from its first to its last."""
        if self.is_whole:
            following: Iterable[Element] = itertools.chain([self.first], self.first.itersiblings())
        else:
            runs = self.first.getroottree().iter(W + "r")
            following = itertools.dropwhile(lambda run: run is not self.first, runs)
        return [*itertools.takewhile(lambda each: each is not self.last, following), self.last]


def fields_in(root: Element) -> list[Field]:
    """Return the fields in the order in which they begin. One may lie within another."""
    fields: list[Field] = []
    unfinished: list[Field] = []
    for element in root.iter(W + "fldSimple", W + "fldChar", W + "instrText"):
        run, step = element.getparent(), element.get(W + "fldCharType")
        if element.tag == W + "fldSimple":
            fields.append(Field(element.get(W + "instr", ""), element, element))
        elif step == "begin":
            fields.append(Field("", run, run))
            unfinished.append(fields[-1])
        elif unfinished and step == "end":
            unfinished.pop().last = run
        elif unfinished and step is None:  # Word may split a code among several runs.
            unfinished[-1].code += element.text or ""
    return fields


def field_runs(beside: Element, code: str) -> tuple[list[Element], Element]:
    """Return the runs that open a field with this code, and the run that closes it."""
    instruction = new_element(beside, "instrText")
    instruction.text = f" {code} "
    instruction.set("{http://www.w3.org/XML/1998/namespace}space", "preserve")
    begin, separate, end = (
        new_element(beside, "fldChar", fldCharType=step) for step in ("begin", "separate", "end")
    )
    runs = []
    for child in (begin, instruction, separate, end):
        runs.append(new_element(beside, "r"))
        runs[-1].append(child)
    return runs[:-1], runs[-1]


def shown_text(elements: Iterable[Element]) -> str:
    """Return the text on the page, with single spaces."""
    return " ".join("".join(map(_characters, descendants(elements))).split())


def lasting_text(elements: Iterable[Element], *, whole_equations: bool = False) -> str:
    """Return the text without what a word processor changes by itself.

    That is the number in a cross-reference, for which its bookmark stands. It is also the signs of
    an equation, which LibreOffice spells in its own way, unless `whole_equations` keeps them.
    """
    characters = _characters if whole_equations else _lasting_characters
    return text_with_mentions(elements, lambda field: " ".join(field.words[1:2]), characters)


def text_with_mentions(
    elements: Iterable[Element],
    mention: Callable[[Field], str],
    characters: Callable[[Element], str] | None = None,
) -> str:
    """Return the text with what `mention` gives in the place of each cross-reference."""
    elements = list(elements)
    # The fields among runs are found from the parent, since their runs are siblings.
    scopes = dict.fromkeys(e if e.tag in _BLOCKS else e.getparent() for e in elements)
    mentions = [field for scope in scopes for field in fields_in(scope) if field.words[0] == "REF"]
    starts = {field.first: field for field in mentions}
    hidden = {each for field in mentions for each in descendants(field.elements)}
    text = []
    for element in descendants(elements):
        if element in starts:
            text.append(mention(starts[element]))
        elif element not in hidden:
            text.append((characters or _characters)(element))
    return " ".join("".join(text).split())


def _lasting_characters(element: Element) -> str:
    if element.tag == M + "t":
        return "".join(filter(str.isalnum, unicodedata.normalize("NFKC", element.text or "")))
    return _characters(element)


def _characters(element: Element) -> str:
    if element.tag in (W + "t", M + "t"):
        return str(element.text or "").replace("\N{NON-BREAKING HYPHEN}", "-")
    return _CHARACTERS.get(element.tag, "")
