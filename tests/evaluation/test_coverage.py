"""A short run of the simulation in benchmarks/circulations.py."""

import math
import runpy
import statistics

import pytest

from support import ROOT

pytestmark = pytest.mark.slow

SIMULATION = runpy.run_path(str(ROOT / "benchmarks" / "circulations.py"))


def test_about_95_percent_of_laboratories_in_a_circulation_are_equivalent(tmp_path):
    shares = [
        share
        for seed, design in enumerate(SIMULATION["DESIGNS"])
        for share in SIMULATION["shares"](design, 30, tmp_path, seed)
    ]
    # A Gaussian has erf(2 / sqrt 2) within k = 2. The standard error here is 0.005.
    assert statistics.mean(shares) == pytest.approx(math.erf(math.sqrt(2)), abs=0.015)


def test_with_dark_uncertainty_and_repeats_at_least_90_percent_are(tmp_path):
    shares = [
        share
        for seed, design in enumerate(SIMULATION["DARK_DESIGNS"])
        for share in SIMULATION["shares"](design, 15, tmp_path, seed)
    ]
    # The standard error here is 0.007. With tau from the u of a single row, it would be about 0.8.
    assert 0.90 < statistics.mean(shares) < math.erf(math.sqrt(2)) + 0.015
