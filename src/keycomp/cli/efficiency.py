"""keycomp efficiency"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from dataclasses import replace

from keycomp.cli import common, nuclear
from keycomp.cli.progress import tracked
from keycomp.formats.export.json_output import dumps
from keycomp.graphs.drawing import ENDINGS
from keycomp.graphs.efficiency import efficiency_graph
from keycomp.model.nuclear import SirSettings
from keycomp.sir.efficiency import FEWEST_REFERENCES, efficiency_of
from keycomp.views.efficiency import check_of, fit_blocks, fit_json


def arguments(parser: ArgumentParser) -> None:
    common.add_json(parser)
    common.add_output(parser, ENDINGS)
    nuclear.add_arguments(parser)
    common.add_reading(parser)


def run(options: Namespace) -> None:
    suffix = options.output and common.output_format(options, ENDINGS)
    reading = common.reading(options)
    sir = nuclear.settings(options, reading, SirSettings())
    efficiency = efficiency_of(sir)
    efficiency = replace(efficiency, findings=(*efficiency.findings, *reading.findings))
    enough = len(efficiency.used) > FEWEST_REFERENCES
    checks = [
        check_of(
            efficiency,
            reference,
            efficiency_of(sir, reference.nuclide).predict(reference.nuclide) if enough else None,
        )
        for reference in tracked(efficiency.used, "Leaving each out")
    ]
    if suffix:
        common.write_beside(options, efficiency_graph(efficiency, checks, suffix[1:]))
    if options.json:
        print(dumps(fit_json(efficiency, checks)))
    else:
        common.show(fit_blocks(efficiency, checks))
