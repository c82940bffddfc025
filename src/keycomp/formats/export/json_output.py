"""An evaluation as JSON. evaluation.schema.json describes it, and its keys are a promise."""

from __future__ import annotations

import json
from dataclasses import asdict
from typing import Any

from keycomp.model.comparison import FORMAT
from keycomp.model.findings import Finding
from keycomp.model.results import Evaluation, MeasurandEvaluation, Result

Json = dict[str, Any]
_SETTINGS = ("dark_uncertainty", "leave_one_out", "knapp_hartung")


def dumps(content: Json) -> str:
    return json.dumps(content, allow_nan=False)


def plain(record: Any) -> Json | None:
    """A dataclass as JSON would give it back."""
    return record and {k: list(v) if isinstance(v, tuple) else v for k, v in asdict(record).items()}


def evaluation_json(evaluation: Evaluation) -> Json:
    return {
        "format": FORMAT,
        "code": evaluation.comparison.code,
        "rules": evaluation.comparison.rules.name,
        "propagation": evaluation.options.propagation,
        "measurands": [_measurand(measurand) for measurand in evaluation.measurands],
        "findings": [finding_json(finding) for finding in evaluation.findings],
    }


def finding_json(finding: Finding) -> Json:
    return {
        name: getattr(finding, name)
        for name in ("check", "lab", "message", "severity", "measurand")
    }


def _measurand(measurand: MeasurandEvaluation) -> Json:
    pairs = measurand.pairs
    return {
        "name": measurand.name,
        "unit": measurand.unit,
        "k": measurand.k,
        "reference": plain(measurand.reference),
        "consistency": plain(measurand.consistency),
        "monte_carlo": plain(measurand.monte_carlo),
        "decision_tree": plain(measurand.decision_tree),
        "results": [
            {name: getattr(result, name) for name in Result.__dataclass_fields__}
            for result in measurand.results
        ],
        "settings": {name: getattr(measurand.workings.settings, name) for name in _SETTINGS},
        "links": [
            {
                "code": factor.link.code,
                "through": [anchor.lab for anchor in factor.direct],
                "factor": None if factor.link.already_linked else float(factor.value),
                "u_rel": None if factor.u_rel is None else float(factor.u_rel),
            }
            for factor in measurand.workings.links
        ],
        "pairs": pairs and {"labs": list(pairs.labs), "D": pairs.D.tolist(), "U": pairs.U.tolist()},
    }
