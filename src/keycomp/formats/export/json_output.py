"""An evaluation as JSON. evaluation.schema.json describes it, and its keys are a promise."""

import json
from collections.abc import Iterable
from dataclasses import fields, is_dataclass
from pathlib import Path
from typing import Any

from keycomp.messages.wording import TERMINAL
from keycomp.model.comparison import FORMAT, Parent
from keycomp.model.findings import Finding
from keycomp.model.links import LinkFactor
from keycomp.model.results import Evaluation, MeasurandEvaluation, Pairs, ParentEquivalence, Result
from keycomp.specs.method_options import METHOD_OPTIONS
from keycomp.specs.value_types import Shape
from keycomp.statistics.consistency import Consistency

Json = dict[str, Any]

_SWITCHES = [option for option in METHOD_OPTIONS if option.type.shape is Shape.FLAG]
_RESULT_KEYS = [field.name for field in fields(Result)]


def dumps(content: Json) -> str:
    """Return JSON text. NaN is an error here, since other programs could not read it."""
    return json.dumps(content, allow_nan=False)


def to_json(value: Any) -> Any:
    """Turn dataclasses and tuples into dictionaries and lists, at any depth.

    A field that is declared with repr=False is internal, and is left out.
    """
    if is_dataclass(value):
        return {f.name: to_json(getattr(value, f.name)) for f in fields(value) if f.repr}
    if isinstance(value, dict):
        return {key: to_json(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [to_json(item) for item in value]
    return value


def evaluation_json(evaluation: Evaluation) -> Json:
    """Return what `keycomp evaluate --json` prints."""
    return {
        "format": FORMAT,
        "code": evaluation.comparison.code,
        "rules": evaluation.comparison.rules.name,
        "propagation": evaluation.options.propagation,
        "measurands": [measurand_json(measurand) for measurand in evaluation.measurands],
        "findings": findings_json(evaluation.findings),
        "read_as": list(evaluation.comparison.read_as),
    }


def measurand_json(measurand: MeasurandEvaluation) -> Json:
    """Return one item of the JSON's `measurands`."""
    settings = measurand.workings.settings
    return {
        "name": measurand.name,
        "unit": measurand.unit,
        "k": measurand.k,
        "reference": to_json(measurand.reference),
        "consistency": _consistency_json(measurand.consistency),
        "monte_carlo": to_json(measurand.monte_carlo),
        "decision_tree": to_json(measurand.decision_tree),
        # Not by to_json, which is too slow for many thousands of results.
        "results": [{key: getattr(r, key) for key in _RESULT_KEYS} for r in measurand.results],
        "settings": {switch.key: getattr(settings, switch.key) for switch in _SWITCHES},
        "links": [_link_json(factor) for factor in measurand.workings.links],
        "artefacts": to_json(measurand.artefacts),
        "repeats": to_json(measurand.repeats),
        "pairs": _pairs_json(measurand.pairs),
        "parent": _parent_json(measurand.parent) if measurand.parent else None,
    }


def _parent_json(parent: ParentEquivalence) -> Json:
    """Return the link to the parent, and the degrees of equivalence with its KCRV."""
    seen = parent.seen_from_parent
    return {
        **_link_json(parent.factor),
        "code": parent.code,
        "source": parent.source,
        "unit": parent.unit,
        "k": seen.k,
        "reference": None if parent.source == Parent.PUBLISHED else to_json(seen.reference),
        "results": [
            {"lab": r.lab, "D": r.D, "U": r.U, "u_D": r.u_D, "En": r.En, "linked": r.linked}
            for r in parent.results
        ],
    }


def _consistency_json(test: Consistency | None) -> Json | None:
    return None if test is None else {**to_json(test), "birge_ratio": test.birge_ratio}


def _pairs_json(pairs: Pairs | None) -> Json | None:
    if pairs is None:
        return None
    return {"labs": list(pairs.labs), "D": pairs.D.tolist(), "U": pairs.U.tolist()}


def _link_json(factor: LinkFactor) -> Json:
    """Return a link. It has a `factor` or an `offset`, or neither if it came already linked."""
    has_factor = not factor.link.already_linked and factor.offset is None
    return {
        "code": factor.link.code,
        "through": [anchor.lab for anchor in factor.anchors],
        "factor": float(factor.value) if has_factor else None,
        "u_rel": None if factor.u_rel is None else float(factor.u_rel),
        "kind": factor.link.kind,
        "offset": None if factor.offset is None else float(factor.offset),
        "u_offset": factor.u_offset,
        "agreement": to_json(factor.agreement),
    }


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


def evaluation_schema() -> Json:
    """Return the JSON Schema. The keys of `settings` come from the options' specifications."""
    schema: Json = json.loads(Path(__file__).with_name("evaluation.schema.json").read_bytes())
    schema["$defs"]["measurand"]["properties"]["settings"]["properties"] = {
        switch.key: {"type": "boolean", "description": switch.help} for switch in _SWITCHES
    }
    return schema
