"""How Sphinx makes a site of the manual. `make manual` runs it, and any warning is an error.

The pages are plain Markdown, which a git host and the workbench's help show too. So whatever only
Sphinx understands, the navigation and the API reference, is added here while the pages are read.
"""

import inspect
import re

from docutils import nodes
from pygments.lexers.special import TextLexer
from sphinx.application import Sphinx
from sphinx.util import logging
from sphinx.writers.html5 import HTML5Translator

import keycomp
from keycomp.workbench import manual

project = "keycomp"
release = keycomp.__version__
extensions = ["myst_parser", "sphinx.ext.autodoc", "sphinx.ext.napoleon"]

# The source folder is the top of the checkout, since the examples have their page outside docs.
include_patterns = ["docs/*.md", "docs/*/*.md", "examples/README.md"]
root_doc = "docs/README"
smartquotes_action = "D"  # Dashes only. The quotation marks in a docstring are Python's.
highlight_language = "text"
myst_enable_extensions = ["dollarmath"]
myst_fence_as_directive = ["math"]
myst_heading_anchors = 4

autodoc_typehints = "none"  # The docstrings give the types, in words.
default_role = "literal"
napoleon_google_docstring = False
napoleon_use_rtype = False
napoleon_custom_sections = [("Attributes", "params_style"), ("Methods", "params_style")]
toc_object_entries_show_parents = "hide"

html_theme = "furo"
html_title = f"keycomp {release}"
html_math_renderer = "mathml"
html_static_path = ["static"]
html_css_files = ["site.css"]
templates_path = ["templates"]
html_additional_pages = {"index": "index.html"}
html_copy_source = False
html_show_copyright = False

_LINKED_PAGE = re.compile(r"\]\(([^)#:]+)\.md\)")


def _navigation(index: str) -> str:
    """Return a table of contents for each section of the index, with the pages that it links to.

    A page that the index does not link to is then in no table, which Sphinx warns of.
    """
    tables = []
    for caption, text in re.findall(r"^#+ (.*)\n((?:(?!#).*\n)*)", index, re.MULTILINE):
        rows = "".join(line for line in text.splitlines() if line.startswith("|"))
        if pages := "\n".join(_LINKED_PAGE.findall(rows)):
            tables.append(f"```{{toctree}}\n:hidden:\n:caption: {caption}\n\n{pages}\n```")
    return "\n\n".join(tables)


def _api_reference() -> str:
    """Return the directives that describe each public function and class by its docstring."""
    parts = []
    for heading, members in manual.public_members().items():
        parts.append(f"## {heading}")
        for name, member in members.items():
            directive = "autoclass" if inspect.isclass(member) else "autofunction"
            parts.append(f"```{{eval-rst}}\n.. {directive}:: keycomp.{name}\n```")
    return "\n\n".join(parts)


def _complete_page(app: Sphinx, name: str, source: list[str]) -> None:
    if name == root_doc:
        source[0] += f"\n{_navigation(source[0])}\n"
    elif name == f"docs/{manual.API_REFERENCE}":
        source[0] += f"\n{_api_reference()}\n"


def _hide_constructor(app: Sphinx, kind: str, *_: object) -> tuple[str, None] | None:
    """Give a class no signature, because its constructor is internal."""
    return ("", None) if kind in ("class", "exception") else None


def _write_equation(writer: HTML5Translator, node: nodes.Element) -> None:
    """Write an equation as the workbench's help does, so that it needs no script and no font."""
    html = manual.equation(node.astext(), displayed=isinstance(node, nodes.math_block))
    if "\\" in html:  # The converter passes on a command that it does not know.
        logging.getLogger(__name__).warning("unknown command in %s", node.astext(), location=node)
    writer.body.append(html)
    raise nodes.SkipNode


def setup(app: Sphinx) -> None:
    app.add_lexer("csv", TextLexer)
    app.add_html_math_renderer("mathml", (_write_equation, None), (_write_equation, None))
    app.connect("source-read", _complete_page)
    app.connect("autodoc-process-signature", _hide_constructor)
