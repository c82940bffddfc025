"""The findings that a reader of the report should know, without their advice to the pilot."""

import re
from collections.abc import Iterable

from keycomp.model.findings import Finding

_FOR_READERS = (
    "what-if",
    "outlier",
    "correlations",
    "dof",
    "method",
    "extrapolation",
    "bremsstrahlung",
    "positrons",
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
_ADVICE = re.compile(
    r"(?:^|\s)--[a-z]|\bkeycomp [a-z]+ [A-Z-]|under \[[a-z]+\]"
    r"|^(?:Add|Ask|Check|Choose|Give|Mend|Prefer|Raise|Save|See|Set|State|Try|Use|Write)\s[a-z]"
)
_ASIDES = (
    " unless a decision excludes it|; the JSON form has the rest"
    r"| A submission or a specified value may be missing\."
)


def without_advice(message: str) -> str:
    """The first sentence says what is so; a later one may say what to do about it."""
    first, *rest = re.split(r"(?<=\.) (?=[A-Z-])", message)
    kept = " ".join([first, *(sentence for sentence in rest if not _ADVICE.search(sentence))])
    return re.sub(_ASIDES, "", kept)


def for_readers(findings: Iterable[Finding]) -> list[str]:
    """That newer results have moved a published KCRV is left to the account of the update."""
    messages = (
        without_advice(f.message if f.lab else f.message[:1].upper() + f.message[1:])
        for f in findings
        if f.check in _FOR_READERS and (f.check, f.severity) != ("published-kcrv", "note")
    )
    return list(dict.fromkeys(messages))
