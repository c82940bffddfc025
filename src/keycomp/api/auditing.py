"""Looking for slips, and looking across a folder of many comparisons."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, TypeVar, Unpack

from keycomp.api.evaluating import evaluate, evaluate_with
from keycomp.api.reading import (
    NuclearKeywords,
    PathLike,
    ReadKeywords,
    comparison_of,
    load,
    paths_of,
)
from keycomp.api.shown import Shown
from keycomp.documents.blocks import Block
from keycomp.english import suggestion
from keycomp.errors import InputError
from keycomp.formats.catalogue import comparisons_in, one_copy_each
from keycomp.formats.export.json_output import findings_json, plain
from keycomp.messages import Kind
from keycomp.messages.wording import Wording
from keycomp.model.comparison import FORMAT, Comparison
from keycomp.model.findings import Finding
from keycomp.model.options import Options
from keycomp.statistics.sample import Progress
from keycomp.studies.standing import Standing, standings_across
from keycomp.views.audit import audit_blocks
from keycomp.views.findings import doubts_section, findings_section
from keycomp.views.standing import standing_blocks

T = TypeVar("T")


def _each(
    named: Sequence[Path], work: Callable[[Path], T], progress: Progress | None
) -> Iterator[tuple[Path, T | InputError]]:
    """One bad file in a folder should not hide the rest; one that was named is refused."""
    paths = list(dict.fromkeys(found for path in named for found in comparisons_in(path)))
    for i, path in enumerate(paths):
        if progress:
            progress("Reading", i / len(paths))
        try:
            yield path, work(path)
        except InputError as error:
            if path in named:
                raise
            yield path, error


def check(comparison: Comparison | PathLike) -> tuple[Finding, ...]:
    """Audit a comparison: every check, with faults first.

    >>> keycomp.check("examples/co-58")[0].check
    'budget-sum'
    """
    comparison = comparison_of(comparison)
    pairs = any(row.other for release in comparison.releases for row in release.rows)
    return evaluate_with(comparison, Options(pairs=pairs), audit=True).findings


@dataclass(frozen=True, repr=False)
class Audit(Shown):
    """The `findings` of each comparison, by its path."""

    findings: dict[Path, tuple[Finding, ...]]

    @property
    def faults(self) -> list[Finding]:
        return [f for found in self.findings.values() for f in found if f.severity == "fault"]

    def blocks(self, wording: Wording) -> Iterable[Block]:
        return audit_blocks(self.findings, wording)

    def to_dict(self) -> dict[str, Any]:
        """What `keycomp check --json` prints."""
        named = {path.as_posix(): findings_json(found) for path, found in self.findings.items()}
        findings = [finding | {"path": path} for path in named for finding in named[path]]
        return {"format": FORMAT, "checked": list(named), "findings": findings}


def check_all(
    paths: PathLike | Iterable[PathLike],
    *,
    progress: Progress | None = None,
    **options: Unpack[NuclearKeywords],
) -> Audit:
    """Audit every comparison in these files and folders.

    >>> keycomp.check_all("examples").faults[0].lab
    'INER'
    """
    findings = {}
    for path, found in _each(paths_of(paths), lambda p: check(load(p, **options)), progress):
        if isinstance(found, InputError):
            found = tuple(Finding("unreadable", line) for line in str(found).split("\n"))
        findings[path] = found
    return Audit(findings)


@dataclass(frozen=True, repr=False)
class Status(Shown):
    """A laboratory's `results`, one for each measurand. `findings` has doubts and bad files."""

    lab: str
    results: tuple[Standing, ...]
    findings: tuple[Finding, ...]

    def blocks(self, wording: Wording) -> Iterable[Block]:
        return [
            *doubts_section(self.findings, wording),
            *standing_blocks(self.lab, self.results, wording),
            *findings_section(self.findings, wording),
        ]

    def to_dict(self) -> dict[str, Any]:
        """What `keycomp status --json` prints."""
        found = {"results": plain(self.results), "findings": findings_json(self.findings)}
        return {"format": FORMAT, "lab": self.lab, **found}


def status(
    path: PathLike, lab: str, *, progress: Progress | None = None, **options: Unpack[ReadKeywords]
) -> Status:
    """One laboratory's degrees of equivalence in every comparison of a folder.

    >>> [(r.name, r.equivalent) for r in keycomp.status("examples", "OMH").results][0]
    ('Co-58', True)
    """
    found = dict(_each([Path(path)], lambda p: evaluate(load(p, **options), pairs=False), progress))
    read = {p: e for p, e in found.items() if not isinstance(e, InputError)}
    errors = [error.faults[0] for error in found.values() if isinstance(error, InputError)]
    copies = one_copy_each((p, evaluation.comparison) for p, evaluation in read.items())
    results = standings_across(lab, {p.as_posix(): read[p] for p, _ in copies})
    if not results and not errors:
        labs = sorted({name for _, comparison in copies for name in comparison.entrants})
        raise InputError.of(Kind.TODO, f"there is no result from '{lab}'. {suggestion(lab, labs)}")
    unread = tuple(Finding("unreadable", f"Left out: {fault}") for fault in errors)
    doubts = (f for p in dict.fromkeys(r.path for r in results) for f in read[Path(p)].doubts)
    return Status(lab, tuple(results), (*doubts, *unread))
