"""Evaluate metrology key comparisons. The names in `__all__` are public; the rest is internal."""

from keycomp.api import Evaluation, check, evaluate, from_results, load
from keycomp.errors import InputError
from keycomp.model.comparison import Comparison
from keycomp.model.findings import Finding
from keycomp.model.results import MeasurandEvaluation, Pairs, Reference, Result
from keycomp.statistics.consistency import Consistency
from keycomp.version import __version__

__all__ = [
    "Comparison",
    "Consistency",
    "Evaluation",
    "Finding",
    "InputError",
    "MeasurandEvaluation",
    "Pairs",
    "Reference",
    "Result",
    "__version__",
    "check",
    "evaluate",
    "from_results",
    "load",
]
