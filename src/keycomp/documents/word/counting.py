"""Counting the captions again after parts have come or gone, and the references to them.

Word does the same when its fields are updated. Until then it shows the numbers that are stored.
"""

import re
from collections import Counter
from collections.abc import Iterator

from keycomp.documents.word.elements import (
    MC,
    Field,
    W,
    bookmark_names,
    descendants,
    enclosing,
    fields_in,
    shown_text,
)
from keycomp.documents.word.package import Package
from keycomp.documents.word.styles import Styles
from keycomp.formats.xml import Element

# With any other switch a count restarts or has letters, and is left to Word.
_PLAIN_SWITCHES = {"\\*", "ARABIC", "MERGEFORMAT"}
_LONGEST_LABEL = 3  # In words, such as "Table A 3". A longer bookmark holds a caption's text.


def count_captions(package: Package) -> None:
    """Number the tables and figures in their order, the pilot's among them."""
    counters = [field for field in fields_in(package.body) if field.words[0] == "SEQ"]
    special = {f.subject for f in counters if not _PLAIN_SWITCHES.issuperset(f.words[2:])}
    counts: Counter[str] = Counter()
    for field in counters:
        if field.subject not in special:
            # A text box is stored twice, the second time for older programs.
            if enclosing(field.first, MC + "Fallback") is None:
                counts[field.subject] += 1
            _show(field, str(counts[field.subject]))

    labels = caption_labels(package)
    for field in _references(package):
        label = labels.get(field.subject)
        repeats_text = not {"\\p", "\\r", "\\n", "\\w", "\\#"} & set(field.words)
        if label and repeats_text and len(label.split()) <= _LONGEST_LABEL:
            _show(field, label)


def caption_labels(package: Package) -> dict[str, str]:
    """Return the text of each bookmark in a caption, such as 'Table 3', by the bookmark's name."""
    counters = (field for field in fields_in(package.body) if field.words[0] == "SEQ")
    captions = dict.fromkeys(field.first.getparent() for field in counters)
    return {name: text for caption in captions for name, text in _bookmarked_texts(caption)}


def broken_references(package: Package) -> list[Field]:
    """Return the cross-references whose table, figure or heading is not in the document."""
    names = bookmark_names(package.tree(story) for story in package.stories)
    return [field for field in _references(package) if field.subject not in names]


def contents_lack_a_heading(package: Package) -> bool:
    """Return whether a table of contents lacks a heading of the levels that it lists."""
    styles = Styles(package)
    for field in fields_in(package.body):
        if field.words[0] == "TOC" and (levels := re.search(r'\\o "1-(\d)"', field.code)):
            # Without spaces, since the lines are read as one text.
            listed = shown_text(field.elements).replace(" ", "")
            for block in package.body:
                level = styles.heading_level(block)
                is_wanted = level is not None and level <= int(levels[1])
                if is_wanted and shown_text([block]).replace(" ", "") not in listed:
                    return True
    return False


def _references(package: Package) -> list[Field]:
    fields = (field for story in package.stories for field in fields_in(package.tree(story)))
    return [field for field in fields if field.words[0] == "REF"]


def _bookmarked_texts(paragraph: Element) -> Iterator[tuple[str, str]]:
    """Yield the name and the text of each bookmark that lies within a paragraph."""
    unfinished: dict[str, tuple[str, list[str]]] = {}
    for element in paragraph.iter(
        W + "bookmarkStart", W + "bookmarkEnd", W + "t", W + "noBreakHyphen"
    ):
        number = element.get(W + "id")
        if element.tag == W + "bookmarkStart":
            unfinished[number] = element.get(W + "name", "").lower(), []
        elif element.tag != W + "bookmarkEnd":
            for _, pieces in unfinished.values():
                pieces.append((element.text or "") if element.tag == W + "t" else "\u2011")
        elif number in unfinished:
            name, pieces = unfinished.pop(number)
            yield name, "".join(pieces)


def _show(field: Field, result: str) -> None:
    """Store another result for a field, unless it holds more than plain text."""
    texts = list(descendants(field.elements, W + "t"))
    is_plain = field.is_whole and not list(descendants(field.elements, W + "noBreakHyphen"))
    if texts and is_plain and "".join(text.text or "" for text in texts) != result:
        for text in texts:
            text.text = ""
        texts[0].text = result
