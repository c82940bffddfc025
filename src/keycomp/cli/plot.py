"""keycomp plot"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from keycomp.cli import common, publishing
from keycomp.documents.fonts import glyph_warning, missing_glyphs
from keycomp.graphs.drawing import ENDINGS, KINDS, graph


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--kind", choices=list(KINDS), default="equivalence", help="by default, D_i with U_i"
    )
    parser.add_argument(
        "--measurand", metavar="NAME", help="one of several; by default each gets a panel"
    )
    publishing.add_arguments(parser, ENDINGS)


def run(options: Namespace) -> None:
    suffix = common.output_format(options, ENDINGS)
    named, public = publishing.evaluations(options, pairs=options.kind == "matrix")
    wanted = options.measurand and public.comparison.measurand_named(options.measurand).name
    measurands = [m for m in public.measurands if wanted in (None, m.name)]
    common.write(options, graph(options.kind, public.comparison, measurands, suffix[1:]))
    texts = [
        text or ""
        for m in measurands
        for r in m.results
        for text in (m.name, m.unit, r.lab, r.comparison)
    ]
    common.warn(glyph_warning(missing_glyphs(texts), "The graph's font"))
    publishing.tell(options, named, str(options.output))
