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
_PARTS = (
    ("geometry", _GEOMETRY),
    ("detector", _DETECTOR),
    ("radiation", _RADIATION),
    ("detector", _DETECTOR),
    ("radiation", _RADIATION),
    ("mode", _MODE),
)
_NOT_APPLICABLE, _UNKNOWN = "00", "??"


def oddity(acronym: str) -> str | None:
    """What is wrong with an acronym, if anything."""
    codes = acronym.split("-")
    if len(codes) != len(_PARTS):
        return f"has {len(codes)} part{'s' * (len(codes) > 1)}, not six"
    for code, (part, known) in zip(codes, _PARTS, strict=True):
        if code not in (*known, _NOT_APPLICABLE, _UNKNOWN):
            return f"has '{code}', which is not a listed {part}"
    return None


def spelt_out(acronym: str) -> str | None:
    """'4π; proportional counter for beta particles; NaI(Tl) for gamma rays; coincidence'."""
    if oddity(acronym):
        return None
    words = [
        f"unknown {part}" if code == _UNKNOWN else known.get(code, "")
        for code, (part, known) in zip(acronym.split("-"), _PARTS, strict=True)
    ]
    channels = [" for ".join(filter(None, words[i : i + 2])) for i in (1, 3)]
    return "; ".join(filter(None, [words[0], *channels, words[5]]))
