"""The works that a report may cite, and which of them an evaluation rests on.

A work is listed among the references only where the report cites it.
"""

import re
from collections.abc import Iterable, Iterator
from typing import NamedTuple

from keycomp.model.comparison import Comparison
from keycomp.model.results import Evaluation, MeasurandEvaluation
from keycomp.model.submissions import Measurement
from keycomp.sir.decay import DecayData, shipped_references
from keycomp.statistics.methods import EFFICIENCY_CURVE

WORKS = {
    "mra": (
        "International Committee for Weights and Measures, Mutual recognition of national "
        "measurement standards and of calibration and measurement certificates issued by national "
        "metrology institutes, 14 October 1999."
    ),
    "gum": (
        "JCGM 100:2008, Evaluation of measurement data — Guide to the expression of uncertainty "
        "in measurement, doi:10.59161/JCGM100-2008E."
    ),
    "sir": (
        "Rytz A., International coherence of activity measurements, Environment International 1 "
        "(1978) 15–18, doi:10.1016/S0160-4120(78)80071-3."
    ),
    "equivalence": (
        "Woods M.J., Reher D.F.G. and Ratel G., Equivalence in radionuclide metrology, "
        "Applied Radiation and Isotopes 52 (2000) 313–318."
    ),
    "correlations": "Michotte C. and Ratel G., Correlations taken into account in the KCDB, BIPM.",
    "mean": (
        "Ratel G., Michotte C. and Hino Y., BIPM comparison BIPM.RI(II)-K1.Co-58 of the activity "
        "measurements of the radionuclide Co-58 and the links for the 2000 regional comparison "
        "APMP.RI(II)-K2.Co-58, Appendix 2."
    ),
    "pmm": (
        "Pommé S. and Keightley J., Determination of a reference value and its uncertainty through "
        "a power-moderated mean, Metrologia 52 (2015) S200–S212, "
        "doi:10.1088/0026-1394/52/3/S200."
    ),
    "bipm-database": (
        "BIPM, the database of the key comparisons BIPM.RI(II)-K1; see Coulon R. et al., "
        "Measurement Science and Technology 33 (2022) 024003, doi:10.1088/1361-6501/ac3fc4."
    ),
    "ddep": (
        "Decay Data Evaluation Project (DDEP), Table of Radionuclides, Monographie BIPM-5, as "
        "distributed by the Laboratoire National Henri Becquerel."
    ),
    "cox": (
        "Cox M.G., The evaluation of key comparison data, Metrologia 39 (2002) 589–595, "
        "doi:10.1088/0026-1394/39/6/10."
    ),
    "dersimonian-laird": (
        "DerSimonian R. and Laird N., Meta-analysis in clinical trials, Controlled Clinical Trials "
        "7 (1986) 177–188, doi:10.1016/0197-2456(86)90046-2."
    ),
    "consistent-subset": (
        "Cox M.G., The evaluation of key comparison data: determining the largest consistent "
        "subset, Metrologia 44 (2007) 187–200, "
        "doi:10.1088/0026-1394/44/3/005."
    ),
    "mandel-paule": (
        "Paule R.C. and Mandel J., Consensus values and weighting factors, Journal of Research of "
        "the National Bureau of Standards 87 (1982) 377–385, "
        "doi:10.6028/jres.087.022."
    ),
    "metafor": (
        "Viechtbauer W., Conducting meta-analyses in R with the metafor package, Journal of "
        "Statistical Software 36(3) (2010) 1–48, doi:10.18637/jss.v036.i03."
    ),
    "consensus-builder": (
        "Koepke A., Lafarge T., Possolo A. and Toman B., Consensus building for interlaboratory "
        "studies, key comparisons, and meta-analysis, Metrologia 54 (2017) S34–S62, "
        "doi:10.1088/1681-7575/aa6c0e; and the NIST Consensus Builder, version 1.4."
    ),
    "decision-tree": (
        "Possolo A., Koepke A., Newton D. and Winchester M.R., Decision tree for key comparisons, "
        "Journal of Research of NIST 126 (2021) 126007, doi:10.6028/jres.126.007; and the NIST "
        "Decision Tree, version 1.0.4."
    ),
}

WORKS_BY_METHOD = {
    "mean": ("mean",),
    "pmm": ("pmm",),
    "weighted-mean": ("cox",),
    "dersimonian-laird": ("dersimonian-laird", "consensus-builder"),
    "mandel-paule": ("mandel-paule",),
    "reml": ("metafor",),
    "largest-consistent-subset": ("consistent-subset",),
    "median": ("cox",),
    "weighted-median": ("decision-tree",),
    "adaptive-weighted-average": ("consensus-builder", "decision-tree"),
    "linear-pool": ("consensus-builder",),
    "hierarchical-gauss": ("decision-tree",),
    "hierarchical-laplace": ("decision-tree",),
    "hierarchical-skew-student": ("decision-tree",),
}
_DDEP = "DDEP"  # As the column `source` of the decay data names the project.
_SOURCE_OF_THE_MEAN = "BIPM.RI(II)-K1.Co-58"  # The comparison whose report is the work "mean".
# Such as [1], [2, 5] or [1-3], and one number or range in that.
_CITATION = re.compile(r"\[[0-9,;\s–-]+\]")
_NUMBER_OR_RANGE = re.compile(r"([0-9]{1,3})(?:\s*[–-]\s*([0-9]{1,3}))?")


def numbers_cited_in(texts: Iterable[str]) -> set[int]:
    """Return the numbers of the references that the pilot's texts cite."""
    numbers: set[int] = set()
    for citation in _CITATION.findall(" ".join(texts)):
        for first, last in _NUMBER_OR_RANGE.findall(citation):
            numbers.update(range(int(first), int(last or first) + 1))
    return numbers


def works_of_method(comparison: Comparison, measurand: MeasurandEvaluation) -> list[str]:
    """Return the keys of the works behind a KCRV: none if it was not drawn from the results."""
    method = measurand.workings.method.name
    # The usual source for the mean is a report of the SIR. Other fields cite the GUM, and so do
    # that report itself and an anonymous draft, which has no entrants and cites no list of them.
    cites_the_sir = comparison.is_sir and comparison.entrants
    if method == "mean" and (not cites_the_sir or comparison.code == _SOURCE_OF_THE_MEAN):
        keys = ["gum"]  # Its clause 4.2.3 has the same mean and uncertainty.
    else:
        keys = list(WORKS_BY_METHOD.get(method, ()))
    if measurand.decision_tree:  # The NIST Decision Tree chose the method.
        keys.append("decision-tree")
    return keys


class Credit(NamedTuple):
    """Something that the evaluation took from elsewhere."""

    sentence: str  # Without its full stop, since the citation follows.
    work: str  # A key of `WORKS`.


def credits_of(evaluation: Evaluation) -> Iterator[Credit]:
    """Yield a credit for each set of data, and each convention, that came from elsewhere."""
    comparison = evaluation.comparison
    if comparison.is_from_bipm:
        yield Credit("The results are taken from the BIPM's database", "bipm-database")
    # The efficiency curve is fitted to the decay data and the reference values of many nuclides.
    uses_curve = any(
        measurand.workings.method.name == EFFICIENCY_CURVE for measurand in evaluation.measurands
    )
    if uses_curve or _readings_use_ddep(comparison):
        yield Credit("Decay data are taken from the DDEP and LARA", "ddep")
    # Unless the record gives other nuclides' reference values, keycomp uses the BIPM's.
    has_own_reference_values = comparison.sir.references is not None
    if not has_own_reference_values and (uses_curve or _impurities_use_bipm(comparison)):
        yield Credit("Other nuclides' reference values are the BIPM's", "bipm-database")
    if comparison.is_sir and comparison.correlations:
        yield Credit("Correlations are treated as for the KCDB", "correlations")


def _raw_readings(comparison: Comparison) -> Iterator[Measurement]:
    """Yield the rows whose result was derived from raw readings."""
    for submission in comparison.all_submissions():
        yield from (row for row in submission.measurements if row.derived)


def _corrected_impurities(comparison: Comparison) -> set[str]:
    """Return the nuclides that raw readings are corrected for, as impurities.

    An impurity counts if it names a nuclide and its activity ratio is not zero.
    """
    return {
        impurity.nuclide
        for row in _raw_readings(comparison)
        for impurity in row.details.impurities
        if impurity.nuclide and impurity.ratio.value
    }


def _readings_use_ddep(comparison: Comparison) -> bool:
    """Return whether raw readings are decayed with a half-life that the DDEP evaluated.

    The report must then credit the Decay Data Evaluation Project (DDEP). The half-lives of
    impurities are looked up, and so is that of the main nuclide unless the comparison states it.
    """
    nuclides = _corrected_impurities(comparison)
    main_half_life_is_looked_up = not comparison.half_life and any(_raw_readings(comparison))
    if comparison.nuclide and main_half_life_is_looked_up:
        nuclides.add(comparison.nuclide)
    decay_data = DecayData(user_data=comparison.sir.decay)  # keycomp's, overlaid with the user's.
    decays = map(decay_data.get, nuclides)
    return any(decay and decay.half_life and _DDEP in decay.source for decay in decays)


def _impurities_use_bipm(comparison: Comparison) -> bool:
    """Return whether keycomp has the BIPM's reference value for an impurity of raw readings.

    The correction for that impurity then rests on the BIPM's value, which the report must credit.
    """
    impurities = _corrected_impurities(comparison)
    if not impurities:
        return False  # Without loading the reference values.
    return any(value.nuclide in impurities for value in shipped_references().values)
