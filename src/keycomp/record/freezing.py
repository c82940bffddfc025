"""Keeping a release, and the anonymous codes, in the record."""

import secrets
from dataclasses import replace

from keycomp.errors import InputError
from keycomp.formats.record.contents import table_references
from keycomp.formats.record.folder import PUBLISHED_FILE, folder_files
from keycomp.formats.record.from_model import given
from keycomp.formats.record.frozen_table import frozen_rows, unpacked
from keycomp.messages import Kind, Place
from keycomp.model.codes import free_codes
from keycomp.model.comparison import Comparison
from keycomp.model.frozen import Frozen
from keycomp.record.carried_options import match_doubts
from keycomp.record.conversion import contents_of, load_files
from keycomp.record.draft import Draft

KEEPERS = ("folder", "workbook")  # The formats that have a place for releases and codes.


def draw_codes(draft: Draft) -> None:
    """For each laboratory that has none. A code that is kept never changes."""
    labs, codes = free_codes(draft.comparison)
    secrets.SystemRandom().shuffle(codes)
    for lab, code in zip(labs, codes, strict=True):
        draft.enter("labs", {"code": code}, lab)


def snapshot(draft: Draft) -> dict[str, bytes]:
    """The record as a folder, without its releases and without tables that it does not use."""
    comparison, contents = contents_of(draft.path, draft.reading())
    content = contents.settings.content
    content.pop("release", None)
    used = {owner[key] for owner, key in table_references(content, nuclear=True)}
    used.add(PUBLISHED_FILE.removesuffix(".csv"))
    contents.tables = {title: rows for title, rows in contents.tables.items() if title in used}
    copy = load_files(files := folder_files(contents))
    if match_doubts(contents.settings, comparison, copy):
        copy = load_files(files := folder_files(contents))
    if copy != replace(comparison, frozen=()):
        message = "its frozen copy would not read back the same, so nothing was released."
        raise InputError.of(Kind.TODO, message, at=Place(str(draft.path)))
    return files


def freeze(draft: Draft, release: Frozen) -> None:
    entry = given(
        stage=release.stage,
        version=release.version,
        date=release.date,
        anonymous=release.anonymous or None,
        program=release.program,
        table=draft.add_table(f"release-{release.label}", frozen_rows(release)),
    )
    draft.enter("release", entry)
    if draft.comparison.frozen[-1:] != (release,):
        message = "the release would not read back the same, so nothing was written."
        raise InputError.of(Kind.TODO, message, at=Place(str(draft.path)))


def thawed(record: Comparison, release: Frozen) -> Comparison:
    """The record as it was released, with the releases that came before."""
    earlier = record.frozen[: record.frozen.index(release)]
    return replace(load_files(unpacked(release)), frozen=earlier, paths=record.paths)
