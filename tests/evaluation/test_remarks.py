"""The notes on options that have no effect, and the advice that findings keep apart."""

from dataclasses import replace

import pytest

import keycomp
from keycomp.messages.wording import TERMINAL
from keycomp.specs.method_options import METHOD_OPTIONS

from support import TRIALS, evaluated


def option_notes(method, **options):
    comparison = keycomp.from_results(["A", "B", "C"], [1.0, 1.1, 1.3], [0.1, 0.1, 0.2])
    findings = keycomp.evaluate(comparison, method, **options).findings
    return [finding.cause for finding in findings if finding.check == "option"]


@pytest.mark.parametrize(
    ("method", "options", "subjects"),
    [
        ("mean", {}, []),
        ("reml", {"knapp_hartung": True, "dark_uncertainty": False, "birge": True}, []),
        (
            "mean",
            {"dark_uncertainty": False, "knapp_hartung": True, "leave_one_out": True},
            ["The Knapp-Hartung adjustment", "Leaving out dark uncertainty"],
        ),
        ("linear-pool", {"propagation": "full", "draws": 1000}, ["Full propagation"]),
    ],
)
def test_an_option_without_effect_is_noted(method, options, subjects):
    notes = option_notes(method, **options)
    assert [text.partition(" has no effect on the ")[0] for text in notes] == subjects


def test_the_note_follows_from_an_options_specification(monkeypatch):
    only_for_reml = replace(METHOD_OPTIONS["seed"], only_for=("reml",))
    monkeypatch.setitem(METHOD_OPTIONS._by_key, "seed", only_for_reml)
    assert option_notes("mean", seed=5) == [
        "The option 'Seed' has no effect on the unweighted mean."
    ]
    assert option_notes("mean") == option_notes("reml", seed=5) == []


@pytest.mark.parametrize("method", ["pmm", "largest-consistent-subset", "weighted-median"])
def test_a_method_that_cannot_use_a_circulations_correlations_says_so(method):
    findings = evaluated(TRIALS / "errors" / "source-within-u-sys", method, draws=1000).findings
    assert any("cannot use the correlations" in finding.cause for finding in findings)


def test_a_cause_names_no_flag_and_its_remedy_does():
    comparison = keycomp.from_results(["A", "B", "C"], [1.0, 1.1, 1.3], [0.1, 0.1, 0.2])
    findings = keycomp.evaluate(comparison, "median", draws=1000).findings
    convergence = next(finding for finding in findings if finding.check == "convergence")
    assert "draws" not in convergence.cause
    assert TERMINAL.remedies(convergence) == "Raise --draws."
