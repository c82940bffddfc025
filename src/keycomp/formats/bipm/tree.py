"""Reading the BIPM's JSON, and the plain XML that has the same tree.

Beside its general information, a file has one member, which is named after the nuclide. That holds
a member for each release ('Key comparison ...(2020)'), each linked table ('Linked comparison ...')
and each submission ('Data from NPL-2021'). A submission's fields are lists that are separated by
commas, with an item for each result. A member is looked up by the start of its key, in lower case.

A `slip` is a finding that reports a probable mistake in the file, without stopping the reading.
"""

from __future__ import annotations

import json
import re
from collections import Counter
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property
from typing import NamedTuple

from keycomp.english import listing
from keycomp.errors import InputError, refuse
from keycomp.formats.bipm import descriptions
from keycomp.formats.bipm.descriptions import Amounts, Remark, leniently
from keycomp.formats.bipm.entries import Database, Entry, SirResult, assemble
from keycomp.formats.bipm.flags import with_flags
from keycomp.formats.bipm.symbols import plain_text
from keycomp.formats.encodings import decode
from keycomp.formats.input_files import Reading, Source
from keycomp.formats.tables import cells
from keycomp.formats.xml import Element, parse_xml
from keycomp.messages import Fault, Kind, Place
from keycomp.model.comparison import Comparison, Laboratory
from keycomp.model.findings import slip
from keycomp.model.releases import PublishedRow, Release
from keycomp.model.submissions import Details
from keycomp.quantities import units
from keycomp.quantities.dates import Date, parse_date
from keycomp.quantities.notation import Quantity, parse_quantity

_RELEASE_KEY_START = "Key comparison"
_LINKED_TABLE_KEY_START = "Linked comparison"
_SUBMISSION_KEY = re.compile(r"Data from (?P<lab>.+?)-(?P<year>(?:19|20)[0-9]{2})\b.*")
_LABEL_IN_RELEASE_KEY = re.compile(r"\((?P<label>[0-9_]{4,})\)$")
_KEY_OF_EARLIER_DIALECT = re.compile("comparison|data|release", re.IGNORECASE)
# In a submission's status: a code that is said to be linked, or any code but that of a K1.
_LINK_CODE = re.compile(
    r"linked comparison\s+(?P<named>\S+)|(?P<bare>\S+\(II\)-(?!K1\b)[KS][0-9]\S*)"
)
_K1_CODE = re.compile(r"-K1\b")
_ONE_AMPOULE = re.compile(r"(?:1|one|a single) (?:sample|ampoule)")
# The powers of ten in which relative uncertainties are given.
_PERCENT = -2
_PARTS_IN_TEN_THOUSAND = -4


class _Member(NamedTuple):
    key: str
    value: object


@dataclass(frozen=True)
class Node:
    """An object's members in order. A dict would drop the first of two equal keys.

    A member is found by the start of its key, in lower case, since keys end in a unit that varies.
    """

    members: list[tuple[str, object]]

    def text(self, key_start: str) -> str | None:
        """Return a member as text, or None if it is absent, blank or an object."""
        value = self._find(key_start).value
        if value is None or isinstance(value, Node):
            return None
        if isinstance(value, list):
            value = ", ".join(map(str, value))
        return str(value).strip() or None

    def items(self, key_start: str) -> list[str]:
        """Return the items of a member that is a list separated by commas."""
        text = self.text(key_start)
        return [item.strip() for item in text.split(",")] if text else []

    def unit(self, key_start: str) -> str | None:
        """Return the unit that follows the slash in a member's key."""
        _, _, unit = self._find(key_start).key.partition("/")
        return unit.strip() or None

    def child(self, key_start: str) -> Node:
        """Return a member that is an object, or an empty node if it is absent."""
        return _as_node(self._find(key_start).value)

    @cached_property
    def _folded_keys(self) -> list[str]:
        return [key.casefold() for key, _ in self.members]

    def _find(self, key_start: str) -> _Member:
        """Return the first member whose key starts so, in lower case, or else an empty one."""
        for index, key in enumerate(self._folded_keys):
            if key.startswith(key_start):
                return _Member(*self.members[index])
        return _Member("", None)


def _as_node(value: object) -> Node:
    return value if isinstance(value, Node) else Node([])


def read_json(source: Source, reading: Reading) -> Comparison:
    """Return the comparison that one of the BIPM's JSON files holds."""
    name = str(source.path)
    text = decode(source.data, name, reading).text
    try:  # Numbers stay text, because trailing zeros carry their precision.
        # strict=False allows a line break or a tab inside a string.
        root = json.loads(
            text, object_pairs_hook=Node, parse_float=str, parse_int=str, strict=False
        )
    except (ValueError, RecursionError) as error:
        cause = f"it is not valid JSON: {error}."
        remedy = "Get the file again, or correct that line."
        raise InputError.of(Kind.FILE, cause, remedy, at=Place(name)) from None
    return _read_tree(_as_node(root), name, reading)


def read_xml(source: Source, reading: Reading) -> Comparison:
    """Return the comparison that one of the BIPM's plain XML files holds."""
    name = str(source.path)
    root = _as_json_value(parse_xml(source.data, name))
    return _read_tree(_as_node(root), name, reading)


def _as_json_value(element: Element) -> object:
    """Return an XML element as the JSON has it, so that one reader serves both forms.

    An element without children is its text. Any other is a node, whose keys are its children's
    `name` attributes or, without those, their tags with a space for each underscore.
    """
    if len(element) == 0:
        return element.text
    members = []
    for child in element:
        key = child.get("name") or child.tag.replace("_", " ").strip()
        members.append((key, _as_json_value(child)))
    return Node(members)


def _read_tree(root: Node, name: str, reading: Reading) -> Comparison:
    """Return the comparison in a file's tree, or refuse all its faulty members together."""
    nuclide, body = _nuclide_member(root, name)
    database = Database(name, nuclide)
    linked_rows: list[PublishedRow] = []
    faults: list[Fault] = []
    for key, member in body.members:
        node = _as_node(member)
        origin = Place(f"{name}, '{key}'")
        try:
            if key.startswith(_RELEASE_KEY_START):
                # A release that does not name the comparison leaves the name found so far.
                database.code = plain_text(node.text("name of the")) or database.code
                database.releases.append(_release(key, node, reading))
                database.references.append(plain_text(node.text("reference of the")))
            elif key.startswith(_LINKED_TABLE_KEY_START):
                code = descriptions.without_year(key.removeprefix(_LINKED_TABLE_KEY_START))
                linked_rows += _published_rows(node, code)
                database.references.append(plain_text(node.text("reference of the")))
            else:
                database.entries.append(_entry(key, node, origin, reading))
                database.contributors.append(node.text("contributor(s) from the bipm"))
        except InputError as error:
            faults += error.at(origin).faults
    refuse(faults)
    # If no release names it, the code is that of the SIR's comparison for this nuclide.
    database.code = database.code or f"BIPM.RI(II)-K1.{nuclide}"
    database.releases = _in_order_with_linked_rows(database.releases, linked_rows)
    _report_duplicate_keys(body, reading)
    comparison, submissions = assemble(database)
    return with_flags(comparison, submissions, reading)


def _nuclide_member(root: Node, name: str) -> tuple[str, Node]:
    """Return the nuclide's name and its member, and refuse a file with none or several."""
    parts = [
        (key, value)
        for key, value in root.members
        if isinstance(value, Node) and not key.startswith("General")
    ]
    # An older layout has members named after comparisons, data or releases at this level.
    if outdated := [key for key, _ in parts if _KEY_OF_EARLIER_DIALECT.search(key)]:
        raise InputError.of(
            Kind.UNSUPPORTED,
            f"its parts are {listing(outdated)}, where the BIPM's database has one named after the "
            "nuclide. It seems to be in an earlier dialect of FAIR XML, which keycomp does not "
            "read.",
            "Get the BIPM's present file.",
            at=Place(name),
        )
    if len(parts) != 1:
        cause = f"it should hold one nuclide, and holds {len(parts)}."
        raise InputError.of(Kind.INVALID, cause, "Get the BIPM's own file.", at=Place(name))
    return parts[0]


def _in_order_with_linked_rows(
    releases: list[Release], linked_rows: list[PublishedRow]
) -> list[Release]:
    """Return the distinct releases by year, with the linked comparisons' rows in the latest.

    The file keeps the tables of linked comparisons apart from the releases.
    """
    if not releases:
        return []
    *earlier, latest = sorted(dict.fromkeys(releases), key=lambda release: release.year or 0)
    return [*earlier, replace(latest, rows=(*latest.rows, *linked_rows))]


def _report_duplicate_keys(body: Node, reading: Reading) -> None:
    """Report each key that is repeated, since other programs will lose members that have it."""
    for key, count in Counter(key for key, _ in body.members).items():
        if count > 1:
            submission = _SUBMISSION_KEY.fullmatch(key)
            lab = descriptions.acronym(submission["lab"]) if submission else None
            cause = (
                f"The key '{key}' is a duplicate: it occurs {count} times. All are read here, "
                "but an ordinary JSON parser keeps only the last."
            )
            reading.findings.append(slip(check="duplicate-key", cause=cause, lab=lab))


def _without_ties(text: str) -> str:
    """Return the text with a space for each ~, which is TeX's unbreakable space."""
    return text.replace("~", " ").strip()


def _quantity(text: str) -> Quantity:
    return parse_quantity(_without_ties(text))


def _number(text: str) -> Decimal:
    return descriptions.plain_number(_without_ties(text))


def _date(text: str) -> Date:
    return parse_date(text, ["dmy"])


def _release(key: str, node: Node, reading: Reading) -> Release:
    """Return a release: its year, its KCRV, and its table of degrees of equivalence."""
    kcrv_text = node.text("key comparison reference value") or ""
    kcrv = leniently(_quantity, kcrv_text)
    # Words alone say that there is no KCRV. Only a figure that cannot be used is reported.
    has_figure = re.search("[0-9]", kcrv_text)
    if has_figure and not (kcrv and kcrv.u):
        cause = (
            f"The KCRV of '{key}' is '{kcrv_text}', not a value with its uncertainty, so it cannot "
            "be checked."
        )
        reading.findings.append(slip(check="published-kcrv", cause=cause))
    label = node.text("year of publication")
    if not label and (in_key := _LABEL_IN_RELEASE_KEY.search(key)):  # As in '...(2020)'.
        label = in_key["label"]
    return Release(label, kcrv, _published_rows(node, link=None))


def _published_rows(node: Node, link: str | None) -> tuple[PublishedRow, ...]:
    """Return the complete rows of a release's table, or of that of the linked comparison `link`."""
    # The files write '?' for a unit or a laboratory that is missing.
    unit = (node.text("unit") or "").strip("? ") or None
    rows = []
    for lab, row in node.child("degrees of equivalence").members:
        if lab == "?" or not isinstance(row, Node):
            continue
        # In the plain XML the underscore has become a space.
        D = row.text("d_i") or row.text("d i")
        U = row.text("u_i") or row.text("u i")
        if D and U:
            acronym = descriptions.acronym(lab)
            rows.append(PublishedRow(acronym, _number(D), _number(U), unit, table=link))
    return tuple(rows)


def _entry(key: str, node: Node, origin: Place, reading: Reading) -> Entry:
    """Return the submission that a member such as 'Data from NPL-2021' holds."""
    key_parts = _SUBMISSION_KEY.fullmatch(key)
    if not key_parts:
        cause = "this is neither a release nor a submission."
        raise InputError.of(Kind.UNKNOWN, cause, "A submission's key reads 'Data from NPL-2021'.")
    reference_flag = node.text("eligible for the key comparison")
    equivalence_flag = node.text("eligible for degree")
    if reference_flag is None or equivalence_flag is None:
        cause = "an eligibility flag is missing."
        raise InputError.of(Kind.MISSING, cause, "Give both as true or false.")
    lab = descriptions.acronym(key_parts["lab"])
    activities = _equivalent_activities(node)
    for_reference = _specified_activity(node, use="key")  # For the key comparison reference value.
    for_equivalence = _specified_activity(node, use="degree")  # For the degree of equivalence.
    specified = for_equivalence or for_reference
    if not activities and specified:  # The specified value then stands in for the result.
        activities = [specified]
    # Which of several results is used for the degree of equivalence, counted from 1.
    retained = node.text("number of the equivalent")
    return Entry(
        lab=lab,
        measured=_date_of_measurement(node, lab, int(key_parts["year"]), reading),
        origin=origin,
        flagged_for_reference=cells.flag(reference_flag),
        flagged_for_equivalence=cells.flag(equivalence_flag),
        results=[
            SirResult(activity, _details(_ResultFields(node, index, len(activities))))
            for index, activity in enumerate(activities)
        ],
        laboratory=_laboratory(node),
        link=_link_code(node.text("status") or ""),
        retained=int(_number(retained)) if retained else None,
        specified_for_reference=for_reference,
        specified_for_equivalence=for_equivalence,
        is_called_pilot_study=descriptions.names_pilot_study(
            node.text("status"),
            node.text("comments on the sir"),
            node.text("comments on the eq"),
            node.text("particularities"),
        ),
    )


def _equivalent_activities(node: Node) -> list[Quantity]:
    """Return a submission's results, from its list of values and its list of uncertainties."""
    values = node.items("equivalent activity measured")
    uncertainties = node.items("combined standard uncertainty")
    if not values:
        return []
    if len(uncertainties) != len(values):
        cause = (
            f"it has {len(values)} equivalent activities and {len(uncertainties)} uncertainties."
        )
        raise InputError.of(Kind.CONFLICT, cause, "Give one for each.")
    unit = node.unit("equivalent activity measured")
    # The uncertainties' key may name another unit. They are converted to that of the values.
    unit_of_u = node.unit("combined standard uncertainty") or unit
    scale = units.convert(Decimal(1), unit_of_u, unit)
    return [
        Quantity(_number(value), _number(u) * scale, unit)
        for value, u in zip(values, uncertainties, strict=True)
    ]


def _specified_activity(node: Node, use: str) -> Quantity | None:
    """Return the value that the BIPM specifies in place of a submission's results, if any.

    `use` is the next word of the member's key: "key" for the KCRV, or "degree" for the degree of
    equivalence. A value without a unit has that of the results.
    """
    text = node.text(f"specified equivalent activity for the {use}")
    if not text:
        return None
    quantity = _quantity(text)
    return replace(quantity, unit=quantity.unit or node.unit("equivalent activity measured"))


def _laboratory(submission: Node) -> Laboratory:
    """Return what a submission says of its laboratory."""
    node = submission.child("laboratory")
    return Laboratory(
        formerly=descriptions.former_acronyms(node.text("old acronyms")),
        name=plain_text(node.text("full name")),
        country=plain_text(node.text("country")),
        region=plain_text(node.text("regional")),
        contributors=descriptions.people([submission.text("contributor(s) from the lab")]),
    )


def _link_code(status: str) -> str | None:
    """Return the linked comparison that a submission's status names, if any.

    A status that names the K1 comparison first is that of a direct result.

    The K1 comparison is the SIR's own. A status that names it first is that of a direct result,
    whatever else it mentions.
    """
    link = _LINK_CODE.search(status)
    if not link:
        return None
    names_k1_first = _K1_CODE.search(status[: link.start()])
    if names_k1_first:
        return None
    # The code follows the words 'linked comparison', or else is known by its form alone.
    return descriptions.without_year(link["named"] or link["bare"])


def _date_of_measurement(node: Node, lab: str, year_in_key: int, reading: Reading) -> Date:
    """Return the first date of a submission's measurement, or its key's year if it has none.

    `year_in_key` is the 2021 of 'Data from NPL-2021'. A date in another year is used, but reported.
    """
    dates = re.split(" and |,", node.text("date of the measurement") or "")
    date = leniently(_date, dates[0])
    if date is None:
        return Date.of(year_in_key)
    if date.year != year_in_key:
        cause = f"{lab}'s submission of {year_in_key} is dated {date.day}."
        reading.findings.append(slip(check="date", cause=cause, lab=lab))
    return date


@dataclass(frozen=True)
class _ResultFields:
    """A submission's descriptive lists, as they apply to result number `index` of `count`."""

    node: Node
    index: int
    count: int

    def item(self, key_start: str) -> str | None:
        """Return this result's item of a list, or None if it cannot be told which that is.

        A lone item applies to all the results. Otherwise there must be one for each.
        """
        items = self.node.items(key_start)
        if len(items) == 1:
            return items[0]
        return items[self.index] if len(items) == self.count else None

    def quantity(self, key_start: str) -> Quantity | None:
        """Return this result's item, such as a mass, in the unit that ends the member's key.

        It is only descriptive, so anything but a positive figure with no unit of its own gives
        None.
        """
        quantity = leniently(_quantity, self.item(key_start))
        unit = self.node.unit(key_start)
        if not quantity or not unit:
            return None
        is_bare_figure = not quantity.unit and not quantity.is_upper_limit
        return replace(quantity, unit=unit) if is_bare_figure and quantity.value > 0 else None

    def relative_uncertainty(self, key_start: str, power_of_ten: int) -> Decimal | None:
        """Return the item as a fraction, unless it is negative or is not a number.

        `power_of_ten` is that of the item's unit: -2 for a percentage.
        """
        figure = leniently(_number, self.item(key_start))
        return None if figure is None or figure < 0 else figure.scaleb(power_of_ten)


def _details(fields: _ResultFields) -> Details:
    """Return the description of one result.

    Each ampoule was measured by each method, and the results go through the ampoules for one
    method after another.
    """
    node = fields.node
    ampoule_count = _ampoule_count(node, fields.count)
    method_count = fields.count // ampoule_count
    method_index, ampoule_index = divmod(fields.index, ampoule_count)
    acronyms = node.items("acronym(s)")
    has_one_for_each_method = len(acronyms) == method_count
    # If the acronyms cannot be paired with the methods, each result gets them all.
    acronym = acronyms[method_index] if has_one_for_each_method else node.text("acronym(s)")
    description = node.text("description of")
    impurities, remark_on_impurities = descriptions.impurities_or_remark(
        node.text("relative activity of impurities")
    )
    return Details(
        u_a=fields.relative_uncertainty("type a", _PERCENT),
        u_b=fields.relative_uncertainty("type b", _PERCENT),
        u_sir=fields.relative_uncertainty(
            "relative standard uncertainty (sir", _PARTS_IN_TEN_THOUSAND
        ),
        activity=fields.quantity("activity measured"),
        reference_date=leniently(_date, fields.item("date of reference")),
        mass=fields.quantity("mass of"),
        radium_source=plain_text(fields.item("number of the radium")),
        half_life=fields.quantity("half-life"),
        methods=descriptions.method_acronyms(acronym),
        method_text=descriptions.method_description(description, method_index, method_count),
        impurities=impurities,
        solution=_solution(node),
        comment=descriptions.joined_remarks(
            Remark(node.text("comment(s) on the measurement"), subject="Method"),
            Remark(remark_on_impurities),
            Remark(node.text("comments on impurities"), subject="On impurities"),
            Remark(node.text("comments on the equivalent")),
            Remark(node.text("comments on the sir")),
        ),
        # An ampoule needs a number only where it has several results.
        ampoule=str(ampoule_index + 1) if method_count > 1 else None,
    )


def _solution(node: Node) -> str | None:
    """Return the description of a submission's solution."""

    def amounts(key_start: str) -> Amounts:
        return Amounts(node.text(key_start), node.unit(key_start))

    return descriptions.solution_description(
        node.text("chemical composition"),
        solvent=amounts("solvent conc"),
        carrier=amounts("carrier conc"),
        density=amounts("density"),
    )


def _ampoule_count(node: Node, result_count: int) -> int:
    """Return how many ampoules gave these results, which the file does not state as a number.

    Results outnumber ampoules if each was measured by several methods. The remark on
    particularities decides, if it starts with 'one sample', 'several' or the like. Next comes the
    number of masses, if it divides the results evenly. Failing both, each result is an ampoule.
    """
    particularities = (node.text("particularities") or "").casefold()
    mass_count = len(node.items("mass of"))
    if _ONE_AMPOULE.match(particularities):
        return 1
    if mass_count == 1 and particularities.startswith("several"):  # One nominal mass for all.
        return result_count
    if mass_count and result_count % mass_count == 0:
        return mass_count
    return result_count
