"""Parsing XML that nobody has vouched for."""

import io
from collections.abc import Iterator
from typing import Any

from keycomp.errors import InputError
from keycomp.messages import Kind, Place

Element = Any  # lxml's own types are private.


def parse_xml(data: bytes, name: str, *, instructions: bool = False) -> Element:
    """No entity is expanded and nothing is fetched; a file that declares any is refused."""
    from lxml import etree

    parser = etree.XMLParser(
        resolve_entities=False,
        no_network=True,
        load_dtd=False,
        remove_comments=True,
        remove_pis=not instructions,
    )
    try:
        root = etree.fromstring(data, parser)
    except etree.XMLSyntaxError as error:
        message = f"it is not well-formed XML: {error.msg}. Get the file again, or mend that line."
        raise InputError.of(Kind.TODO, message, at=Place(name)) from None
    _refuse_entities(root, name)
    return root


def stream_xml(data: bytes, name: str, *tags: str) -> Iterator[Element]:
    """The elements with these tags, each emptied after its turn, so a long file stays small."""
    from lxml import etree

    events = etree.iterparse(
        io.BytesIO(data),
        tag=tags,
        resolve_entities=False,
        no_network=True,
        load_dtd=False,
        remove_comments=True,
        remove_pis=True,
    )
    for _, element in events:
        yield element
        element.clear()
    _refuse_entities(events.root, name)


def _refuse_entities(root: Element, name: str) -> None:
    from lxml import etree

    declared = root.getroottree().docinfo.internalDTD
    if next(root.iter(etree.Entity), None) is not None or (declared and declared.entities()):
        message = "it uses XML entities, which are never expanded. Write their text out."
        raise InputError.of(Kind.TODO, message, at=Place(name))
