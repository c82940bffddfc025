"""A Word document as a package of files (ECMA-376 part 2), of which only some are rewritten."""

import io
import itertools
import posixpath
import zipfile
import zlib
from collections.abc import Iterable
from functools import cached_property

from lxml import etree

from keycomp.documents.word.elements import R, W
from keycomp.errors import InputError
from keycomp.formats.archives import members_of, zipped
from keycomp.formats.xml import Element, parse_xml
from keycomp.messages import Kind, Place

MAX_UNPACKED_BYTES = 1_000_000_000  # A report with photographs is far larger than any table.
_TYPES = "[Content_Types].xml"
_TYPES_NAMESPACE = "{http://schemas.openxmlformats.org/package/2006/content-types}"
_RELATIONS_NAMESPACE = "http://schemas.openxmlformats.org/package/2006/relationships"
_OTHER_STORIES = ("header", "footer", "footnotes", "endnotes")


class Package:
    """The members of a .docx file. One whose XML is not changed keeps its bytes."""

    def __init__(self, data: bytes, name: str) -> None:
        self.name = name
        self.members = _unpacked(data, name)
        self._trees: dict[str, Element] = {}
        self._as_parsed: dict[str, bytes] = {}
        self.main = next(iter(self.related("", "officeDocument")), "")
        if not self.main or _TYPES not in self.members or self.body is None:
            raise _not_a_document(name)

    def tree(self, member: str) -> Element:
        """Return the root of a member's XML. Changes to it are saved by `to_bytes`."""
        if member not in self._trees:
            root = parse_xml(self.members[member], self.name, instructions=True)
            self._trees[member] = root
            self._as_parsed[member] = _serialised(root)
        return self._trees[member]

    @cached_property
    def body(self) -> Element:
        return self.tree(self.main).find(W + "body")

    @property
    def stories(self) -> list[str]:
        """The members that hold text: the main one, and then headers, footers and notes."""
        return [self.main, *(m for kind in _OTHER_STORIES for m in self.related(self.main, kind))]

    def related(self, member: str, kind: str) -> list[str]:
        """Return the members that one refers to in a role such as "styles" or "image"."""
        relations = (r for r in self._relations(member) if r.get("Type", "").endswith(f"/{kind}"))
        targets = (_target(member, relation) for relation in relations)
        return [target for target in dict.fromkeys(targets) if target in self.members]

    def target(self, member: str, identifier: str) -> str:
        """Return the member that an attribute such as r:embed stands for, or "" if none."""
        relations = (r for r in self._relations(member) if r.get("Id") == identifier)
        return next((_target(member, relation) for relation in relations), "")

    def add(self, member: str, kind: str, pattern: str, data: bytes, content_type: str) -> str:
        """Add a file that `member` refers to, and return the identifier of that relation.

        `pattern` is the file's name, with {} for a number that makes it new.
        """
        names = (pattern.format(number) for number in itertools.count(1))
        name = next(name for name in names if name not in self.members)
        self.members[name] = data
        attributes = {"PartName": f"/{name}", "ContentType": content_type}
        etree.SubElement(self.tree(_TYPES), _TYPES_NAMESPACE + "Override", attributes)
        empty = f'<Relationships xmlns="{_RELATIONS_NAMESPACE}"/>'.encode()
        self.members.setdefault(_relations_member(member), empty)
        relations = self.tree(_relations_member(member))
        taken = {relation.get("Id") for relation in relations}
        identifier = next(f"rId{n}" for n in itertools.count(1) if f"rId{n}" not in taken)
        target = posixpath.relpath(name, posixpath.dirname(member))
        attributes = {"Id": identifier, "Type": f"{R.strip('{}')}/{kind}", "Target": target}
        etree.SubElement(relations, f"{{{_RELATIONS_NAMESPACE}}}Relationship", attributes)
        return identifier

    def drop_unused(self, member: str, identifiers: Iterable[str]) -> None:
        """Remove these pictures unless they are still shown, so no old graph stays in the file."""
        elements = self.tree(member).iter(etree.Element)
        in_use = {v for each in elements for key, v in each.attrib.items() if key.startswith(R)}
        unused = set(identifiers) - in_use
        for relation in self._relations(member):
            if relation.get("Id") in unused:
                relation.getparent().remove(relation)
                self._drop_if_orphaned(_target(member, relation))

    def _drop_if_orphaned(self, name: str) -> None:
        """Remove a picture's file, unless a header or a note shows it too."""
        if any(name in self.related(member, "image") for member in self.members):
            return
        self.members.pop(name, None)
        for entry in list(self.tree(_TYPES)):
            if entry.get("PartName") == f"/{name}":
                entry.getparent().remove(entry)

    def _relations(self, member: str) -> list[Element]:
        name = _relations_member(member)
        return list(self.tree(name)) if name in self.members else []

    def to_bytes(self) -> bytes:
        trees = {member: _serialised(root) for member, root in self._trees.items()}
        changed = {member: xml for member, xml in trees.items() if xml != self._as_parsed[member]}
        return zipped(self.members | changed)


def _unpacked(data: bytes, name: str) -> dict[str, bytes]:
    """Return the members of a zip archive, or refuse one that is damaged or too large."""
    try:
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            size = sum(member.file_size for member in archive.infolist())
        if size > MAX_UNPACKED_BYTES:
            cause = f"it is larger, unpacked, than the limit of {MAX_UNPACKED_BYTES // 10**6} MB."
            raise InputError.of(Kind.TOO_LARGE, cause, "Compress its pictures.", at=Place(name))
        return members_of(data)
    # A changed byte may also claim an unknown compression or a password, which is a RuntimeError.
    except (zipfile.BadZipFile, zlib.error, EOFError, OSError, RuntimeError):
        raise _not_a_document(name) from None


def _not_a_document(name: str) -> InputError:
    remedy = "Save it as a Word document (.docx), without a password."
    return InputError.of(Kind.FILE, "it cannot be read as a Word document.", remedy, at=Place(name))


def _serialised(root: Element) -> bytes:
    xml: bytes = etree.tostring(root.getroottree(), encoding="UTF-8", standalone=True)
    return xml


def _relations_member(member: str) -> str:
    folder, name = posixpath.split(member)
    return posixpath.join(folder, "_rels", f"{name}.rels")


def _target(member: str, relation: Element) -> str:
    path = posixpath.join("/", posixpath.dirname(member), relation.get("Target", ""))
    return str(posixpath.normpath(path).lstrip("/"))
