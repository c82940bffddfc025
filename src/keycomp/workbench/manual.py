"""The manual that ships with keycomp, turned from Markdown into HTML."""

import inspect
import posixpath
import re
from collections import Counter
from dataclasses import dataclass
from functools import cache
from itertools import pairwise
from pathlib import Path
from typing import Any
from urllib.parse import quote, unquote, urlsplit

from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from markdown_it.token import Token
from mdit_py_plugins.dollarmath import dollarmath_plugin

import keycomp

API_REFERENCE = "reference/api"  # The page that the docstrings are added to.

_PACKAGE = Path(__file__).resolve().parents[1]
# A wheel carries docs and examples inside the package; a checkout keeps them at its top.
_TOP = _PACKAGE if (_PACKAGE / "docs").is_dir() else _PACKAGE.parents[1]
_ENDINGS = (".md", ".png", ".svg", ".xlsx", ".csv")
_ALIGNMENTS = {"text-align:right": "right", "text-align:center": "centre"}


@dataclass(frozen=True)
class Chapter:
    """One page of the manual."""

    title: str
    html: str
    sections: dict[str, str]  # The headings of the second level, by their anchors.


@cache
def files() -> dict[str, Path]:
    """Return the manual's files by their addresses under /help/. No other file is ever served."""
    paths = [*(_TOP / "docs").rglob("*"), _TOP / "examples" / "README.md"]
    return {
        _address_of(path.relative_to(_TOP).as_posix()): path
        for path in paths
        if path.suffix in _ENDINGS
    }


def _address_of(path: str) -> str:
    """Return the address of a file: "docs/guides/sir.md" is at "guides/sir"."""
    return path.removeprefix("docs/").removesuffix(".md")


def chapter(path: Path) -> Chapter:
    """Render one of the Markdown `files`. Any HTML in it stays text."""
    text = path.read_text("utf-8")
    if path == files()[API_REFERENCE]:
        text += _docstrings()
    markdown = _parser()
    tokens = markdown.parse(text)
    headings = _anchor_headings(tokens)
    folder = path.parent.relative_to(_TOP).as_posix()
    for token in tokens:
        _point_links_at_help(token.children or [], folder)
        if token.type == "fence" and token.info == "math":
            token.type = "math_block"
        # The security policy allows no style attribute.
        if alignment := _ALIGNMENTS.get(str(token.attrs.pop("style", ""))):
            token.attrSet("class", alignment)
    html = markdown.renderer.render(tokens, markdown.options, {})
    # What may scroll sideways must be reachable by keyboard.
    html = html.replace("<pre>", '<pre tabindex="0">')
    html = html.replace("<table>", '<div class="table" tabindex="0"><table>')
    html = html.replace("</table>", "</table></div>")
    sections = {anchor: text for tag, anchor, text in headings if tag == "h2"}
    return Chapter(title=headings[0][2], html=html, sections=sections)


def equation(latex: str, *, displayed: bool) -> str:
    """Return an equation as MathML, which browsers set without a script. The site uses it too.

    An equation within a line is written $`x_i`$, since the backticks keep a git host from taking
    its underscores for emphasis.
    """
    if displayed:
        return f'<div class="equation" tabindex="0">{convert(latex, display="block")}</div>'
    return convert(latex.strip("`"))


def public_members() -> dict[str, dict[str, Any]]:
    """Return the public functions and classes by name, under their headings in the reference."""
    members = {name: getattr(keycomp, name) for name in keycomp.__all__}
    return {
        "Functions": {name: one for name, one in members.items() if inspect.isfunction(one)},
        "Classes": {name: one for name, one in members.items() if inspect.isclass(one)},
    }


def _docstrings() -> str:
    """Return the API reference as Markdown, with each docstring as `help()` shows it."""
    parts = []
    for heading, members in public_members().items():
        parts.append(f"## {heading}")
        for name, member in members.items():
            parts.append(f"### keycomp.{name}")
            if inspect.isfunction(member):
                parts.append(f"`{name}{_call_of(member)}`")
            parts.append(f"```text\n{inspect.getdoc(member)}\n```")
    return "".join(f"\n{part}\n" for part in parts)


def _call_of(function: Any) -> inspect.Signature:
    """Return a function's signature without its types, which the docstring gives in words."""
    parameters = inspect.signature(function).parameters.values()
    return inspect.Signature([one.replace(annotation=one.empty) for one in parameters])


def _parser() -> MarkdownIt:
    """Return a parser of Markdown with tables and equations, as git hosts read it."""
    markdown = MarkdownIt("commonmark", {"html": False}).enable("table").use(dollarmath_plugin)

    def write_equation(_renderer: object, tokens: list[Token], index: int, *_: object) -> str:
        return equation(tokens[index].content, displayed=tokens[index].block)

    markdown.add_render_rule("math_inline", write_equation)
    markdown.add_render_rule("math_block", write_equation)
    return markdown


def _anchor_headings(tokens: list[Token]) -> list[tuple[str, str, str]]:
    """Give each heading the anchor that GitHub gives it. Return their tags, anchors and texts."""
    headings = []
    seen: Counter[str] = Counter()
    for opening, inline in pairwise(tokens):
        if opening.type == "heading_open":
            text = "".join(part.content for part in inline.children or [])
            slug = re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-")
            anchor = f"{slug}-{seen[slug]}" if seen[slug] else slug
            seen[slug] += 1
            opening.attrSet("id", anchor)
            headings.append((opening.tag, anchor, text))
    return headings


def _point_links_at_help(tokens: list[Token], folder: str) -> None:
    """Turn the relative links and images of a page in `folder` into addresses under /help/.

    A link to a file that does not ship, such as a test's data, is left as its text.
    """
    for token in tokens:
        attribute = "src" if token.type == "image" else "href"
        link = urlsplit(str(token.attrs.get(attribute, "")))
        if link.scheme or not link.path:
            continue
        address = _address_of(posixpath.normpath(posixpath.join(folder, unquote(link.path))))
        if address in files():
            token.attrSet(attribute, link._replace(path=f"/help/{quote(address)}").geturl())
        else:
            del token.attrs[attribute]
