"""What every result of a public function can do: print itself, and show as tables in a notebook."""

from __future__ import annotations

from collections.abc import Iterable
from typing import TYPE_CHECKING, Any

from keycomp.messages.wording import PYTHON, Wording

if TYPE_CHECKING:
    from keycomp.documents.blocks import Block


class Printable:
    """A result that prints as its command does, and shows as HTML in a notebook."""

    def blocks(self, wording: Wording) -> Iterable[Block]:
        """Return the result as headings, paragraphs and tables, with remedies in this wording."""
        raise NotImplementedError

    def __str__(self) -> str:
        return as_text(self.blocks(PYTHON))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: print it, or take to_dict()>"

    def _repr_html_(self) -> str:
        return as_html(self.blocks(PYTHON))


def as_text(blocks: Iterable[Block]) -> str:
    """Render blocks as plain text."""
    from keycomp.documents.renderers import text

    return text.render(blocks)


def as_html(blocks: Iterable[Block]) -> str:
    """Render blocks as HTML for a notebook."""
    from keycomp.documents.renderers import html

    # A notebook hands the text between two dollar signs to MathJax, unless a tag separates them.
    return html.fragment(blocks, top_level=3).replace("$", "<span>$</span>")


def data_frame(rows: Iterable[tuple[object, ...]], columns: list[str]) -> Any:
    """Return a pandas DataFrame, or say how to get pandas, which keycomp does not require."""
    try:
        import pandas
    except ImportError:
        raise ImportError("to_frame needs pandas. Run: pip install pandas") from None
    return pandas.DataFrame(rows, columns=columns)
