"""Sending the pilot's own Word document with a release, in place of the stock report."""

from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path

from keycomp.api.evaluating import Evaluation, evaluate
from keycomp.api.own_document import REFRESH_IT
from keycomp.documents.blocks import Report
from keycomp.documents.word import libreoffice
from keycomp.documents.word.outcomes import Outcome, Refresh
from keycomp.errors import InputError
from keycomp.formats.input_files.journal import digest_of
from keycomp.messages import Fault, Kind, Place
from keycomp.model.frozen import Frozen
from keycomp.record import freezing, own_document, storage
from keycomp.record.draft import Draft, Edit
from keycomp.report.outline import final_report
from keycomp.views.refresh import absence_sentence, described, tally

NOT_ANONYMOUS = "Your own document may name laboratories, so this anonymous release has "
"keycomp's report instead."


@dataclass(frozen=True)
class OwnDocument:
    """The pilot's document, as it is on disk and as it goes out with a new release."""

    path: Path
    before: bytes
    copy_path: Path
    copy: bytes  # Refreshed from the frozen inputs, and with the release's mark on its pages.

    def noted_in(self, release: Frozen) -> Frozen:
        """Return the release with the name and the digest of the copy."""
        return replace(release, document=self.copy_path.name, document_sha256=digest_of(self.copy))

    def save_with(self, edit: Edit) -> None:
        """Keep the copy, save the release that names it, and refresh the pilot's own file."""
        storage.write_file(self.copy_path, self.copy)
        try:
            edit.save()
        except InputError:
            self.copy_path.unlink()
            raise
        # The release stands by now. If the file stays out of date, `check` says so.
        with suppress(InputError):
            refresh = _refreshed(self.before, self.path.name, final_report(evaluate(edit.after)))
            if not refresh.unresolved:  # Otherwise the pilot must see the refresh's list.
                own_document.replace_document(self.path, self.before, refresh.data)


def _refreshed(data: bytes, name: str, report: Report) -> Refresh:
    from keycomp.documents.word.refreshing import refreshed  # It imports python-docx.

    return refreshed(data, name, report, is_named_by_record=True)


def document_to_release(draft: Draft, release: Frozen, page_mark: str) -> OwnDocument | None:
    """Refresh the record's document in memory, and refuse it unless all of it is up to date.

    Return None if the record names none, or if the release is anonymous.
    """
    record = draft.before
    if release.anonymous or not record.report.document:
        return None
    main = draft.source.path
    path = own_document.beside(main, record.report.document)
    before = own_document.read_document(path)
    storage.check_replaceable(path.resolve())  # While it is open, it may have unsaved changes.
    inputs = freezing.as_released(replace(record, frozen=(*record.frozen, release)), release)
    report = replace(final_report(evaluate(inputs)), stage=page_mark)
    refresh = _refreshed(before, str(path), report)
    if unresolved := refresh.unresolved:
        cause = f"nothing is released while {tally(unresolved)} in it cannot be brought up to date."
        first = Fault.of(
            Kind.CONFLICT, cause, REFRESH_IT, "That says what to do with each.", at=Place(str(path))
        )
        raise InputError(first, *(Fault(Kind.CONFLICT, described(part)) for part in unresolved))
    copy_path = main.with_name(own_document.name_for_copy(main, release))
    return OwnDocument(path, before, copy_path, refresh.data)


def files_to_send(
    document: bytes, stem: str, released: Evaluation
) -> tuple[dict[str, bytes], list[str]]:
    """Return a released document with its PDF, and what the pilot should know before sending."""
    name = f"{stem}.docx"
    warnings = _warnings(_refreshed(document, name, final_report(released)))
    if pdf := libreoffice.converted(document):
        return {f"{stem}.pdf": pdf, name: document}, warnings
    how = (
        "No PDF was made, since that takes a working LibreOffice with Writer and Math. "
        f"Open {name} in Word, and choose File, Save As, PDF."
    )
    return {name: document}, [how, *warnings]


def _warnings(state: Refresh) -> list[str]:
    """Return what may be amiss in a document that goes out, though its parts are up to date."""
    warnings = []
    if not state.has_page_mark:
        warnings.append(
            "The pages of your document are not marked with the stage. For the next release, copy "
            "the header of keycomp's report into yours."
        )
    if state.has_old_contents:
        warnings.append("The table of contents is out of date. In Word, click in it and press F9.")
    if state.is_under_review:
        warnings.append("Your document goes out with its comments or tracked changes.")
    if edited := state.with_outcome(Outcome.EDITED):
        warnings.append(
            f"You have edited {tally(edited)} of keycomp's. Those edits are not checked."
        )
    if foreign := state.with_outcome(Outcome.FOREIGN):
        warnings.append(f"Your document has {tally(foreign)} of another comparison, not checked.")
    if state.absent_measurands:
        warnings.append(absence_sentence(state.absent_measurands))
    return warnings
