"""The caption of a table or a graph, and the row in which a long table repeats its label.

Word repeats a table's header rows unchanged, so nothing can say "continued" on later pages alone.
A long table has its label, such as "Table 3", as a cross-reference in its first header row.
"""

from keycomp.documents.word.elements import (
    W,
    bookmark_names,
    descendants,
    fields_in,
    remove,
    shown_text,
)
from keycomp.documents.word.marks import Role, mark_in
from keycomp.documents.word.package import Package
from keycomp.formats.xml import Element

# What the pilot may have put in a row without changing its words.
_REVIEW = (W + "ins", W + "del", W + "commentRangeStart", W + "commentReference")


def neighbour(block: Element, *, above: bool) -> Element | None:
    """Return the paragraph next to a block, or None if a table or nothing is there."""
    found = next(block.itersiblings(W + "p", W + "tbl", preceding=above), None)
    return found if found is not None and found.tag == W + "p" else None


def caption_of(block: Element) -> Element | None:
    """Return the caption above a table or below a graph's paragraph, whoever has written it."""
    is_table = block.tag == W + "tbl"
    paragraph = neighbour(block, above=is_table)
    if paragraph is None:
        return None
    if counted := [field.subject for field in fields_in(paragraph) if field.words[0] == "SEQ"]:
        # Without a caption of its own, a table may follow that of a graph, or the other way round.
        return None if ("figure" if is_table else "table") in counted else paragraph
    # A later piece of a wide table only mentions its label.
    return paragraph if _has_mark(paragraph, Role.CAPTION) else None


def label_row(table: Element) -> Element | None:
    """Return a table's first row if that holds a cross-reference and nothing else."""
    row = table.find(W + "tr")
    if row is None or len(row.findall(W + "tc")) != 1:
        return None
    fields = fields_in(row)
    if [field.words[0] for field in fields] != ["REF"]:
        return None
    return row if shown_text([row]).strip("| ") == shown_text(fields[0].elements) else None


def stated_rows(table: Element) -> list[Element]:
    """Return a table's rows without that of its label, which the pilot is free to delete."""
    label = label_row(table)
    return [row for row in table.iter(W + "tr") if row is not label]


def drop_wrong_labels(package: Package) -> None:
    """Remove the label of each marked table that has lost its caption, or stands under another.

    The row that repeats "Table 3" would then show a wrong number. One that has tracked changes or
    a comment stays, since those are the pilot's.
    """
    roots = [package.tree(story) for story in package.stories]
    in_document = bookmark_names(roots)
    for table in list(descendants(roots, W + "tbl")):
        row = label_row(table)
        if row is None or not _has_mark(table, Role.TABLE) or list(row.iter(*_REVIEW)):
            continue
        bookmark = fields_in(row)[0].subject
        caption = caption_of(table)
        if bookmark not in in_document or (caption is not None and not _shows(caption, bookmark)):
            remove([row])


def _shows(caption: Element, bookmark: str) -> bool:
    """Return whether a caption has the label that is in this bookmark, or mentions it."""
    return bookmark in bookmark_names([caption]) | {field.subject for field in fields_in(caption)}


def _has_mark(block: Element, role: Role) -> bool:
    marks = (mark_in(field.code) for field in fields_in(block))
    return any(mark and mark.role is role for mark in marks)
