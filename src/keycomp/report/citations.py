"""The works that a report may cite. Each is listed only where a report cites it."""

WORKS = {
    "mra": (
        "International Committee for Weights and Measures, Mutual recognition of national "
        "measurement standards and of calibration and measurement certificates issued by national "
        "metrology institutes, 14 October 1999."
    ),
    "gum": "JCGM 100:2008, Guide to the expression of uncertainty in measurement.",
    "equivalence": (
        "Woods M.J., Reher D.F.G. and Ratel G., Equivalence in radionuclide metrology, "
        "Applied Radiation and Isotopes 52 (2000) 313–318."
    ),
    "correlations": "Michotte C. and Ratel G., Correlations taken into account in the KCDB, BIPM.",
    "mean": (
        "Ratel G., Michotte C. and Hino Y., final report of the comparison BIPM.RI(II)-K1.Co-58, "
        "Appendix 2."
    ),
    "pmm": (
        "Pommé S. and Keightley J., Determination of a reference value and its uncertainty through "
        "a power-moderated mean, Metrologia 52 (2015) S200–S212."
    ),
    "bipm-database": "BIPM, the database of the key comparisons BIPM.RI(II)-K1.",
    "ddep": (
        "Decay Data Evaluation Project (DDEP), recommended decay data, as distributed by the "
        "Laboratoire National Henri Becquerel."
    ),
    "cox": "Cox M.G., The evaluation of key comparison data, Metrologia 39 (2002) 589–595.",
    "consistent-subset": (
        "Cox M.G., The evaluation of key comparison data: determining the largest consistent "
        "subset, Metrologia 44 (2007) 187–200."
    ),
    "mandel-paule": (
        "Paule R.C. and Mandel J., Consensus values and weighting factors, Journal of Research of "
        "the National Bureau of Standards 87 (1982) 377–385."
    ),
    "metafor": (
        "Viechtbauer W., Conducting meta-analyses in R with the metafor package, Journal of "
        "Statistical Software 36 (2010), issue 3."
    ),
    "consensus-builder": (
        "Koepke A., Lafarge T., Possolo A. and Toman B., Consensus building for interlaboratory "
        "studies, key comparisons, and meta-analysis, Metrologia 54 (2017) S34–S62; and the NIST "
        "Consensus Builder, version 1.4."
    ),
    "decision-tree": (
        "Possolo A., Koepke A., Newton D. and Winchester M.R., Decision tree for key comparisons, "
        "Journal of Research of NIST 126 (2021) 126007; and the NIST Decision Tree, version 1.0.4."
    ),
}
