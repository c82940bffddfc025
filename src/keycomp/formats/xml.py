"""Parsing XML from an untrusted source.

No entity is expanded and nothing is fetched. A file that declares or uses an entity is refused.
lxml is imported late, because most inputs are not XML.
"""

import io
from collections.abc import Iterator
from typing import Any

from keycomp.errors import InputError
from keycomp.messages import Kind, Place

Element = Any  # lxml's own types are private.


def parse_xml(data: bytes, name: str, *, instructions: bool = False) -> Element:
    """Return the root element. Processing instructions are kept only if `instructions` is set."""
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
        cause = f"it is not well-formed XML: {error.msg}."
        remedy = "Get the file again, or correct that line."
        raise InputError.of(Kind.FILE, cause, remedy, at=Place(name)) from None
    _refuse_entities(root, name)
    return root


def stream_xml(data: bytes, name: str, *tags: str) -> Iterator[Element]:
    """Yield the elements with these tags. Each is emptied after its turn, to save memory.

    `name` is the file's, for messages. A document with entities is refused after its last element.
    """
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
    """Refuse a document with entities, whose text would otherwise be lost without a word."""
    from lxml import etree

    dtd = root.getroottree().docinfo.internalDTD
    uses_entity = next(root.iter(etree.Entity), None) is not None
    declares_entity = dtd and dtd.entities()
    if uses_entity or declares_entity:
        cause = "it uses XML entities, which are never expanded."
        raise InputError.of(Kind.UNSUPPORTED, cause, "Write their text out.", at=Place(name))
