"""A short run of the simulation in benchmarks/circulations.py."""

import math
import runpy
import statistics

import pytest

from support import ROOT

SIMULATION = runpy.run_path(str(ROOT / "benchmarks" / "circulations.py"))


def test_about_95_percent_of_laboratories_in_a_circulation_are_equivalent(tmp_path):
    shares = [
        share
        for seed, design in enumerate(SIMULATION["DESIGNS"])
        for share in SIMULATION["shares"](design, 30, tmp_path, seed)
    ]
    # A Gaussian has erf(2 / sqrt 2) within k = 2. The standard error here is 0.005.
    assert statistics.mean(shares) == pytest.approx(math.erf(math.sqrt(2)), abs=0.015)
