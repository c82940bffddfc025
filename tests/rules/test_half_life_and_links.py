"""The half-life source with links, against a first-order propagation from independent inputs."""

import math

import numpy as np
import pytest

from support import evaluated, example, folder

U_LAMBDA = math.log(2) * 0.1 / 30**2
DAYS, VALUES = {"A": 40, "B": 20, "C": -10}, {"A": 1000, "B": 1000, "C": 1010}
OWN, SIR = 2e-3, 1e-3  # A laboratory's part, and the chamber's without the decay correction.
LINK = """half_life = "30.0(1) d"
[[correlation]]
source = "half-life"
[[link]]
code = "R"
year = 2000
results = "r.csv"
through = {through}
"""


def covariance(through):
    """Relative errors: the half-life, then three of the chamber, then five of the laboratories."""
    rows = {}
    for i, (lab, days) in enumerate(DAYS.items()):
        rows[lab] = days * U_LAMBDA * np.eye(9)[0] + SIR * np.eye(9)[1 + i]
    link = np.mean([rows[lab] for lab in through], axis=0)
    rows |= {"X": link, "Y": link}
    sizes = VALUES | {"X": 1000, "Y": 1020}
    return {
        lab: sizes[lab] * (row + OWN * np.eye(9)[4 + i])
        for i, (lab, row) in enumerate(rows.items())
    }


@pytest.mark.parametrize("through", [["A"], ["A", "B"]])
def test_it_reaches_linked_results_and_counts_once(tmp_path, through):
    direct = "lab,measured,reference_date,value,u_a / %,u_sir / %\n"
    for lab, days in DAYS.items():
        u_sir = 100 * math.hypot(SIR, days * U_LAMBDA)
        direct += f"{lab},{np.datetime64('2000-05-01') + days},2000-05-01,{VALUES[lab]},{100 * OWN},{u_sir}\n"
    regional = "lab,value,u / %\n" + "".join(
        f"{lab},{y},0.2\n" for lab, y in [*((name, 10) for name in through), ("X", 10), ("Y", 10.2)]
    )
    ours = evaluated(folder(tmp_path, LINK.format(through=through), direct, r=regional)).measurand
    errors = covariance(through)
    for a in errors:
        assert ours.result(a).u == pytest.approx(np.linalg.norm(errors[a]))
        for b in errors:
            assert ours.pairs.between(a, b)[1] == pytest.approx(
                2 * np.linalg.norm(errors[a] - errors[b]), abs=1e-6
            )


def test_yb169_takes_it_though_u_sir_is_mostly_decay(tmp_path):
    ours = evaluated(example(tmp_path, "yb-169", after='[[correlation]]\nsource = "half-life"'))
    assert "half-life" in ours.explain("PTB", "IRA")
