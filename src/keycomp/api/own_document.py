"""Refreshing the pilot's own Word document, and checking that it is up to date."""

from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from pathlib import Path
from typing import Any

from keycomp.api.arguments import PathLike, public
from keycomp.api.evaluating import Evaluation, evaluate
from keycomp.api.publishing import FINAL_BUT_UNSAVED, write_report
from keycomp.api.reading import load
from keycomp.api.written import Written, check_output
from keycomp.documents.blocks import Block
from keycomp.documents.word.outcomes import Outcome, PartChange, Refresh
from keycomp.errors import InputError, require_known
from keycomp.messages import Advice, Kind, Option, RecordKey
from keycomp.messages.wording import Wording
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding, note, slip
from keycomp.model.frozen import FINAL, STAGE_NAMES
from keycomp.record import own_document, storage
from keycomp.report.outline import final_report
from keycomp.views.findings import doubts_section
from keycomp.views.refresh import absence_sentence, described, refresh_blocks, remedy_for, tally

_CHECK = "document"
REFRESH_IT = Advice("Update the report with ", Option("refresh"), ".")


@dataclass(frozen=True, repr=False)
class Refreshed(Written):
    """What `refresh_report` returns. It is a `Written` with two more attributes.

    Attributes
    ----------
    parts : tuple
        The parts that there is something to say about, each with its `outcome`, `kind` and `text`.
    needs_attention : bool
        Whether a part is still out of date or is missing, or a cross-reference leads nowhere.
    """

    refresh: Refresh = field(kw_only=True)

    @property
    def parts(self) -> tuple[PartChange, ...]:
        return self.refresh.changes

    @property
    def needs_attention(self) -> bool:
        return bool(self.refresh.unresolved)

    def blocks(self, wording: Wording) -> Iterator[Block]:
        yield from refresh_blocks(self.paths[0].name, self.refresh)
        yield from doubts_section(self.findings, wording, self.several)

    def to_dict(self) -> dict[str, Any]:
        """Return the attributes as JSON would hold them."""
        parts = list(map(asdict, self.parts))
        return super().to_dict() | {"parts": parts, "needs_attention": self.needs_attention}


@public()
def refresh_report(
    evaluation: Evaluation, path: PathLike | None = None, *, stage: str | None = None
) -> Refreshed:
    """Bring keycomp's parts of a Word document up to date, and leave all else as it is.

    Parameters
    ----------
    evaluation : Evaluation
        What `evaluate` returns.
    path : path, optional
        A .docx file that `write_report` wrote, or that has parts copied from one. By default it
        is the document that the record names.
    stage : str, optional
        "draft-a", "draft-b" or "final". Without it, the mark on the pages stays as it is.

    Returns
    -------
    Refreshed
        It has the `parts` that were changed or kept, and says whether any `needs_attention`.

    Examples
    --------
    >>> _ = keycomp.write_report(keycomp.evaluate("examples/correlated"), "ours.docx")
    >>> print(keycomp.refresh_report(keycomp.evaluate("examples/correlated"), "ours.docx"))
    keycomp's parts of ours.docx are up to date.
    ...
    """
    from keycomp.documents.word.refreshing import refreshed  # It imports python-docx.

    if stage:
        require_known(stage, STAGE_NAMES, "stage")
    named = named_document(evaluation.comparison)
    if path is None and named is None:
        remedy = Advice("Give the file, or name it in ", RecordKey("report", "document"), ".")
        raise InputError.of(Kind.MISSING, "the record names no Word document.", remedy)
    file = Path(path or named or "")
    check_output(file, [".docx"], overwrite=True)
    before = own_document.read_document(file)
    storage.check_replaceable(file.resolve())
    is_named = named is not None and named.resolve() == file.resolve()
    report = final_report(evaluation, stage)
    refresh = refreshed(before, str(file), report, is_named_by_record=is_named)
    own_document.replace_document(file, before, refresh.data)
    warnings = (FINAL_BUT_UNSAVED,) if stage == FINAL and evaluation.trial else ()
    several = len(evaluation.measurands) > 1
    return Refreshed((file,), evaluation.findings, warnings, several=several, refresh=refresh)


def named_document(record: Comparison) -> Path | None:
    """Return the document that a record on disk names, whether or not there is such a file."""
    main = own_document.main_file_on_disk(record) if record.report.document else None
    return own_document.beside(main, record.report.document or "") if main else None


def start_document(record: Comparison) -> None:
    """Write the stock report as the document that the record names, unless that exists."""
    path = named_document(record)
    if path and not path.exists():
        write_report(evaluate(record), path)


def document_findings(record: Comparison) -> Iterator[Finding]:
    """Check the document that the record names, and the copies that its releases have kept."""
    main = own_document.main_file_on_disk(record)
    if main is None:
        return
    for release in (release for release in record.frozen if release.document):
        try:
            own_document.released_copy(record, release)
        except InputError as error:
            yield slip(_CHECK, error.fault.cause, *error.fault.remedies)
    if name := record.report.document:
        yield from _findings_on_named(main, name)


def _findings_on_named(main: Path, name: str) -> Iterator[Finding]:
    """Refresh the document in memory, and say what that would change or could not."""
    from keycomp.documents.word.refreshing import refreshed

    try:
        # The document follows the record as it is saved, whatever date or options are checked.
        report = final_report(evaluate(load(main)))
    except InputError:  # The other checks say why.
        return
    try:
        data = own_document.read_document(own_document.beside(main, name))
        refresh = refreshed(data, name, report, is_named_by_record=True)
    except InputError as error:
        cause = f"The record names the document {name}, but {error.fault.cause}"
        yield slip(_CHECK, cause, *error.fault.remedies)
        return
    outdated = (Outcome.REPLACED, Outcome.ADDED, Outcome.REMOVED, Outcome.MISSING)
    if changes := refresh.with_outcome(*outdated):
        yield slip(_CHECK, f"{name} is out of date in {tally(changes)}.", REFRESH_IT)
    for outcome, what in ((Outcome.KEPT, "cannot be refreshed"), (Outcome.BROKEN, "lead nowhere")):
        if changes := refresh.with_outcome(outcome):
            parts = " ".join(map(described, changes))
            yield slip(_CHECK, f"{name} has parts that {what}. {parts}", remedy_for(outcome))
    if foreign := refresh.with_outcome(Outcome.FOREIGN):
        yield note(_CHECK, f"{name} has {tally(foreign)} of another comparison, not checked.")
    if refresh.absent_measurands:
        yield note(_CHECK, absence_sentence(refresh.absent_measurands))
