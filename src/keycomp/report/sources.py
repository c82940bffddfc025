"""Which works an evaluation rests on."""

from keycomp.model.results import MeasurandEvaluation
from keycomp.report.writer import Writer

_BUILDER, _TREE = ("consensus-builder",), ("decision-tree",)
_OF_METHOD = {
    "mean": ("mean",),
    "pmm": ("pmm",),
    "weighted-mean": ("cox",),
    "dersimonian-laird": _BUILDER,
    "mandel-paule": ("mandel-paule",),
    "reml": ("metafor",),
    "largest-consistent-subset": ("consistent-subset",),
    "median": ("cox",),
    "weighted-median": _TREE,
    "adaptive-weighted-average": _BUILDER + _TREE,
    "linear-pool": _BUILDER,
    "hierarchical-gauss": _TREE,
    "hierarchical-laplace": _TREE,
    "hierarchical-skew-student": _TREE,
}


def of_method(w: Writer, measurand: MeasurandEvaluation) -> str:
    """' [3]', or nothing for a value that no method drew from the results."""
    keys = _OF_METHOD.get(measurand.workings.method.name, ())
    if keys == ("mean",) and not w.comparison.is_sir:
        keys = ("gum",)  # Its clause 4.2.3 has the same mean and uncertainty.
    keys += _TREE * bool(measurand.decision_tree)
    return f" {w.cite(*keys)}" if keys else ""


def data_sentences(w: Writer) -> list[str]:
    """On the data that the evaluation took from elsewhere, and on its conventions."""
    comparison, evaluation = w.comparison, w.evaluation
    # Whatever takes shipped data says so in a finding.
    said = " ".join(
        f.message for f in evaluation.findings if f.check in ("method", "readings-data")
    )
    sentences = []
    if comparison.stored_as.startswith("bipm"):
        sentences += [f"The results are taken from the BIPM's database {w.cite('bipm-database')}."]
    if "DDEP" in said:
        sentences += [f"Decay data are taken from the DDEP and LARA {w.cite('ddep')}."]
    if "the BIPM's reference values" in said:
        sentences += [f"Other nuclides' reference values are the BIPM's {w.cite('bipm-database')}."]
    if comparison.is_sir and comparison.correlations:
        sentences += [f"Correlations are treated as for the KCDB {w.cite('correlations')}."]
    return sentences
