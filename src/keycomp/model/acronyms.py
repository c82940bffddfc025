"""The CCRI(II)'s six-part acronyms for measurement methods, such as 4P-PC-BP-NA-GR-CO."""

_GEOMETRY = {"4P": "4π", "SA": "defined solid angle", "2P": "2π", "UA": "undefined solid angle"}
_DETECTOR = {
    "PC": "proportional counter",
    "PP": "pressurized proportional counter",
    "LS": "liquid scintillation counter",
    "NA": "NaI(Tl)",
    "GH": "Ge(HP)",
    "GL": "Ge(Li)",
    "SL": "Si(Li)",
    "CS": "CsI(Tl)",
    "IC": "ionization chamber",
    "GC": "grid ionization chamber",
    "CD": "Cerenkov detector",
    "CA": "calorimeter",
    "SP": "solid plastic scintillator",
    "PS": "PIPS detector",
    "CB": "CeBr3",
    "BO": "bolometer",  # In the list of the 2003 reports, not in today's.
}
_RADIATION = {
    "PO": "positrons",
    "BP": "beta particles",
    "AE": "Auger electrons",
    "CE": "conversion electrons",
    "ME": "mixed electrons",
    "BS": "bremsstrahlung",
    "GR": "gamma rays",
    "XR": "x-rays",
    "PH": "photons",
    "PE": "photons and electrons",
    "AP": "alpha particles",
    "MX": "mixed radiation",
}
_MODE = {
    "ET": "efficiency tracing",
    "IG": "internal gas counting",
    "CN": "CIEMAT/NIST",
    "SC": "sum counting",
    "CO": "coincidence",
    "AC": "anticoincidence",
    "CT": "coincidence with efficiency tracing",
    "AT": "anticoincidence with efficiency tracing",
    "TD": "triple-to-double coincidence ratio",
    "SS": "selective sampling",
    "HE": "high efficiency",
    "DC": "digital coincidence counting",
}
# What each of the six parts names, and its codes.
_PARTS = (
    ("geometry", _GEOMETRY),
    ("detector", _DETECTOR),
    ("radiation", _RADIATION),
    ("detector", _DETECTOR),
    ("radiation", _RADIATION),
    ("mode", _MODE),
)
_NOT_APPLICABLE = "00"
_UNKNOWN = "??"


def acronym_problem(acronym: str) -> str | None:
    """Return what is wrong with a method's acronym, or None if it is valid.

    The words are to follow the acronym in a message: for 4P-PC they are "has 2 parts, not six".
    """
    codes = acronym.split("-")
    if len(codes) != len(_PARTS):
        noun = "part" if len(codes) == 1 else "parts"
        return f"has {len(codes)} {noun}, not six"
    for code, (part, meanings) in zip(codes, _PARTS, strict=True):
        if code not in (*meanings, _NOT_APPLICABLE, _UNKNOWN):
            return f"has '{code}', which is not a listed {part}"
    return None


def spelt_out(acronym: str) -> str | None:
    """Return an acronym in words, or None if it is not valid.

    4P-PC-BP-NA-GR-CO is "4π; proportional counter for beta particles; NaI(Tl) for gamma rays;
    coincidence". A part that is not applicable is left out.
    """
    if acronym_problem(acronym):
        return None
    geometry, detector_1, radiation_1, detector_2, radiation_2, mode = (
        f"unknown {part}" if code == _UNKNOWN else meanings.get(code, "")
        for code, (part, meanings) in zip(acronym.split("-"), _PARTS, strict=True)
    )
    channel_1 = " for ".join(filter(None, [detector_1, radiation_1]))
    channel_2 = " for ".join(filter(None, [detector_2, radiation_2]))
    return "; ".join(filter(None, [geometry, channel_1, channel_2, mode]))
