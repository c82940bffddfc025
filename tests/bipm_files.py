"""Small, made-up files in the BIPM's three formats."""

import json
from functools import cache
from xml.sax.saxutils import escape, quoteattr

from lxml import etree

from outside import BIPM
from support import write


@cache
def fair_schema():
    text = BIPM.find("KC_model_RI_II.xsd").read_bytes()
    # It imports qudt/quantityKind.xsd by a relative path, so a copy beside that comes first.
    si_format = max(BIPM.all("SI_Format.xsd"), key=lambda path: path.with_name("qudt").is_dir())
    local = si_format.as_uri().encode()
    return etree.XMLSchema(
        etree.fromstring(text.replace(b"https://www.ptb.de/si/v2.2.0/SI_Format.xsd", local))
    )


def submission(lab, date, values, us, flags="KD", **more):
    return f"Data from {lab}-{date[-4:]}", [
        ("Eligible for the Key Comparison Reference Value (KCRV)", "K" in flags),
        ("Eligible for Degree of Equivalence (DoE)", "D" in flags),
        (
            "Laboratory",
            [
                ("Acronym", lab),
                ("Full name", r"Institut f\"{u}r " + lab),
                ("Old acronyms", more.get("formerly", "-")),
            ],
        ),
        ("Date of the measurement by the BIPM international reference system (SIR)", date),
        ("Mass of the solution /g", "approx. 3.6"),
        ("Equivalent activity measured by the SIR / kBq", values),
        ("Combined standard uncertainty of the equivalent activity / kBq", us),
        (
            "Number of the equivalent activity measurement retained for the degree of equivalence",
            more.get("retained"),
        ),
        (
            "Specified equivalent activity for the key comparison reference value",
            more.get("specified"),
        ),
        (
            "Status of the data",
            f"Published with the linked comparison {more['link']}"
            if "link" in more
            else "Not yet published",
        ),
    ]


def table(**rows):
    return "Degrees of Equivalence", [
        (lab, [("D_i", d), ("U_i", u)]) for lab, (d, u) in rows.items()
    ]


def release(year, kcrv, **rows):
    return f"Key comparison BIPM.RI(II)-K1.Zn-65({year})", [
        ("Year of publication", str(year)),
        ("Key Comparison Reference Value (KCRV)", kcrv),
        ("Unit", "kBq"),
        table(**rows),
    ]


# Equal uncertainties and little scatter make the power-moderated mean the plain one:
# x_R = 1003, u_R = 6 / sqrt(3) = 3.46, and a member's U = 2 sqrt(36 / 3 + 12) = 9.8.
SOUND = [
    release(2012, "1001.5(15) kBq"),
    release(2022, "1003.0(35) kBq", B=("0.0", "9.8"), C=("3.0", "9.8")),
    ("Linked comparison APMP.RI(II)-K2.Zn-65(2010)", [("Unit", "kBq"), table(L=("7", "17"))]),
    submission("A", "01/02/1990", "1000", "6", "K"),
    submission("B", "06/07/2011", "1002, 1004", "6, 6", formerly="OLD"),
    submission("C", "01/02/2021", "1006", "6"),
    submission("L", "??/??/2010", "1010", "8", "D", link="APMP.RI(II)-K2.Zn-65"),
]


def _tree(members):
    return [("General information", [("Content", "Made up")]), ("Zn-65", members)]


def as_json(path, members):
    def text(node):
        if not isinstance(node, list):
            return json.dumps(node)
        return "{" + ",\n".join(f"{json.dumps(key)}: {text(value)}" for key, value in node) + "}"

    return write(path, text(_tree(members)))


def as_xml(path, members):
    def text(node):
        if not isinstance(node, list):
            return "" if node is None else escape(str(node))
        tags = [(key.replace(" ", "_"), key, value) for key, value in node]
        return "".join(
            f"<{tag}>{text(value)}</{tag}>"
            if tag.isidentifier()
            else f"<key name={quoteattr(key)}>{text(value)}</key>"
            for tag, key, value in tags
        )

    return write(path, f'<?xml version="1.0" ?>\n<all>{text(_tree(members))}</all>')


def as_fair(path, kcrv_unit="kBq"):
    def real(tag, value, u, unit=r"\kilo\becquerel", k=1):
        uncertainty = (
            f"<dsi:uncertainty>{u}</dsi:uncertainty><dsi:coverageFactor>{k}</dsi:coverageFactor>"
        )
        return f"<{tag}><dsi:value>{value}</dsi:value><dsi:unit>{unit}</dsi:unit><dsi:expandedUnc>{uncertainty}</dsi:expandedUnc></{tag}>"

    def entry(lab, year, member, shown, *results, link=""):
        rows = "".join(
            f"<bipmMeasurement><equivalentActivity>{r}</equivalentActivity>{link}</bipmMeasurement>"
            for r in results
        )
        flags = f"<inKCRV>{member}</inKCRV><doeValid>{shown}</doeValid>"
        return f"<submission><laboratory><acronym>{lab}</acronym></laboratory><year>{year}</year>{flags}<bipmMeasurements>{rows}</bipmMeasurements></submission>"

    link = "<fromLinkedComparison>APMP.RI(II)-K2.Zn-65</fromLinkedComparison>"
    return write(
        path,
        '<comparison xmlns="KC_Schema" xmlns:dsi="https://ptb.de/si">'
        "<generalInformation><comparisonCode>BIPM.RI(II)-K1.Zn-65</comparisonCode></generalInformation>"
        f"<comparisonData><release><year>2022</year>{real('kcrv', '1003.0', '3.5', kcrv_unit)}</release></comparisonData><comparisonMetadata>"
        + entry("A", 1990, "true", "false", real("sirResult", "1.000", "0.006", r"\Mega\becquerel"))
        + entry("B", 2011, "true", "true", real("sirResult", 1002, 6), real("sirResult", 1004, 6))
        + entry("C", 2021, "true", "true", real("sirResult", 1006, 12, k=2))
        + entry("L", 2010, "false", "true", real("sirResult", 1010, 8), link=link)
        + "</comparisonMetadata></comparison>",
    )
