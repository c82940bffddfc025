"""What a renderer returns, and the table of renderers. A new format is a module and a line here."""

import importlib
from dataclasses import dataclass, field

from keycomp.documents.blocks import Report

# The module of this package that renders each kind of file. It has `render(report) -> Output`.
RENDERERS = {".pdf": "pdf", ".docx": "docx", ".html": "html", ".tex": "latex", ".xlsx": "xlsx"}


@dataclass
class Output:
    """A rendered report."""

    data: bytes
    beside: dict[str, bytes] = field(default_factory=dict)  # Files that must stand next to it.
    warnings: list[str] = field(default_factory=list)


def render(report: Report, suffix: str) -> Output:
    """Render a report as a file with this suffix, importing only the libraries that it needs."""
    renderer = importlib.import_module(f"{__package__}.{RENDERERS[suffix]}")
    output: Output = renderer.render(report)
    return output
