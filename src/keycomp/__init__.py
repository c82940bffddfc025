"""Evaluate metrology key comparisons.

Make a comparison with `load`, `from_results` or `from_frame`, and give it to `evaluate`. The names
in `__all__` are public; the rest is internal.
"""

import importlib
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from keycomp.api.auditing import Audit, Status, check, check_all, status
    from keycomp.api.chamber import EfficiencyCurve, Prediction, efficiency, predict
    from keycomp.api.collecting import add_forms, write_form, write_forms
    from keycomp.api.creating import convert, init
    from keycomp.api.editing import (
        add,
        ask_to_check,
        correct,
        decide,
        edit,
    )
    from keycomp.api.evaluating import Evaluation, evaluate, methods, schema
    from keycomp.api.own_document import Refreshed, refresh_report
    from keycomp.api.publishing import plot, write_plot, write_report
    from keycomp.api.reading import from_frame, from_results, load
    from keycomp.api.recorded import Recorded
    from keycomp.api.releasing import Released, release, since_release, write_release
    from keycomp.api.studies import (
        Diff,
        History,
        MethodComparison,
        WhatIf,
        compare,
        diff,
        history,
        what_if,
    )
    from keycomp.api.taking_back import remove, rename, undo
    from keycomp.api.written import Written
    from keycomp.errors import InputError
    from keycomp.model.comparison import Comparison
    from keycomp.model.findings import Finding
    from keycomp.model.results import MeasurandEvaluation, Pairs, Reference, Result
    from keycomp.statistics.consistency import Consistency
    from keycomp.version import __version__
    from keycomp.workbench.desktop.installing import Launcher, launcher
    from keycomp.workbench.desktop.launching import launch
    from keycomp.workbench.server import serve

# Each name is imported when it is first used, so that a command pays only for what it runs.
_NAMES_BY_MODULE = {
    "api.auditing": ["Audit", "Status", "check", "check_all", "status"],
    "api.chamber": ["EfficiencyCurve", "Prediction", "efficiency", "predict"],
    "api.collecting": ["add_forms", "write_form", "write_forms"],
    "api.creating": ["convert", "init"],
    "api.editing": [
        "add",
        "ask_to_check",
        "correct",
        "decide",
        "edit",
    ],
    "api.evaluating": ["Evaluation", "evaluate", "methods", "schema"],
    "api.own_document": ["Refreshed", "refresh_report"],
    "api.publishing": ["plot", "write_plot", "write_report"],
    "api.reading": ["from_frame", "from_results", "load"],
    "api.recorded": ["Recorded"],
    "api.releasing": ["Released", "release", "since_release", "write_release"],
    "api.studies": [
        "Diff",
        "History",
        "MethodComparison",
        "WhatIf",
        "compare",
        "diff",
        "history",
        "what_if",
    ],
    "api.taking_back": ["remove", "rename", "undo"],
    "api.written": ["Written"],
    "errors": ["InputError"],
    "model.comparison": ["Comparison"],
    "model.findings": ["Finding"],
    "model.results": ["MeasurandEvaluation", "Pairs", "Reference", "Result"],
    "statistics.consistency": ["Consistency"],
    "version": ["__version__"],
    "workbench.desktop.installing": ["Launcher", "launcher"],
    "workbench.desktop.launching": ["launch"],
    "workbench.server": ["serve"],
}
__all__ = [
    "Audit",
    "Comparison",
    "Consistency",
    "Diff",
    "EfficiencyCurve",
    "Evaluation",
    "Finding",
    "History",
    "InputError",
    "Launcher",
    "MeasurandEvaluation",
    "MethodComparison",
    "Pairs",
    "Prediction",
    "Recorded",
    "Reference",
    "Refreshed",
    "Released",
    "Result",
    "Status",
    "WhatIf",
    "Written",
    "__version__",
    "add",
    "add_forms",
    "ask_to_check",
    "check",
    "check_all",
    "compare",
    "convert",
    "correct",
    "decide",
    "diff",
    "edit",
    "efficiency",
    "evaluate",
    "from_frame",
    "from_results",
    "history",
    "init",
    "launch",
    "launcher",
    "load",
    "methods",
    "plot",
    "predict",
    "refresh_report",
    "release",
    "remove",
    "rename",
    "schema",
    "serve",
    "since_release",
    "status",
    "undo",
    "what_if",
    "write_form",
    "write_forms",
    "write_plot",
    "write_release",
    "write_report",
]

if not TYPE_CHECKING:  # A type checker should still catch a misspelt name.

    def __getattr__(name: str) -> Any:
        """Import a public name from its module."""
        for module, names in _NAMES_BY_MODULE.items():
            if name in names:
                return getattr(importlib.import_module(f"keycomp.{module}"), name)
        raise AttributeError(f"module 'keycomp' has no attribute '{name}'")


def __dir__() -> list[str]:
    return __all__
