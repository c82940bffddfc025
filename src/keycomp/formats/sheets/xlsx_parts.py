"""How the parts of an xlsx file, which are the members of its zip archive, refer to each other."""

import posixpath
from collections.abc import Callable, Container

from keycomp.formats.xml import Element

WORKBOOK_PART = "xl/workbook.xml"


def related_parts(
    part: str, kind: str, members: Container[str], parse: Callable[[str], Element]
) -> dict[str, str]:
    """Return the parts of one kind, such as "styles", that a part refers to, by their ids.

    `parse` returns the root of a member. A part that is returned may be missing from the archive.
    """
    # What xl/workbook.xml refers to is listed in xl/_rels/workbook.xml.rels, and so on.
    folder, file = posixpath.split(part)
    relationships_part = f"{folder}/_rels/{file}.rels"
    if relationships_part not in members:
        return {}
    paths = {}
    for relationship in parse(relationships_part):
        if relationship.get("Type", "").endswith("/" + kind):
            path = posixpath.normpath(posixpath.join(folder, relationship.get("Target")))
            paths[relationship.get("Id")] = path.lstrip(
                "/"
            )  # No member's name starts with a slash.
    return paths
