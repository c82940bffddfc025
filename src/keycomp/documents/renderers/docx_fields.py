"""Word's fields, by which numbers, mentions and contents follow when the pilot edits the text."""

from collections.abc import Iterator, Sequence

from keycomp.documents.blocks import Heading, Numbered


def _mark(kind: str) -> str:
    return f'<w:r><w:fldChar w:fldCharType="{kind}"/></w:r>'


def _text(text: str) -> str:
    return f'<w:r><w:t xml:space="preserve">{text}</w:t></w:r>'


def _opening(instruction: str) -> str:
    code = f'<w:r><w:instrText xml:space="preserve"> {instruction} </w:instrText></w:r>'
    return _mark("begin") + code + _mark("separate")


def field(instruction: str, shown: str) -> str:
    return _opening(instruction) + _text(shown) + _mark("end")


def _bookmarked(prefix: str, key: int, content: str) -> str:
    start = f'<w:bookmarkStart w:id="{key}" w:name="{prefix}{key}"/>'
    return f'{start}{content}<w:bookmarkEnd w:id="{key}"/>'


def numbered(label: Numbered) -> str:
    """A caption counts with SEQ inside a bookmark, which a mention repeats with REF."""
    key = (100_000_000 if label.kind == "Table" else 200_000_000) + label.number
    if not label.in_caption:
        return field(rf"REF _Ref{key} \h", label.text)
    count = field(rf"SEQ {label.kind} \* ARABIC", str(label.number))
    return _bookmarked("_Ref", key, _text(f"{label.kind}\u00a0") + count)


def heading(position: int, content: str) -> str:
    return _bookmarked("_Toc", position, content)


def contents(entries: Sequence[tuple[int, Heading, str]], depth: int) -> Iterator[tuple[str, str]]:
    """The style and content of each line, from each heading's position and runs.

    Only the program that lays the pages out knows their numbers, so it is left to fill them in.
    """
    for i, (position, block, content) in enumerate(entries):
        page = "<w:r><w:tab/></w:r>" + field(rf"PAGEREF _Toc{position} \h", "")
        line = f'<w:hyperlink w:anchor="_Toc{position}">{content}{page}</w:hyperlink>'
        opening = _opening(rf'TOC \o "1-{depth}" \h \z') * (i == 0)
        yield f"toc {block.level}", opening + line + _mark("end") * (i == len(entries) - 1)
