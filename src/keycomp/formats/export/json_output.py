"""An evaluation as JSON. evaluation.schema.json describes it, and its keys are a promise."""

import json
from collections.abc import Iterable
from dataclasses import fields, is_dataclass
from importlib.resources import files
from typing import Any

from keycomp.messages.wording import TERMINAL
from keycomp.model.comparison import FORMAT
from keycomp.model.findings import Finding
from keycomp.model.results import Evaluation, MeasurandEvaluation, Result
from keycomp.specs.method_options import METHOD_OPTIONS
from keycomp.specs.value_types import Shape

Json = dict[str, Any]
_SWITCHES = [option for option in METHOD_OPTIONS if option.type.shape is Shape.FLAG]


def dumps(content: Json) -> str:
    return json.dumps(content, allow_nan=False)


def plain(value: Any) -> Any:
    """A record as JSON would give it back, without the fields that its repr leaves out."""
    if is_dataclass(value):
        return {f.name: plain(getattr(value, f.name)) for f in fields(value) if f.repr}
    if isinstance(value, dict):
        return {key: plain(item) for key, item in value.items()}
    return list(map(plain, value)) if isinstance(value, tuple | list) else value


def evaluation_json(evaluation: Evaluation) -> Json:
    return {
        "format": FORMAT,
        "code": evaluation.comparison.code,
        "rules": evaluation.comparison.rules.name,
        "propagation": evaluation.options.propagation,
        "measurands": [_measurand(measurand) for measurand in evaluation.measurands],
        "findings": findings_json(evaluation.findings),
        "read_as": list(evaluation.comparison.read_as),
    }


def _measurand(measurand: MeasurandEvaluation) -> Json:
    pairs, test = measurand.pairs, measurand.consistency
    return {
        "name": measurand.name,
        "unit": measurand.unit,
        "k": measurand.k,
        "reference": plain(measurand.reference),
        "consistency": test and plain(test) | {"birge_ratio": test.birge_ratio},
        "monte_carlo": plain(measurand.monte_carlo),
        "decision_tree": plain(measurand.decision_tree),
        "results": [
            {name: getattr(result, name) for name in Result.__dataclass_fields__}
            for result in measurand.results
        ],
        "settings": {s.key: getattr(measurand.workings.settings, s.key) for s in _SWITCHES},
        "links": [
            {
                "code": factor.link.code,
                "through": [anchor.lab for anchor in factor.direct],
                "factor": None
                if factor.link.already_linked or factor.offset is not None
                else float(factor.value),
                "u_rel": None if factor.u_rel is None else float(factor.u_rel),
                "kind": factor.link.kind,
                "offset": None if factor.offset is None else float(factor.offset),
                "u_offset": factor.u_offset,
                "agreement": plain(factor.agreement),
            }
            for factor in measurand.workings.links
        ],
        "artefacts": plain(measurand.artefacts),
        "repeats": plain(measurand.repeats),
        "pairs": pairs and {"labs": list(pairs.labs), "D": pairs.D.tolist(), "U": pairs.U.tolist()},
    }


def evaluation_schema() -> Json:
    """Return the JSON Schema. The keys of `settings` come from the options' specifications."""
    text = (files("keycomp.formats.export") / "evaluation.schema.json").read_text("utf-8")
    schema: Json = json.loads(text)
    schema["$defs"]["measurand"]["properties"]["settings"]["properties"] = {
        switch.key: {"type": "boolean", "description": switch.help} for switch in _SWITCHES
    }
    return schema


def schema_text() -> str:
    return json.dumps(evaluation_schema(), indent=2) + "\n"


def findings_json(findings: Iterable[Finding]) -> list[Json]:
    """Return the findings as JSON. The JSON is the command's, so its remedies are flags."""
    return [
        {
            "check": finding.check,
            "lab": finding.lab,
            "message": TERMINAL.say(finding),
            "severity": finding.severity,
            "measurand": finding.measurand,
        }
        for finding in findings
    ]
