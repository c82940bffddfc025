"""FAIR XML in other forms than the BIPM's present one."""

import re

import pytest

import keycomp

from bipm_files import as_fair
from outside import bipm_file, needs_bipm
from support import evaluated, refusal, write


@pytest.mark.parametrize(
    ("tag", "standard"),
    [("coverageInterval", "standardUnc"), ("coverageIntervalMU", "valueStandardMU")],
)
def test_a_coverage_interval_gives_its_standard_uncertainty(tmp_path, tag, standard):
    def interval(match):
        value, u = float(match[2]), float(match[3]) / float(match[4])
        parts = {standard: u, "intervalMin": value - 1.96 * u, "intervalMax": value + 1.96 * u}
        parts["coverageProbability"] = 0.95
        inner = "".join(f"<dsi:{name}>{x:g}</dsi:{name}>" for name, x in parts.items())
        return f"{match[1]}<dsi:{tag}>{inner}</dsi:{tag}>"

    plain = as_fair(tmp_path / "plain.xml")
    expanded = (
        r"(<dsi:value>([\d.]+)</dsi:value><dsi:unit>[^<]*</dsi:unit>)<dsi:expandedUnc>"
        r"<dsi:uncertainty>([\d.]+)</dsi:uncertainty><dsi:coverageFactor>(\d).*?</dsi:expandedUnc>"
    )
    text, count = re.subn(expanded, interval, plain.read_text())
    assert count == 6
    ours, theirs = (evaluated(p).measurands[0] for p in (write(tmp_path / "i.xml", text), plain))
    assert [(r.lab, r.D, r.U) for r in ours.shown] == [(r.lab, r.D, r.U) for r in theirs.shown]


@pytest.mark.parametrize("root", ["Comparison", 'Comparison xmlns="KC_Schema"'])
def test_an_earlier_dialect_is_named(tmp_path, root):
    parts = ("General_information", "Comparison_data", "Comparison_metadata")
    body = "".join(f"<{part}><Year>2020</Year></{part}>" for part in parts)
    message = refusal(write(tmp_path / "old.xml", f"<{root}>{body}</Comparison>"))
    assert "earlier dialect of FAIR XML" in message


def test_another_namespace_for_quantities_is_named(tmp_path):
    text = as_fair(tmp_path / "a.xml").read_text().replace("ptb.de", "example.org")
    assert "D-SI namespace" in refusal(write(tmp_path / "a.xml", text))


@needs_bipm
def test_a_link_that_is_named_by_its_year_alone_keeps_its_results(tmp_path):
    original = bipm_file("Lu-177", "fair")
    tag = "fromLinkedComparison>"
    text = original.read_text("utf-8").replace(f"{tag}CCRI(II)-K2.Lu-177<", f"{tag}(2009)<")
    before, after = (keycomp.load(path) for path in (original, write(tmp_path / "f.xml", text)))
    assert len(list(after.all_submissions())) == len(list(before.all_submissions())) == 15
