"""What a renderer returns, and the table of renderers. A new format is a module and a line here."""

import importlib
from dataclasses import dataclass, field

from keycomp.documents.blocks import Report

RENDERERS = {".pdf": "pdf", ".docx": "docx", ".html": "html", ".tex": "latex", ".xlsx": "xlsx"}


@dataclass
class Output:
    data: bytes
    beside: dict[str, bytes] = field(default_factory=dict)  # Files that must stand next to it.
    warnings: list[str] = field(default_factory=list)


def render(report: Report, suffix: str) -> Output:
    output: Output = importlib.import_module(f"{__package__}.{RENDERERS[suffix]}").render(report)
    return output
