"""A header is taken apart into its name, its argument, its unit with its scale, and its k."""

from decimal import Decimal

import pytest

from keycomp.formats.tables.headers import Header, factors_in, parse_header, spelling_key, units_in


@pytest.mark.parametrize(
    ("text", "header"),
    [
        ("value / mg", Header("value", unit="mg")),
        ("Pb (mg/kg)", Header("Pb", unit="mg/kg")),
        ("Pb [mg/kg]", Header("Pb", unit="mg/kg")),
        ("Pb / (mg/kg)", Header("Pb", unit="mg/kg")),
        ("Mass fraction mg/kg", Header("Mass fraction", unit="mg/kg")),
        ("Masse in g", Header("Masse", unit="g")),
        ("Volume V/mL", Header("Volume V", unit="mL")),
        ("质量（g）", Header("质量", unit="g")),
        ("u (A/W)", Header("u", unit="A/W")),
        ("u(R) / µΩ", Header("u", "R", "µΩ")),
        ("u × 10⁴", Header("u", unit="1e-4")),
        ("u × 10⁻⁴", Header("u", unit="1e-4")),
        ("Uncertainty (k = 2, %)", Header("Uncertainty", unit="%", k=2)),
        ("U (k=1,96)", Header("U", k=Decimal("1.96"))),
        ("Uncertainty 2σ", Header("Uncertainty", k=2)),
        ("2u", Header("u", k=2)),
        ("U (95 %)", Header("U", has_level=True)),
        ("T1/2", Header("T1/2")),
        ("87Sr/86Sr", Header("87Sr/86Sr")),
        ("Volume at 20 °C", Header("Volume at 20 °C")),
    ],
)
def test_a_header(text, header):
    assert parse_header(text) == header


def test_a_letter_in_brackets_is_a_symbol_if_another_header_has_it():
    assert parse_header("u(m)") == Header("u", unit="m")
    assert parse_header("u(m)", frozenset({"m"})) == Header("u", argument="m")


@pytest.mark.parametrize(
    ("sentence", "factors"),
    [("U with k = 2, or k=3 for NPL", (2, 3)), ("Coverage factor 2", (2,)), ("CCQM-K2", ())],
)
def test_the_coverage_factors_in_a_sentence(sentence, factors):
    assert factors_in(sentence) == factors


def test_the_units_in_a_sentence():
    assert units_in("Values in g, uncertainties in mg.") == ["g", "mg"]
    assert units_in("Lead in wine") == []


def test_spelling_ignores_case_and_accents_but_keeps_the_capital_u():
    assert spelling_key("Résultat_1") == spelling_key("resultat 1")
    assert spelling_key("U_rel") != spelling_key("u_rel")
