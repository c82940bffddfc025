"""Looking for slips, and looking across a folder of many comparisons."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar

from keycomp.api.arguments import DateLike, PathLike, public
from keycomp.api.evaluating import Evaluation, evaluate, evaluate_with
from keycomp.api.printable import Printable, as_html
from keycomp.api.reading import comparison_of, load, paths_of
from keycomp.audit.damaged_releases import altered_figures, unreadable_inputs
from keycomp.documents.blocks import Block, Paragraph
from keycomp.english import suggestion
from keycomp.errors import MAX_FAULTS, InputError
from keycomp.formats.catalogue import comparisons_in, one_copy_each
from keycomp.formats.export.json_output import findings_json, to_json
from keycomp.formats.record.conflicted_copies import conflicted_copies
from keycomp.messages import Fault, Kind
from keycomp.messages.wording import PYTHON, Wording, grouped, statement
from keycomp.model.comparison import FORMAT, Comparison
from keycomp.model.findings import Finding, slip
from keycomp.model.options import Options
from keycomp.model.read_options import NUCLEAR_OPTIONS, READ_OPTIONS
from keycomp.statistics.sample import Progress
from keycomp.studies.standing import Standing, standings_across
from keycomp.views.audit import audit_blocks
from keycomp.views.findings import doubts_section, findings_section
from keycomp.views.standing import standing_blocks

T = TypeVar("T")


def _for_each_comparison(
    named: Sequence[Path], work: Callable[[Path], T], progress: Progress | None
) -> Iterator[tuple[Path, T | InputError]]:
    """Do the work on every comparison in these files and folders, and yield it with its path.

    One bad file in a folder should not hide the rest, so its error is yielded instead. The error
    of a file that the user named is raised.
    """
    paths = list(dict.fromkeys(found for path in named for found in comparisons_in(path)))
    for count, path in enumerate(paths):
        if progress:
            progress("Reading", count / len(paths))
        try:
            yield path, work(path)
        except InputError as error:
            if path in named:
                raise
            yield path, error


def _unreadable_finding(same_faults: Sequence[Fault], prefix: str = "") -> Finding:
    """Turn a cause that stopped one file from being read into a finding that names the file.

    The file can then be listed among the others' findings. `same_faults` differ only in their
    row, so one finding names all the rows. Its text starts with `prefix`.
    """
    fault = same_faults[0]
    rows = [each.place.row for each in same_faults if each.place.row is not None]
    check_name = "unreadable"
    return slip(check_name, prefix + statement(fault, rows), *fault.remedies)


class Findings(tuple[Finding, ...]):
    """A tuple of findings, which a notebook shows as a list."""

    def _repr_html_(self) -> str:
        """Return the HTML for a notebook: the doubts about the reading, then the other findings."""
        blocks = [
            *doubts_section(self, PYTHON),
            *findings_section(self, PYTHON, name_measurands=True),
        ]
        return as_html(blocks or [Paragraph("Nothing was found.")])


@public()
def check(comparison: Comparison | PathLike) -> tuple[Finding, ...]:
    """Audit a comparison with every check.

    Parameters
    ----------
    comparison : Comparison or path
        What `load`, `from_results` or `from_frame` returns, or a path to load.

    Returns
    -------
    tuple of Finding
        The probable slips first, and then the notes.

    Examples
    --------
    >>> keycomp.check("examples/co-58")[0].check
    'budget-sum'
    """
    comparison = comparison_of(comparison)
    # The pairs are computed only if there are published ones to check. A published row with an
    # `other` laboratory is a degree of equivalence between two laboratories.
    has_published_pairs = any(row.other for release in comparison.releases for row in release.rows)
    evaluation = evaluate_with(comparison, Options(pairs=has_published_pairs), audit=True)
    findings = (*storage_findings(comparison), *evaluation.findings)
    return Findings(sorted(findings, key=lambda finding: finding.severity != "fault"))


def storage_findings(comparison: Comparison) -> Iterator[Finding]:
    """Check what is stored and does not enter today's figures: copies, documents, releases."""
    yield from conflicted_copies(comparison)
    if comparison.report.document or any(release.document for release in comparison.frozen):
        from keycomp.api.own_document import document_findings  # It loads the whole report.

        yield from document_findings(comparison)
    for release in comparison.frozen:
        from keycomp.record.freezing import as_released  # Few records have a release.

        try:
            evaluation = evaluate(as_released(comparison, release), pairs=False)
        except InputError:
            yield unreadable_inputs(release)
        else:
            yield from altered_figures(release, evaluation)


@dataclass(frozen=True, repr=False)
class Audit(Printable):
    """What `check_all` returns.

    Attributes
    ----------
    findings : dict
        The findings of each comparison, by its path.
    faults : list of Finding
        The probable slips in all of them.
    """

    findings: dict[Path, tuple[Finding, ...]]

    @property
    def faults(self) -> list[Finding]:
        return [f for of_one in self.findings.values() for f in of_one if f.severity == "fault"]

    def blocks(self, wording: Wording) -> Iterable[Block]:
        return audit_blocks(self.findings, wording)

    def to_dict(self) -> dict[str, Any]:
        """Return what `keycomp check --json` prints."""
        findings = [
            finding | {"path": path.as_posix()}
            for path, of_one in self.findings.items()
            for finding in findings_json(of_one)
        ]
        checked = [path.as_posix() for path in self.findings]
        return {"format": FORMAT, "checked": checked, "findings": findings}


@public(READ_OPTIONS, NUCLEAR_OPTIONS)
def check_all(
    paths: PathLike | Iterable[PathLike],
    *,
    as_of: DateLike | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Audit:
    """Audit every comparison in some files and folders.

    Parameters
    ----------
    paths : path or list of paths
        Comparisons, or folders that are searched for them. A file in such a folder that cannot be
        read becomes a finding.
    as_of : str, int or date, optional
        Ignore the results that came after this date or year.
    progress : function, optional
        It is called with what is being done and the fraction that is done.

    Returns
    -------
    Audit
        It has the `findings` by path, and all the `faults`.

    Examples
    --------
    >>> keycomp.check_all("examples").faults[0].lab
    'INER'
    """

    def audit(path: Path) -> tuple[Finding, ...]:
        return check(load(path, as_of=as_of, **options))

    findings = {}
    for path, outcome in _for_each_comparison(paths_of(paths), audit, progress):
        if isinstance(outcome, InputError):
            faults_by_cause = grouped(outcome.faults)[:MAX_FAULTS]
            findings[path] = tuple(map(_unreadable_finding, faults_by_cause))
        else:
            findings[path] = outcome
    return Audit(findings)


@dataclass(frozen=True, repr=False)
class Status(Printable):
    """What `status` returns.

    Attributes
    ----------
    lab : str
        The laboratory.
    results : tuple
        One for each measurand of each comparison, with its `path`, `name`, `D`, `U` and `unit`,
        and whether it is `equivalent`.
    findings : tuple of Finding
        The doubts about those comparisons, and the files that could not be read.
    """

    lab: str
    results: tuple[Standing, ...]
    findings: tuple[Finding, ...]

    def blocks(self, wording: Wording) -> Iterator[Block]:
        yield from doubts_section(self.findings, wording)
        yield from standing_blocks(self.lab, self.results, wording)
        yield from findings_section(self.findings, wording)

    def to_dict(self) -> dict[str, Any]:
        """Return what `keycomp status --json` prints."""
        return {
            "format": FORMAT,
            "lab": self.lab,
            "results": to_json(self.results),
            "findings": findings_json(self.findings),
        }


@public(READ_OPTIONS, NUCLEAR_OPTIONS)
def status(
    path: PathLike,
    lab: str,
    *,
    as_of: DateLike | None = None,
    progress: Progress | None = None,
    **options: Any,
) -> Status:
    """Find one laboratory's degrees of equivalence in every comparison of a folder.

    Parameters
    ----------
    path : path
        A folder that is searched for comparisons.
    lab : str
        The laboratory, by its current acronym or a former one.
    as_of : str, int or date, optional
        Ignore the results that came after this date or year.
    progress : function, optional
        It is called with what is being done and the fraction that is done.

    Returns
    -------
    Status
        It has the laboratory's `results`.

    Examples
    --------
    >>> [(r.name, r.equivalent) for r in keycomp.status("examples", "OMH").results][0]
    ('Co-58', True)
    """

    def evaluated(file: Path) -> Evaluation:
        return evaluate(load(file, as_of=as_of, **options), pairs=False)

    evaluations: dict[Path, Evaluation] = {}
    unreadable: list[Finding] = []
    for file, outcome in _for_each_comparison([Path(path)], evaluated, progress):
        if isinstance(outcome, InputError):
            unreadable.append(_unreadable_finding([outcome.fault], prefix="Left out: "))
        else:
            evaluations[file] = outcome

    # The BIPM publishes one comparison in several files. Only the newest and fullest counts.
    copies = one_copy_each((file, one.comparison) for file, one in evaluations.items())
    results = standings_across(lab, {file.as_posix(): evaluations[file] for file, _ in copies})
    if not results and not unreadable:  # An unreadable file might hold the laboratory's result.
        labs = sorted({name for _, comparison in copies for name in comparison.entrants})
        cause = f"there is no result from '{lab}'."
        raise InputError.of(Kind.UNKNOWN, cause, suggestion(lab, labs))
    files_with_results = dict.fromkeys(Path(result.path) for result in results)
    doubts = [doubt for file in files_with_results for doubt in evaluations[file].doubts]
    return Status(lab, tuple(results), (*doubts, *unreadable))
