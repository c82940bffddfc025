"""A whole record as text that fits the cells of a table: its files as a zip, in Base64."""

import base64
from collections.abc import Iterator, Mapping

from keycomp.errors import InputError
from keycomp.messages import Kind

RESTORE = "Restore this table from a backup."
_PIECE_LENGTH = 8000  # Characters; a spreadsheet's cell holds 32 767.
_PIECE_PREFIX = "z"  # So that no spreadsheet takes a piece for a number or a formula.


def packed(files: Mapping[str, bytes]) -> str:
    """Return files, given by their names, as one text."""
    from keycomp.formats.archives import zipped  # Reading a release's figures needs no zipfile.

    return base64.b64encode(zipped(dict(files))).decode()


def unpacked(text: str, whose: str) -> dict[str, bytes]:
    """Return the files in such a text, by their names. `whose` names them in a refusal."""
    import zlib
    from zipfile import BadZipFile

    from keycomp.formats.archives import members_of

    try:
        return dict(members_of(base64.b64decode(text, validate=True)))
    # A changed byte may also claim an unknown compression or a password, which is a RuntimeError.
    except (ValueError, BadZipFile, zlib.error, EOFError, OSError, RuntimeError):
        raise InputError.of(Kind.FILE, f"the inputs of {whose} are damaged.", RESTORE) from None


def pieces_of(text: str) -> Iterator[str]:
    """Yield the text in pieces that each fit a cell."""
    for start in range(0, len(text), _PIECE_LENGTH):
        yield _PIECE_PREFIX + text[start : start + _PIECE_LENGTH]


def joined_pieces(pieces: list[str]) -> str:
    """Return the text that was cut into these pieces."""
    return "".join(piece.removeprefix(_PIECE_PREFIX) for piece in pieces)
