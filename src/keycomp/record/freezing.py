"""Keeping a release, and the laboratories' anonymous codes, in the record.

A release is "frozen": its figures and a snapshot of the record are stored in a table of their own,
so that later edits cannot change what was sent out.
"""

import secrets
from dataclasses import replace

from keycomp.errors import InputError
from keycomp.formats.record.from_model import given
from keycomp.formats.record.frozen_table import frozen_rows, inputs_of
from keycomp.formats.registry import load_files
from keycomp.messages import Kind, Place
from keycomp.model.codes import free_codes
from keycomp.model.comparison import Comparison
from keycomp.model.frozen import Frozen
from keycomp.model.record_keys import LABORATORY, RELEASE
from keycomp.record.conversion import contents_of, copy_in_memory, in_use
from keycomp.record.draft import Draft


def draw_codes(draft: Draft) -> None:
    """Give a random anonymous code to each laboratory that has none. A kept code never changes.

    The codes are shuffled, so that their order does not reveal the laboratories.
    """
    labs, codes = free_codes(draft.comparison)
    secrets.SystemRandom().shuffle(codes)
    for lab, code in zip(labs, codes, strict=True):
        draft.set_entry(LABORATORY.name, {"code": code}, lab)


def snapshot(draft: Draft) -> dict[str, bytes]:
    """Return the record as a folder's files, without its releases and its unused tables.

    A release stores these files, so that it can be evaluated again as it was. They are read back,
    and refused unless they give the same comparison.
    """
    comparison, contents = contents_of(draft.path, draft.reading())
    copy = copy_in_memory(comparison, in_use(contents))
    if copy.comparison != replace(comparison, frozen=()):
        cause = "its frozen copy would not read back the same, so nothing was released."
        raise InputError.of(Kind.UNSUPPORTED, cause, at=Place(str(draft.path)))
    return copy.files


def freeze(draft: Draft, release: Frozen) -> None:
    """Add the release to the record: a table of its figures, and a [[release]] that names it.

    The record is read back, and the edit is refused unless its last release is exactly this one.
    """
    table_name = draft.add_table(f"release-{release.label}", frozen_rows(release))
    entry = given(
        stage=release.stage,
        version=release.version,
        date=release.date,
        anonymous=release.anonymous or None,  # False is the default, so it is left out.
        program=release.program,
        table=table_name,
        document=release.document,
        document_sha256=release.document_sha256,
    )
    draft.set_entry(RELEASE.name, entry)
    read_back = draft.comparison.frozen
    if not read_back or read_back[-1] != release:
        cause = "the release would not read back the same, so nothing was written."
        raise InputError.of(Kind.UNSUPPORTED, cause, at=Place(str(draft.path)))


def as_released(record: Comparison, release: Frozen) -> Comparison:
    """Return the record as it was at this release, with the releases that came before it."""
    earlier = record.frozen[: record.frozen.index(release)]
    copy = load_files(inputs_of(release))
    return replace(copy, frozen=earlier, paths=record.paths, is_frozen_copy=True)
