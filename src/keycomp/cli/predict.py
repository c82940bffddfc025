"""keycomp predict"""

from __future__ import annotations

from argparse import ArgumentParser, Namespace
from dataclasses import replace

from keycomp.cli import common, nuclear
from keycomp.formats.export.json_output import dumps
from keycomp.model.nuclear import SirSettings
from keycomp.quantities.nuclides import parse_nuclide
from keycomp.sir.efficiency import predict
from keycomp.views.efficiency import prediction_blocks, prediction_json


def arguments(parser: ArgumentParser) -> None:
    parser.add_argument("nuclide", metavar="NUCLIDE", help="such as Yb-169")
    common.add_json(parser)
    nuclear.add_arguments(parser)
    common.add_reading(parser)


def run(options: Namespace) -> None:
    nuclide, reading = parse_nuclide(options.nuclide), common.reading(options)
    efficiency, prediction = predict(nuclear.settings(options, reading, SirSettings()), nuclide)
    efficiency = replace(efficiency, findings=(*efficiency.findings, *reading.findings))
    if options.json:
        print(dumps(prediction_json(efficiency, prediction)))
    else:
        own = next((r for r in efficiency.references.values if r.nuclide == nuclide), None)
        common.show(prediction_blocks(efficiency, prediction, own))
