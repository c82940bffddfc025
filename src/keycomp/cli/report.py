"""keycomp report"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace

from keycomp.cli import common, publishing
from keycomp.documents.fonts import glyph_warning, missing_glyphs
from keycomp.documents.renderers.output import RENDERERS, render
from keycomp.errors import listing
from keycomp.record import storage
from keycomp.report.outline import STAGES, final_report


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("--stage", choices=list(STAGES), help="mark every page")
    parser.add_argument("--no-pairs", action="store_true", help="leave out the matrix")
    publishing.add_arguments(parser, RENDERERS)


def run(options: Namespace) -> None:
    suffix = common.output_format(options, RENDERERS)
    named, public = publishing.evaluations(options, pairs=not options.no_pairs)
    output = render(final_report(public, options.stage, anonymous=options.anonymous), suffix)
    for name, data in output.beside.items():
        storage.write_file(options.output.with_name(name), data, overwrite=True)
    common.write(options, output.data)
    labs = (result.lab for measurand in public.measurands for result in measurand.shown)
    common.warn(output.warnings or glyph_warning(missing_glyphs(labs), "The graph's font"))
    publishing.tell(options, named, listing([str(options.output), *output.beside]))
