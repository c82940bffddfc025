"""The BIPM's JSON, and the plain XML that has the same tree."""

from __future__ import annotations

import json
import re
from collections import Counter
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

from keycomp.english import listing
from keycomp.errors import InputError, refuse
from keycomp.formats.bipm import descriptions
from keycomp.formats.bipm import entries as bipm
from keycomp.formats.bipm.entries import Database, Entry, leniently
from keycomp.formats.bipm.flags import with_flags
from keycomp.formats.bipm.symbols import plain
from keycomp.formats.encodings import decode
from keycomp.formats.input_files import Reading, Source
from keycomp.formats.tables import cells
from keycomp.formats.xml import Element, parse_xml
from keycomp.messages import Fault, Kind, Place
from keycomp.model.comparison import Comparison, Laboratory
from keycomp.model.findings import Finding
from keycomp.model.releases import PublishedRow, Release
from keycomp.model.submissions import Details
from keycomp.quantities import units
from keycomp.quantities.dates import Date, parse_date
from keycomp.quantities.notation import Quantity, parse_quantity

_SIGNS = re.compile(r"General[ _]information|Data[ _]from|Key[ _]comparison")
_SUBMISSION = re.compile(r"Data from (.+?)-((?:19|20)[0-9]{2})\b.*")
_LINK_CODE = re.compile(r"linked comparison\s+(\S+)|(\S+\(II\)-(?!K1\b)[KS][0-9]\S*)")


@dataclass(frozen=True)
class Node:
    """An object's members in order. A dict would drop the first of two equal keys."""

    members: list[tuple[str, object]]

    @cached_property
    def _folded(self) -> list[tuple[str, object]]:
        return [(key.casefold(), value) for key, value in self.members]

    def _find(self, start: str) -> int | None:
        return next((i for i, (key, _) in enumerate(self._folded) if key.startswith(start)), None)

    def text(self, start: str) -> str | None:
        """The member whose key starts so. Keys end in a unit, which varies."""
        value = None if (i := self._find(start)) is None else self.members[i][1]
        if isinstance(value, list):
            value = ", ".join(map(str, value))
        return None if value is None or isinstance(value, Node) else str(value).strip() or None

    def unit(self, start: str) -> str | None:
        key = "" if (i := self._find(start)) is None else self.members[i][0]
        return key.partition("/")[2].strip() or None

    def child(self, start: str) -> Node:
        value = None if (i := self._find(start)) is None else self.members[i][1]
        return value if isinstance(value, Node) else Node([])

    def items(self, start: str) -> list[str]:
        text = self.text(start)
        return [item.strip() for item in text.split(",")] if text else []


def is_json(source: Source) -> bool:
    return source.start.startswith("{") and bool(_SIGNS.search(source.start))


def is_xml(source: Source) -> bool:
    return source.start.startswith("<") and bool(_SIGNS.search(source.start))


def read_json(source: Source, reading: Reading) -> Comparison:
    name = str(source.path)
    text = decode(source.data, name, reading).text
    try:  # Numbers stay text, because trailing zeros carry their precision.
        root = json.loads(
            text, object_pairs_hook=Node, parse_float=str, parse_int=str, strict=False
        )
    except (ValueError, RecursionError) as error:
        message = f"it is not valid JSON: {error}. Get the file again, or mend that line."
        raise InputError.of(Kind.TODO, message, at=Place(name)) from None
    return _comparison(root, name, reading)


def read_xml(source: Source, reading: Reading) -> Comparison:
    def node(element: Element) -> object:
        if len(element) == 0:
            return element.text
        return Node([(e.get("name") or e.tag.replace("_", " ").strip(), node(e)) for e in element])

    return _comparison(node(parse_xml(source.data, str(source.path))), str(source.path), reading)


def _comparison(root: object, name: str, reading: Reading) -> Comparison:
    members = root.members if isinstance(root, Node) else []
    bodies = [(k, v) for k, v in members if isinstance(v, Node) and not k.startswith("General")]
    if others := [key for key, _ in bodies if re.search("comparison|data|release", key, re.I)]:
        message = (
            f"its parts are {listing(others)}, where the BIPM's database has one named after the "
            "nuclide. It seems to be in an earlier dialect of FAIR XML, which keycomp does not "
            "read. Get the BIPM's present file."
        )
        raise InputError.of(Kind.TODO, message, at=Place(name))
    if len(bodies) != 1:
        message = f"it should hold one nuclide, and holds {len(bodies)}. Get the BIPM's own file."
        raise InputError.of(Kind.TODO, message, at=Place(name))
    nuclide, body = bodies[0]
    database, linked, faults = Database(name, None, nuclide, [], []), list[PublishedRow](), []
    for key, member in body.members:
        origin, node = Place(f"{name}, '{key}'"), member if isinstance(member, Node) else Node([])
        try:
            if key.startswith("Key comparison"):
                database.code = plain(node.text("name of the")) or database.code
                database.releases.append(_release(key, node, reading))
                database.references.append(plain(node.text("reference of the")))
            elif key.startswith("Linked comparison"):
                linked += _rows(node, bipm.without_year(key.removeprefix("Linked comparison")))
                database.references.append(plain(node.text("reference of the")))
            else:
                database.entries.append(_entry(key, node, origin, reading))
                database.contributors.append(node.text("contributor(s) from the bipm"))
        except InputError as error:
            faults.append(Fault.of(Kind.TODO, str(error), at=origin))
    refuse(faults)
    database.code = database.code or f"BIPM.RI(II)-K1.{nuclide}"
    database.releases = sorted(dict.fromkeys(database.releases), key=lambda r: r.year or 0)
    if database.releases:  # The linked tables belong to the latest release.
        latest = database.releases[-1]
        database.releases[-1] = replace(latest, rows=(*latest.rows, *linked))
    for key, count in Counter(key for key, _ in body.members).items():
        if count > 1:
            lab = _SUBMISSION.fullmatch(key)
            message = (
                f"The key '{key}' is a duplicate: it stands {count} times. All are read here, "
                "but an ordinary JSON parser keeps only the last."
            )
            reading.findings.append(Finding("duplicate-key", message, lab and bipm.acronym(lab[1])))
    comparison, submissions = bipm.assemble(database)
    return with_flags(comparison, database.entries, submissions, reading)


def _quantity(text: str) -> Quantity:
    return parse_quantity(text.replace("~", " ").strip())


def _number(text: str) -> Decimal:
    found = _quantity(text)
    if found != Quantity(found.value):
        raise InputError.of(Kind.TODO, f"'{text}' is not a plain number. Correct it.")
    return found.value


def _release(key: str, node: Node, reading: Reading) -> Release:
    in_key = re.search(r"\(([0-9_]{4,})\)$", key)
    text = node.text("key comparison reference value")
    kcrv = leniently(_quantity, text)
    if re.search("[0-9]", text or "") and not (kcrv and kcrv.u):
        message = (
            f"The KCRV of '{key}' is '{text}', not a value with its uncertainty, so it cannot be "
            "checked."
        )
        reading.findings.append(Finding("published-kcrv", message))
    return Release(
        node.text("year of publication") or (in_key and in_key[1]), kcrv, _rows(node, None)
    )


def _rows(node: Node, table: str | None) -> tuple[PublishedRow, ...]:
    unit = (node.text("unit") or "").strip("? ") or None
    return tuple(
        PublishedRow(bipm.acronym(lab), _number(d), _number(u), unit, table=table)
        for lab, row in node.child("degrees of equivalence").members
        if lab != "?" and isinstance(row, Node)
        if (d := row.text("d_i") or row.text("d i")) and (u := row.text("u_i") or row.text("u i"))
    )


def _entry(key: str, node: Node, origin: Place, reading: Reading) -> Entry:
    if not (named := _SUBMISSION.fullmatch(key)):
        raise InputError.of(
            Kind.TODO, "this is no release and no submission. A key reads 'Data from NPL-2021'."
        )
    flags = [node.text(f"eligible for {what}") for what in ("the key comparison", "degree")]
    if None in flags:
        raise InputError.of(
            Kind.TODO, "an eligibility flag is missing. Give both as true or false."
        )
    lab, about = bipm.acronym(named[1]), node.child("laboratory")
    unit = node.unit("equivalent activity measured")
    values = node.items("equivalent activity measured")
    us = node.items("combined standard uncertainty")
    if len(us) != len(values) and values:
        raise InputError.of(
            Kind.TODO,
            f"it has {len(values)} equivalent activities and {len(us)} uncertainties. Give one "
            "for each.",
        )
    scale = (
        units.convert(Decimal(1), node.unit("combined standard uncertainty") or unit, unit)
        if values
        else 1
    )
    results = [
        (Quantity(_number(value), _number(us[i]) * scale, unit), _details(node, i, len(values)))
        for i, value in enumerate(values)
    ]

    def specified(use: str) -> Quantity | None:
        text = node.text(f"specified equivalent activity for the {use}")
        found = _quantity(text) if text else None
        return found and replace(found, unit=found.unit or unit)

    for_reference, for_equivalence = specified("key"), specified("degree")
    if not results and (only := for_equivalence or for_reference):
        results = [(only, _details(node, 0, 1))]
    retained = node.text("number of the equivalent")
    link = _LINK_CODE.search(status := node.text("status") or "")
    return Entry(
        lab,
        _measured(node, lab, int(named[2]), reading),
        origin,
        cells.flag(flags[0] or ""),
        cells.flag(flags[1] or ""),
        results,
        Laboratory(
            bipm.former_acronyms(about.text("old acronyms")),
            plain(about.text("full name")),
            plain(about.text("country")),
            plain(about.text("regional")),
            contributors=descriptions.people([node.text("contributor(s) from the lab")]),
        ),
        link=bipm.without_year(link[1] or link[2])
        if link and not re.search(r"-K1\b", status[: link.start()])
        else None,
        pilot_study=descriptions.names_pilot_study(
            status,
            *map(node.text, ("comments on the sir", "comments on the eq", "particularities")),
        ),
        retained=int(_number(retained)) if retained else None,
        specified_reference=for_reference,
        specified_equivalence=for_equivalence,
    )


def _date(text: str) -> Date:
    return parse_date(text, ["dmy"])


def _measured(node: Node, lab: str, year: int, reading: Reading) -> Date:
    text = (node.text("date of the measurement") or "").split(" and ")[0].split(",")[0]
    date = leniently(_date, text)
    if date and date.year != year:
        message = f"{lab}'s submission of {year} is dated {date.day}."
        reading.findings.append(Finding("date", message, lab))
    return date or Date.of(year)


def _details(node: Node, index: int, count: int) -> Details:
    def item(start: str) -> str | None:
        """One figure serves every measurement. A list of another length cannot be matched."""
        items = node.items(start)
        return items[index % len(items)] if len(items) in (1, count) else None

    def quantity(start: str) -> Quantity | None:
        found = leniently(_quantity, item(start))
        plausible = (
            found and found.value > 0 and not (found.unit or found.bound) and node.unit(start)
        )
        return replace(found, unit=node.unit(start)) if found and plausible else None

    def relative(start: str, power: int) -> Decimal | None:
        found = leniently(_number, item(start))
        return None if found is None or found < 0 else found.scaleb(power)

    ampoules = _ampoules(node, count)
    impurities, remark = bipm.impurities_or_remark(node.text("relative activity of impurities"))
    comment = descriptions.remarks(
        ("Method", node.text("comment(s) on the measurement")),
        ("", remark),
        ("Solution", node.text("comments on impurities")),
        ("", node.text("comments on the equivalent")),
        ("", node.text("comments on the sir")),
    )
    solvent, carrier, density = (
        (node.text(start), node.unit(start))
        for start in ("solvent conc", "carrier conc", "density")
    )
    # Each ampoule was measured by each method, so one method's acronym holds for all ampoules.
    method, methods = index // ampoules, count // ampoules
    acronyms = node.items("acronym(s)")
    acronym = acronyms[method] if len(acronyms) == methods else node.text("acronym(s)")
    return Details(
        u_a=relative("type a", -2),
        u_b=relative("type b", -2),
        u_sir=relative("relative standard uncertainty (sir", -4),
        activity=quantity("activity measured"),
        reference_date=leniently(_date, item("date of reference")),
        mass=quantity("mass of"),
        radium_source=plain(item("number of the radium")),
        half_life=quantity("half-life"),
        methods=bipm.method_acronyms(acronym),
        method_text=descriptions.method(node.text("description of"), method, methods),
        impurities=impurities,
        solution=descriptions.solution(
            node.text("chemical composition"), solvent, carrier, density
        ),
        comment=comment,
        ampoule=str(index % ampoules + 1) if ampoules < count else None,
    )


def _ampoules(node: Node, count: int) -> int:
    """How many ampoules lie behind `count` results, which go through them method by method."""
    said, masses = (node.text("particularities") or "").casefold(), len(node.items("mass of"))
    if re.match(r"(?:1|one|a single) (?:sample|ampoule)", said):
        return 1
    if masses == 1 and said.startswith("several"):  # A nominal mass, given once for all.
        return count
    return masses if masses and count % masses == 0 else count
