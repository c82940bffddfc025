"""What every result has in common."""

from collections.abc import Iterable

from keycomp.documents.blocks import Block
from keycomp.documents.renderers import text
from keycomp.messages.wording import PYTHON, Wording


class Shown:
    """It prints as its command does, and shows as HTML in a notebook."""

    def blocks(self, wording: Wording) -> Iterable[Block]:
        raise NotImplementedError

    def __str__(self) -> str:
        return text.render(self.blocks(PYTHON))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: print it, or take to_dict()>"

    def _repr_html_(self) -> str:
        from keycomp.documents.renderers import html

        # A notebook hands text between dollar signs to MathJax, unless a tag parts them.
        return html.fragment(self.blocks(PYTHON), top_level=3).replace("$", "<span>$</span>")
