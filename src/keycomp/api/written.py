"""Writing an output file safely, and saying what was written."""

import os
from collections.abc import Collection, Iterable, Iterator, Mapping
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from keycomp.api.reading import PathLike
from keycomp.api.shown import Shown
from keycomp.documents.blocks import Block, Bullets, Heading, Paragraph, Table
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
class Written(Shown):
    """The `paths` that were written, and what to see to before they go out."""

    paths: tuple[Path, ...]
    findings: tuple[Finding, ...] = ()
    warnings: tuple[str, ...] = ()
    codes: Mapping[str, str] = field(default_factory=dict)  # By laboratory, in an anonymous file.
    left_behind: tuple[str, ...] = ()  # What a conversion could not carry.
    several: bool = False  # Are there several measurands, so that a finding must name its own?

    def blocks(self, wording: Wording) -> Iterator[Block]:
        yield Paragraph(
            f"Wrote {listing([str(self.paths[0]), *(p.name for p in self.paths[1:])])}."
        )
        yield from doubts_section(self.findings, wording, self.several)
        yield from findings_section(self.findings, wording, self.several)
        if self.codes:
            yield Heading("The key, which is not in the file", 2)
            yield Table(["Code", "Laboratory"], [[c, lab] for lab, c in self.codes.items()], "ll")
        if self.left_behind:
            yield from (Heading("Not carried over", 2), Bullets(self.left_behind))

    def to_dict(self) -> dict[str, Any]:
        return {
            "paths": [path.as_posix() for path in self.paths],
            "findings": findings_json(self.findings),
            "warnings": list(self.warnings),
            "codes": dict(self.codes),
            "left_behind": list(self.left_behind),
        }


def ending_of(path: PathLike, endings: Collection[str], *, overwrite: bool) -> str:
    """Checked first, so that no work is done for a file that cannot be written."""
    if (suffix := Path(path).suffix.lower()) not in endings:
        message = f"its ending names no format. Use one of {', '.join(endings)}."
        raise InputError.of(Kind.TODO, message, at=Place(str(path)))
    storage.check_free(Path(path), overwrite=overwrite)
    return suffix


def write_output(path: Path, data: bytes, inputs: Iterable[Path], *, overwrite: bool) -> None:
    if path.exists() and any(os.path.exists(file) and path.samefile(file) for file in inputs):
        raise InputError.of(
            Kind.TODO, "it is an input of this command. Choose another name.", at=Place(str(path))
        )
    storage.write_file(path, data, overwrite=overwrite)


def write_results(evaluation: Evaluation, path: Path, *, overwrite: bool) -> None:
    """What `to_frame` or `to_dict` gives, as .csv or .json."""
    as_table = path.suffix.lower() == ".csv"
    data = results_csv(evaluation) if as_table else dumps(evaluation_json(evaluation)).encode()
    write_output(path, data, evaluation.comparison.paths, overwrite=overwrite)
