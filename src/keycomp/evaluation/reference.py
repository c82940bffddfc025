"""From the chosen results to the reference value and the uncertainties of the D_i."""

from dataclasses import replace
from decimal import Decimal

import numpy as np

from keycomp.english import listing
from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding, accepting, doubt, note
from keycomp.model.results import Workings
from keycomp.model.selection import Ground, Ruling
from keycomp.model.submissions import Measurand
from keycomp.quantities import units
from keycomp.sir.efficiency import data_used, predict
from keycomp.statistics.analysis import Analysis, analyse, check_size
from keycomp.statistics.consistency import Consistency, chi_squared_test
from keycomp.statistics.decision_tree import TreePath, walk
from keycomp.statistics.methods import DECISION_TREE, EFFICIENCY_CURVE, METHODS, Method
from keycomp.statistics.sample import Estimate, Sample, Settings


def resolve_method(name: str, sample: Sample, settings: Settings) -> tuple[Method, TreePath | None]:
    able = [n for n, method in METHODS.items() if method.serves_circulations]
    if sample.own_u is not None and name not in able:
        raise InputError.of(
            Kind.TODO,
            f"the method '{name}' cannot serve a circulation, whose fit must be propagated through "
            f"fixed weights. Use {listing(able)}.",
        )
    if name != DECISION_TREE:
        method, tree = METHODS[name], None
    elif len(sample.members) < 2:
        method, tree = METHODS["adaptive-weighted-average"], None
    else:
        tree = walk(sample, settings)
        method = METHODS[tree.method]
    check_size(method, sample, settings)
    return method, tree


def narrowed(workings: Workings, findings: list[Finding]) -> Workings:
    """With only the members that the method keeps, if it chooses among them."""
    if workings.method.subset is None or len(workings.sample.members) < 2:
        return workings
    kept, remarks = workings.method.subset(workings.sample)
    findings += [note("method", remark) for remark in remarks]
    outside = Ruling(
        False, "outside the largest consistent subset", Ground.OUTSIDE_CONSISTENT_SUBSET
    )
    pairs = zip(workings.chosen, kept, strict=True)
    ruled = {
        id(c): replace(c, reference=outside) for c, keep in pairs if c.reference.used and not keep
    }
    return replace(
        workings,
        candidates=tuple(ruled.get(id(c), c) for c in workings.candidates),
        chosen=tuple(ruled.get(id(c), c) for c in workings.chosen),
        sample=workings.sample.keeping(kept),
    )


def consistency_of(sample: Sample, findings: list[Finding]) -> Consistency | None:
    if len(sample.members) < 2:
        return None
    try:
        return chi_squared_test(sample.members.x, sample.members.covariance)
    except InputError as error:
        findings.append(note("consistency", f"There is no chi-squared test: {error}"))
        return None


def analysis_of(
    comparison: Comparison, measurand: Measurand, workings: Workings, findings: list[Finding]
) -> Analysis | None:
    method, sample, given = workings.method, workings.sample, None
    if method.estimator is None:
        predicted = method.name == EFFICIENCY_CURVE
        value, u = (
            _predicted(comparison, measurand, findings)
            if predicted
            else _assigned(comparison, measurand)
        )
        if (
            (solved := workings.reduction)
            and len(solved.starts) > 1
            and not solved.settings.artefact
        ):
            message = (
                f"The assigned value was taken as that of {solved.reference}, one of "
                f"{len(solved.starts)} artefacts. Name its 'artefact' under [circulation]."
            )
            findings.append(doubt(message, accepting("assigned", "that is the one")))
        given = Estimate(float(value - workings.origin), float(u), np.zeros(len(sample)))
    elif len(sample.members) < 2:
        return None
    return analyse(method, sample, workings.settings, given)


def _predicted(
    comparison: Comparison, measurand: Measurand, findings: list[Finding]
) -> tuple[Decimal, Decimal]:
    try:
        if comparison.nuclide is None or measurand.name != comparison.nuclide:
            raise InputError.of(
                Kind.TODO,
                "the efficiency curve needs the comparison's one nuclide. Give 'nuclide' in a "
                "comparison folder, which keycomp convert makes.",
            )
        efficiency, prediction = predict(comparison.sir, comparison.nuclide)
        if efficiency.references.responses:
            raise InputError.of(
                Kind.TODO, "the references must be equivalent activities. Give them in kBq."
            )
        scale = units.convert(Decimal(1), efficiency.references.unit, measurand.unit)
    except InputError as error:
        raise InputError.of(Kind.TODO, str(error), at=comparison.origin) from None
    findings += [
        note("method", data_used(efficiency, prediction)),
        *prediction.findings,
        *efficiency.findings,
    ]
    return Decimal(prediction.value) * scale, Decimal(prediction.u) * scale


def _assigned(comparison: Comparison, measurand: Measurand) -> tuple[Decimal, Decimal]:
    values = comparison.reference.values
    alone = values.get(None) if len(comparison.measurands) == 1 else None
    stated = values.get(measurand.name, alone) if measurand.name else alone
    if stated is None or stated.u is None:
        example = '"76800(200) kBq"'
        if len(comparison.measurands) > 1:
            example = f'{{ "{measurand.name}" = {example}, ... }}'
        raise InputError.of(
            Kind.TODO,
            "the method 'assigned' needs a value with its standard uncertainty. "
            f"In comparison.toml, write value = {example} under [reference].",
            at=comparison.origin,
        )
    try:
        scale = units.convert(Decimal(1), stated.unit or measurand.unit, measurand.unit)
    except InputError as error:
        raise InputError.of(
            Kind.TODO, f"[reference] value: {error}", at=comparison.origin
        ) from None
    return stated.value * scale, stated.u * scale
