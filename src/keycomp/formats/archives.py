"""Zip archives that are the same bytes for the same members.

zipfile is imported late, because reading a CSV file imports this module without using it.
"""

import io
from collections.abc import Mapping

# rw-r--r--. A zip archive keeps Unix permissions in the upper half of a member's attributes.
_PERMISSIONS = 0o644 << 16


def members_of(data: bytes) -> dict[str, bytes]:
    """Return the content of each member of a zip archive, by its name."""
    import zipfile

    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        return {name: archive.read(name) for name in archive.namelist()}


def zipped(members: Mapping[str, bytes]) -> bytes:
    """Return a zip archive of these members, with nothing in it that depends on the time."""
    import zipfile

    stream = io.BytesIO()
    with zipfile.ZipFile(stream, "w") as archive:
        for name, content in members.items():
            member = zipfile.ZipInfo(name)  # Dated 1980, not now.
            member.external_attr = _PERMISSIONS
            archive.writestr(member, content, zipfile.ZIP_DEFLATED)
    return stream.getvalue()


def repacked(data: bytes) -> bytes:
    """Return a zip archive that a library wrote, without the times at which it did so."""
    return zipped(members_of(data))
