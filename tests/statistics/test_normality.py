"""The Shapiro-Wilk test against SciPy's, whose normal quantiles are good to about 1e-7."""

import numpy as np
import pytest
from scipy.stats import shapiro

from keycomp.statistics.shape_tests import shapiro_wilk_p


@pytest.mark.parametrize("n", [*range(3, 14), 19, 50, 400])
def test_it_agrees_with_scipy(n):
    generator = np.random.default_rng(n)
    lone = np.eye(n)[0]
    for z in (generator.normal(size=n), generator.exponential(size=n), lone, np.arange(n) * 1.0):
        assert shapiro_wilk_p(z) == pytest.approx(shapiro(z).pvalue, rel=1e-4, abs=1e-6)
