"""The reference value: its method, its members, and the consistency test."""

from keycomp.documents.blocks import Formula, Maths, Text, prose
from keycomp.documents.scale import Scale
from keycomp.evaluation.remarks import common_part_left_out, unused_correlations
from keycomp.model.results import MeasurandEvaluation
from keycomp.report.writer import Writer, capital, counted
from keycomp.views.circulation import OWN_U
from keycomp.views.method_text import description, reference_details, tree_sentence
from keycomp.views.summary import consistency_sentence, left_out_table, members_table

_REMARKS = (
    "what-if",
    "outlier",
    "correlations",
    "dof",
    "method",
    "extrapolation",
    "bremsstrahlung",
    "no-decay-data",
    "readings-data",
    "convergence",
    "consistency",
    "half-life-date",
    "missing-result",
    "missing-specified-values",
    "published-kcrv",
    "superseded",
)


def reference_value(w: Writer, measurand: MeasurandEvaluation) -> None:
    workings, reference = measurand.workings, measurand.reference
    method, scale = workings.method, Scale(measurand.unit)
    if reference is None:
        w.say("There is no reference value, because fewer than two results qualify for one.")
    else:
        if method.estimator and w.comparison.rules.name != "none" and not workings.reduction:
            w.say(
                "Each laboratory has one result in the KCRV: its latest from a primary "
                "standardization, unless a decision says otherwise."
            )
        members: Text = (
            [f" of {counted(len(workings.sample.members), 'result')}, those in ", w.next_table]
            if method.estimator
            else ""
        )
        opening: Text = [f"The KCRV is {method.article} {method.title}", members, ". "]
        reason = (
            w.comparison.reference.reason if method.name == w.comparison.reference.method else None
        )
        full = " Here $u_R$ is instead propagated from the results' covariance matrix." * (
            w.evaluation.options.propagation == "full"
            and method.estimator is not None
            and not workings.reduction
            and not (method.law or method.random_effects)
        )
        w.say(
            opening,
            prose(description(measurand) + full),
            f" {reason.rstrip('.')}." if reason else "",
        )
        if workings.reduction and method.estimator:
            w.say(prose(OWN_U))
        value, u = scale.result(reference.value, reference.u, digits=2)
        line: list[Text] = [
            Maths("x_R = "),
            scale.with_unit(value),
            ", with the standard uncertainty ",
            Maths("u_R = "),
            scale.with_unit(u),
            ".",
        ]
        w.blocks.append(Formula([line]))
        w.say(reference_details(measurand, scale))
        if measurand.decision_tree:
            w.say(tree_sentence(measurand))
    if measurand.consistency:
        w.say(
            consistency_sentence(measurand), prose(" The test is taken about their weighted mean.")
        )
    said = (common_part_left_out(workings), unused_correlations(workings)) if reference else ()
    for finding in (f for f in w.evaluation.findings if f.message not in said):
        if finding.check in _REMARKS and finding.measurand in (None, measurand.name):
            w.say(capital(finding.message) if finding.lab is None else finding.message)
    if method.estimator is None:
        return
    if reference:
        w.table(members_table(measurand), "In the KCRV", "The results in the KCRV.")
    if left_out := left_out_table(measurand):
        w.table(left_out, "Not in the KCRV", "The results that are not in the KCRV.")
