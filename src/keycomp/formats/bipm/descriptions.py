"""The text fields of the BIPM's files: acronyms, methods, solutions, people and pilot studies."""

import re
from collections.abc import Callable, Iterable
from decimal import Decimal
from typing import NamedTuple, TypeVar

from keycomp.errors import InputError
from keycomp.formats.bipm.symbols import plain_text, typeset_chemical, typeset_prose
from keycomp.formats.sheets.grid import text_of
from keycomp.messages import Kind
from keycomp.quantities.notation import Quantity, parse_quantity
from keycomp.quantities.nuclides import Impurity, parse_impurities

T = TypeVar("T")

_YEAR_IN_BRACKETS = r"\s*\([0-9_]{4,}\)$"  # '(2003)', or '(2003_2)' for the year's second.
_CITATION = r"~?\\cite\{[^}]*\}"
_DOT_BEFORE_SURNAME = r"\.(?=\w\w)"

_PILOT_STUDY = r"(?i)\bpilot[- ](?:study|comparison|exercise)\b"
_DENIAL_OR_CONTRAST = r"(?i)\b(?:not?|after|following|earlier|previous|later|unlike|than)\b"

_NOT_IN_BRACKETS = r"(?![^(]*\))"
# The ways to split a list of methods: at commas alone, and then at 'and' too.
_METHOD_SEPARATORS = (rf",{_NOT_IN_BRACKETS}", rf"(?:,? and\b|,){_NOT_IN_BRACKETS}")

_NO_INFORMATION = ("", "-", "?", "n/a", "not reported")
_COMMA_AFTER_AN_AMOUNT = r"(?<=[0-9)?]),\s*"
_START_OF_AN_AMOUNT = r"(?:approx\.|[<>≈])? ?[0-9]"
_END_OF_A_FIGURE = r"[0-9)]$"
_FINAL_NEGATIVE_POWER = r"\.(\w+)-([1-3])$"  # The '.dm-3' of 'mol.dm-3'.
_RAISE_POWERS = str.maketrans({"1": None, "2": "²", "3": "³"})


def leniently(parse: Callable[[str], T], text: str | None) -> T | None:
    """Return the parsed text, or None if it is blank or cannot be parsed.

    This is for descriptive fields. They often hold words where numbers belong, and they change
    no result.
    """
    if not text or not text.strip():
        return None
    try:
        return parse(text.strip())
    except InputError:
        return None


def plain_number(text: str) -> Decimal:
    """Parse a number, and refuse one that has an uncertainty, a unit or a '<'."""
    quantity = parse_quantity(text)
    is_value_alone = quantity == Quantity(quantity.value)
    if not is_value_alone:
        raise InputError.of(Kind.INVALID, f"'{text}' is not a plain number.", "Correct it.")
    return quantity.value


def acronym(text: str) -> str:
    """Return an acronym without TeX's umlaut, which a key may have where the tables do not."""
    return text_of(re.sub(r'[\\"{}]', "", text))


def former_acronyms(text: str | None) -> tuple[str, ...]:
    """Return the acronyms of a list that is separated by commas. A dash stands for none."""
    acronyms = [acronym(item).strip("-") for item in (text or "").split(",")]
    return tuple(filter(None, acronyms))


def without_year(code: str) -> str:
    """Return a comparison's code without the year that follows it in brackets."""
    return re.sub(_YEAR_IN_BRACKETS, "", code.strip())


def people(texts: Iterable[str | None]) -> tuple[str, ...]:
    """Return the names in these lists of people, each once.

    A space is put after initials, so that 'A.Smith' and 'A. Smith' count as one name.
    """
    names = []
    for text in texts:
        for name in re.split(r"[,;]| and ", plain_text(text) or ""):
            if name.strip():
                names.append(re.sub(_DOT_BEFORE_SURNAME, ". ", name.strip()))
    return tuple(dict.fromkeys(names))


def names_pilot_study(*texts: str | None) -> bool:
    """Return whether a clause of these comments on a result calls it a pilot study.

    The files have no flag for that, and the value of one is not to be printed. A clause does not
    count if it denies that ('not a pilot study'), or speaks of another result ('after the pilot
    study').
    """
    for text in texts:
        for clause in re.split("[.,;]", text or ""):
            mention = re.search(_PILOT_STUDY, clause)
            if mention and not re.search(_DENIAL_OR_CONTRAST, clause[: mention.start()]):
                return True
    return False


def method_acronyms(text: str | None) -> tuple[str, ...]:
    """Return the distinct acronyms in a list of methods, without their citations."""
    items = re.split("[,&;]| and ", re.sub(_CITATION, "", text or ""))
    return tuple(dict.fromkeys(filter(None, map(plain_text, items))))


def method_description(text: str | None, index: int, count: int) -> str | None:
    """Return the description of method number `index`, from 0, in a text that lists `count`.

    If the text cannot be split into that many, return all of it.
    """
    if text and text.endswith("/>"):  # One of the BIPM's files has a stray XML tag here.
        return None
    description = typeset_prose(text)
    if description is None or count <= 1:
        return description
    # Split at commas alone, and then at 'and' too, until that gives the right number.
    for separator in _METHOD_SEPARATORS:
        methods = [item.strip() for item in re.split(separator, description)]
        if len(methods) != count:
            continue
        if methods[index].startswith("anti"):
            # In '4πβ-γ coincidence and anticoincidence', the first words belong to both.
            shared_words, _, _ = methods[index - 1].rpartition(" ")
            return f"{shared_words} {methods[index]}".strip()
        return methods[index] or None
    return description


class Amounts(NamedTuple):
    """A field such as 'HCl: 0.1, HNO3: 1', with the unit that its key gives to its figures."""

    text: str | None
    unit: str | None


def solution_description(
    composition: str | None, *, solvent: Amounts, carrier: Amounts, density: Amounts
) -> str | None:
    """Return what the four fields say of a solution as one text, or None if they say nothing.

    For example, 'CoCl₂ in HCl; solvent HCl 0.1 mol/dm³; no carrier'.
    """
    clauses = [typeset_chemical(composition)]
    for name, (text, unit) in {"solvent": solvent, "carrier": carrier, "density": density}.items():
        if text is None or text.strip().casefold() in _NO_INFORMATION:
            continue
        # `plain_text` gives None for a field that is only a dash or TeX markup.
        items = re.split(_COMMA_AFTER_AN_AMOUNT, text) if plain_text(text) else []
        amounts = ", ".join(_amount_in_words(item, unit) for item in items)
        clauses.append(f"{name} {amounts}".replace("carrier none", "no carrier"))
    return "; ".join(filter(None, clauses)) or None


def _amount_in_words(item: str, unit: str | None) -> str:
    """Return 'HCl 0.1 mol/dm³' for 'HCl: 0.1'. The substance or the amount may be absent.

    `unit` is that of the whole field. It is added only to an amount that ends in a figure, and so
    has no unit of its own.
    """
    substance, _, amount = (part.strip() for part in item.rpartition(":"))
    if not substance and not re.match(_START_OF_AN_AMOUNT, amount):  # It is only a substance.
        return typeset_chemical(amount) or ""
    if amount == "?":
        amount = "of unknown concentration"
    elif unit and re.search(_END_OF_A_FIGURE, amount):
        amount += " " + _unit_with_slash(unit)
    return f"{typeset_chemical(substance) or ''} {plain_text(amount) or ''}".strip()


def _unit_with_slash(unit: str) -> str:
    """Return 'mol/dm³' for '(mol.dm-3)'."""
    return re.sub(_FINAL_NEGATIVE_POWER, r"/\1\2", unit.strip("() ")).translate(_RAISE_POWERS)


def impurities_or_remark(text: str | None) -> tuple[tuple[Impurity, ...], str | None]:
    """Return the impurities that a text lists or, if it cannot be parsed, the text as a remark.

    The result is the pair (impurities, remark). Free words are so kept for the result's comment,
    but a blank, a dash or 'Not reported' gives neither.
    """
    impurities = leniently(parse_impurities, text)
    if impurities is not None:
        return impurities, None
    if text and plain_text(text) and text.strip().casefold() != "not reported":
        return (), f"Impurities: {typeset_prose(text)}"
    return (), None


class Remark(NamedTuple):
    """One of a submission's comments."""

    text: str | None
    subject: str | None = None  # What it is about, if that needs saying.


def joined_remarks(*remarks: Remark) -> str | None:
    """Return the distinct remarks as one comment, or None if they are all blank."""
    clauses = []
    for remark in remarks:
        if text := typeset_prose(remark.text):
            clause = f"{remark.subject}: {text}" if remark.subject else text
            clauses.append(clause.rstrip("."))
    return "; ".join(dict.fromkeys(clauses)) or None
