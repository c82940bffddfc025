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
    "pmm": "Pommé and Keightley, the power-moderated mean.",
    "bipm-database": "BIPM, the database of the key comparisons BIPM.RI(II)-K1.",
    "ddep": (
        "Decay Data Evaluation Project (DDEP), recommended decay data, as distributed by the "
        "Laboratoire National Henri Becquerel."
    ),
    "cox-a": "Cox's procedure A for the evaluation of key comparison data: the weighted mean.",
    "cox-b": "Cox's procedure B for the evaluation of key comparison data: the median.",
    "metrology": "The R package metRology, version 0.9-29-2.",
    "metafor": "The R package metafor, version 3.8-1.",
    "consensus-builder": "NIST, the NIST Consensus Builder, version 1.4.",
    "decision-tree": "NIST, the NIST Decision Tree, version 1.0.4.",
}
