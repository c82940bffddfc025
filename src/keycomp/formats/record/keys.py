"""The keys that a record's settings may have, table by table."""

PARAGRAPHS = (
    "summary introduction participants methods results reference_value conclusion acknowledgements"
)
KEYS = {
    "": "format code field nuclide half_life rules shown_for_years as_of submissions budgets "
    "published read circulation display sir report reference labs decision link correlation "
    "measurand correction release",
    "circulation": "drift u_transfer artefact at",
    "display": "unit decimals old_before",
    "sir": "decay_data references equation radium_reference_date radium_half_life",
    "report": f"title authors contributors references replaces {PARAGRAPHS}",
    "reference": "method value reason k dark_uncertainty leave_one_out knapp_hartung birge "
    "seed draws",
    "labs": "formerly name country region defunct eligible code contributors",
    "decision": "lab measured action reason approved comparison measurand value serial",
    "link": "code year results through already_linked u_link measured measurand kind drift "
    "u_transfer factor",
    "measurand": "name unit",
    "correction": "lab measured measurand comparison corrected was now reason",
    "release": "stage version date anonymous program table",
    "correlation": "source labs u factor r measured measurand",
}
