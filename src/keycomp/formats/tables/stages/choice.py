"""Choosing among the parts of a file: which are measurands, and which are something else.

Besides its results, a pilot's workbook holds tables that have values and uncertainties too. Their
figures show what they are. Degrees of equivalence are the results less a constant, a budget has
other names than the participants', and an earlier version has nearly the same values.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import islice

from keycomp.formats.tables.names import (
    speaks_of_equivalence,
)
from keycomp.formats.tables.stages import arithmetic
from keycomp.formats.tables.stages.parts import Part, Sample
from keycomp.formats.tables.words import speaks_of
from keycomp.quantities import units

_MOST_COMPARED = 60  # A part is compared with so many earlier measurands, to keep the time linear.
_UNITS_OF_CONDITIONS = ("°C", "K", "%", "hPa", "kPa", "Pa", "mbar")


@dataclass(eq=False, repr=False)
class Choice:
    """The parts of a file, sorted by what they are."""

    used: list[Part] = field(default_factory=list)
    derived: list[Part] = field(default_factory=list)  # They follow from those that are used.
    foreign: list[Part] = field(default_factory=list)  # They are about something else.
    in_doubt: list[Part] = field(default_factory=list)  # Not used, but they could hold results.


def choose(parts: Sequence[Part]) -> Choice:
    """Sort the parts, starting from the one that is most surely a table of results."""
    ranked = sorted(parts, key=_rank)
    main = ranked[0]
    choice = Choice(used=[main])
    for part in ranked[1:]:
        if _is_constant(part) or _follows_from(part, choice.used[-_MOST_COMPARED:]):
            choice.derived.append(part)
        elif _is_foreign(part, main):
            choice.foreign.append(part)
        elif _is_less_sure(part, main):
            choice.in_doubt.append(part)
        else:
            choice.used.append(part)
    position = {id(part): index for index, part in enumerate(parts)}
    choice.used.sort(key=lambda part: position[id(part)])
    return choice


def _rank(part: Part) -> tuple[bool, ...]:
    """Order the parts, with the surest tables of results first. A tie keeps the file's order."""
    return (
        not part.samples,
        part.block.sheet.looks.hidden,
        part.first.reading.is_guess,
        part.likeness < 0,
        _is_headed_as_derived(part),
        part.likeness < 2,
        _is_centred(part),
    )


def _is_headed_as_derived(part: Part) -> bool:
    """Return whether its header speaks of degrees of equivalence or of the reference value."""
    series = part.first.own.series
    labels = [series.value.label, *(spread.label for spread in series.spreads[:1])]
    is_of_results = series.value.meaning == "value"
    says_so = any(speaks_of_equivalence(label) or speaks_of(label, "reference") for label in labels)
    return says_so and not is_of_results


def _is_centred(part: Part) -> bool:
    """Return whether its values have a weighted mean of zero, as degrees of equivalence have."""
    results = [result for sample in islice(part.samples.values(), 1) for result in sample.values()]
    if len(results) < arithmetic.FEWEST_FOR_A_FIT:
        return False
    x = [result.value.value for result in results]
    mean, u = arithmetic.weighted_mean(x, [abs(result.u or 1) for result in results])
    return abs(mean) < 0.2 * u


def _is_constant(part: Part) -> bool:
    """Return whether every laboratory has the same value and u, as a graph's KCRV has."""
    samples = part.samples.values()
    return bool(samples) and all(len(own) > 2 and len(set(own.values())) == 1 for own in samples)


def _headers(part: Part) -> list[str]:
    series = part.first.own.series
    return [profile.column.header for profile in (series.value, *series.spreads)]


def _follows_from(part: Part, used: Sequence[Part]) -> bool:
    """Return whether a part's first measurand is a used one, copied or from another origin."""
    for sample in islice(part.samples.values(), 1):
        for other in used:
            has_same_headers = _headers(other) == _headers(part)
            for earlier in islice(other.samples.values(), _MOST_COMPARED):
                if _is_copy(sample, earlier):
                    # Under the same headers it is a second version, or a coincidence.
                    if not has_same_headers and part.block is not other.block:
                        return True
                elif _has_other_origin(sample, earlier, is_suspected=not has_same_headers):
                    return True
    return False


def _is_copy(sample: Sample, earlier: Sample) -> bool:
    """Return whether two samples have the same values, and the same u but for a common factor."""
    if sample.keys() != earlier.keys():
        return False
    pairs = [(sample[lab], earlier[lab]) for lab in sample]
    are_equal = all(
        arithmetic.rounds_to(a.value.value, b.value) or arithmetic.rounds_to(b.value.value, a.value)
        for a, b in pairs
    )
    ratios = [(a.u or 1) / (b.u or 1) for a, b in pairs]
    return are_equal and max(ratios) <= 1.25 * min(ratios)


def _has_other_origin(sample: Sample, earlier: Sample, *, is_suspected: bool) -> bool:
    """Return whether a sample's values are the earlier ones less a constant, on whatever scale."""
    labs = [lab for lab in sample if lab in earlier]
    x = [earlier[lab].value for lab in labs]
    column = [sample[lab].value for lab in labs]
    is_same = all(a.value == b.value for a, b in zip(x, column, strict=True))
    # Three measurands' values may well lie on a line by chance, so the headers must differ too.
    has_enough = len(labs) >= (arithmetic.FEWEST_FOR_A_FIT if is_suspected else 6)
    return has_enough and not is_same and arithmetic.is_change_of_origin(x, column)


def _is_foreign(part: Part, main: Part) -> bool:
    """Return whether a part is about something else than the comparison's results."""
    value = part.first.own.series.value
    is_beside_main = part.block is main.block
    if _is_headed_as_derived(part) and not _is_headed_as_derived(main):
        has_participants = part.likeness >= 2 and len(part.labs) > 1
        return speaks_of_equivalence(value.label) or is_beside_main or not has_participants
    if is_beside_main:
        is_condition = speaks_of(value.label, "condition") and value.unit in _UNITS_OF_CONDITIONS
        return is_condition and value.unit != main.first.own.series.value.unit
    if main.likeness < 0 and _headers(part) == _headers(main):
        return False
    units_of_values = (value.unit, main.first.own.series.value.unit)
    if part.first.reading.is_guess and all(units_of_values) and not units.factor(*units_of_values):
        return not main.first.reading.is_guess  # Such as the pressures in a log of shipments.
    shares_labs = 2 * len(part.labs & main.labs) >= len(part.labs) > 0 and part.likeness >= 0
    has_same_header = part.first.labs.header == main.first.labs.header != ""
    return not (shares_labs or has_same_header or part.likeness >= 2)


def _is_less_sure(part: Part, main: Part) -> bool:
    """Return whether a part is hidden or a guess, while the main one is not."""
    is_hidden = part.block.sheet.looks.hidden and not main.block.sheet.looks.hidden
    return is_hidden or (part.first.reading.is_guess and not main.first.reading.is_guess)
