"""Writing an output file safely, and saying what was written."""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from keycomp.api.arguments import PathLike
from keycomp.api.printable import Printable
from keycomp.documents.blocks import Block, Bullets, Heading, Paragraph, Table, text_column
from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.formats.export.json_output import dumps, evaluation_json, findings_json
from keycomp.formats.export.results_table import results_csv
from keycomp.messages import Kind, Place
from keycomp.messages.wording import Wording
from keycomp.model.findings import Finding
from keycomp.model.results import Evaluation
from keycomp.record import storage
from keycomp.views.findings import doubts_section, findings_section


@dataclass(frozen=True, repr=False)
class Written(Printable):
    """What a function that writes files returns.

    Attributes
    ----------
    paths : tuple of Path
        The files that were written, with the main one first.
    findings : tuple of Finding
        What the checks found in the comparison.
    warnings : tuple of str
        What to look at before the files are sent.
    codes : dict
        For an anonymous file, each laboratory's code. The file itself does not reveal them.
    left_behind : tuple of str
        What a conversion could not copy.
    """

    paths: tuple[Path, ...]
    findings: tuple[Finding, ...] = ()
    warnings: tuple[str, ...] = ()
    codes: Mapping[str, str] = field(default_factory=dict)
    left_behind: tuple[str, ...] = ()
    several: bool = False  # Whether there are several measurands, so a finding must name its own.

    def blocks(self, wording: Wording) -> Iterator[Block]:
        """Yield the files' names, and then all that the user should know about them."""
        main, *beside = self.paths
        yield Paragraph(f"Wrote {listing([str(main), *(path.name for path in beside)])}.")
        yield from doubts_section(self.findings, wording, self.several)
        yield from findings_section(self.findings, wording, self.several)
        if self.codes:  # The file is anonymous.
            yield Heading("The key, which is not in the file", 2)
            rows = [[code, lab] for lab, code in self.codes.items()]
            yield Table.of([text_column("Code"), text_column("Laboratory")], rows)
        if self.left_behind:
            yield Heading("Not carried over", 2)
            yield Bullets(self.left_behind)

    def to_dict(self) -> dict[str, Any]:
        """Return the attributes as JSON would hold them."""
        return {
            "paths": [path.as_posix() for path in self.paths],
            "findings": findings_json(self.findings),
            "warnings": list(self.warnings),
            "codes": dict(self.codes),
            "left_behind": list(self.left_behind),
        }


def check_output(path: PathLike, endings: Collection[str], *, overwrite: bool) -> str:
    """Return an output file's ending, or refuse one that is unknown or a file that exists.

    Call this first, so that no work is done for a file that cannot be written.
    """
    ending = Path(path).suffix.lower()
    if ending not in endings:
        remedy = f"Use one of {', '.join(endings)}."
        raise InputError.of(
            Kind.UNKNOWN, "its ending names no format.", remedy, at=Place(str(path))
        )
    storage.check_free(Path(path), overwrite=overwrite)
    return ending


def write_output(path: Path, data: bytes, inputs: Iterable[Path], *, overwrite: bool) -> None:
    """Write a file atomically. One of the `inputs` is never replaced, even with `overwrite`."""
    if path.exists() and any(os.path.exists(file) and path.samefile(file) for file in inputs):
        cause = "it is an input of this command."
        raise InputError.of(Kind.CONFLICT, cause, "Choose another name.", at=Place(str(path)))
    storage.write_file(path, data, overwrite=overwrite)


def write_results(evaluation: Evaluation, path: Path, *, overwrite: bool) -> None:
    """Write an evaluation's unrounded figures as CSV or as JSON, by the file's ending."""
    if path.suffix.lower() == ".csv":
        data = results_csv(evaluation)
    else:
        data = dumps(evaluation_json(evaluation)).encode()
    write_output(path, data, evaluation.comparison.paths, overwrite=overwrite)
