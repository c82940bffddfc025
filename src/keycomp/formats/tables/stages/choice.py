"""Choosing among the parts of a file: which are measurands, and which are something else.

Besides its results, a pilot's workbook holds tables that have values and uncertainties too. Their
figures show what they are. Degrees of equivalence are the results less a constant, a budget has
other names than the participants', and an earlier version has nearly the same values.
"""

import re
import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import islice, pairwise

from keycomp.formats.tables.names import (
    is_evident_measurand,
    speaks_of_equivalence,
)
from keycomp.formats.tables.stages import arithmetic
from keycomp.formats.tables.stages.parts import DOWN, Part, Sample
from keycomp.formats.tables.words import speaks_of, words_of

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
    """Return whether every laboratory has the same value and u, as in a graph's line for the KCRV."""
    samples = part.samples.values()
    return bool(samples) and all(len(own) > 2 and len(set(own.values())) == 1 for own in samples)


def _headers(part: Part) -> list[str]:
    series = part.first.own.series
    return [profile.column.header for profile in (series.value, *series.spreads)]


def _follows_from(part: Part, used: Sequence[Part]) -> bool:
    """Return whether a part's first measurand is one that is used, from another origin or copied."""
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
    if _is_headed_as_derived(part) and not _is_headed_as_derived(main):
        return (
            speaks_of_equivalence(part.first.own.series.value.label)
            or part.block is main.block
            or part.likeness < 2
        )
    value, main_value = (own.first.own.series.value for own in (part, main))
    is_condition = speaks_of(value.label, "condition") and value.unit in _UNITS_OF_CONDITIONS
    if is_condition and part.block is main.block and value.unit != main_value.unit:
        return True
    if part.block is main.block or (main.likeness < 0 and _headers(part) == _headers(main)):
        return False
    shares_labs = 2 * len(part.labs & main.labs) >= len(part.labs) > 0 and part.likeness >= 0
    has_same_header = part.first.labs.header == main.first.labs.header != ""
    return not (shares_labs or has_same_header or part.likeness >= 2)


def _is_less_sure(part: Part, main: Part) -> bool:
    """Return whether a part is hidden or a guess, while the main one is not."""
    is_hidden = part.block.sheet.looks.hidden and not main.block.sheet.looks.hidden
    return is_hidden or (part.first.reading.is_guess and not main.first.reading.is_guess)


# Versions of one table


def versions_among(samples: Sequence[tuple[str, Sample]]) -> list[str]:
    """Return the names of some measurands that may be one measurand twice, or none."""
    for (name, sample), (other_name, other) in _neighbours(samples):
        if _are_named_as_versions(name, other_name, sample, other):
            return [name, other_name]
        are_evident = is_evident_measurand(name) and is_evident_measurand(other_name)
        if not are_evident and (
            _are_alike(sample, other) or _may_be_repeats(f"{name} {other_name}", sample, other)
        ):
            return [name, other_name]
    return []


def _neighbours(
    samples: Sequence[tuple[str, Sample]],
) -> Iterator[tuple[tuple[str, Sample], tuple[str, Sample]]]:
    """Yield every pair of a few samples, and the pairs of neighbours among many."""
    if len(samples) > _MOST_COMPARED:
        return pairwise(samples)
    return ((first, second) for i, first in enumerate(samples) for second in samples[i + 1 :])


def _are_named_as_versions(name: str, other_name: str, sample: Sample, other: Sample) -> bool:
    """Return whether two names differ only by words such as 'draft'. 'Pb final' and 'Cd final' do not."""
    differing = set(words_of(name)) ^ set(words_of(other_name))
    words = [word for word in differing if len(word) > 1 and not word.isdecimal()]
    if not all(speaks_of(word, "version", "repeat", "value") for word in words):
        return False
    says_so = any(speaks_of(text, "version", "repeat") for text in (name, other_name))
    is_only_numbered = not words and (is_evident_measurand(name) or not overlap(sample, other))
    return says_so and not is_only_numbered and bool(sample.keys() & other.keys())


def _may_be_repeats(names: str, first: Sample, second: Sample) -> bool:
    """Return whether the same laboratories have about the same values under two names of no kind.

    Different artefacts nearly always have a number, a letter or a word such as 'lamp' in their
    names. Deviations from a nominal value may overlap whatever they are of.
    """
    has_code = re.search(r"[0-9]|\b[A-Z]\b|[A-Z]{2}", names) or speaks_of(
        names, "measurand", "loop"
    )
    if has_code or len(first.keys() & second.keys()) < arithmetic.FEWEST_FOR_A_FIT:
        return False
    values = [result.value.value for sample in (first, second) for result in sample.values()]
    are_close = max(values) - min(values) < 0.1 * abs(values[0])
    return are_close and overlap(first, second)


def _are_alike(first: Sample, second: Sample) -> bool:
    """Return whether most laboratories have moved by far less than they differ from each other."""
    labs = first.keys() & second.keys()
    if not labs:
        return False
    middle = statistics.median(first[lab].value.value for lab in labs)
    scatter = statistics.median(abs(first[lab].value.value - middle) for lab in labs)
    moves = (abs(first[lab].value.value - second[lab].value.value) for lab in labs)
    return statistics.median_low(moves) <= scatter / (4 if len(labs) > 4 else 10)


def overlap(first: Sample, second: Sample) -> bool:
    """Return whether the results of two samples, with their uncertainties, cover a common range."""
    ends = []
    for sample in (first, second):
        lows = (result.value.value - 2 * (result.u or 0) for result in sample.values())
        highs = (result.value.value + 2 * (result.u or 0) for result in sample.values())
        ends.append((min(lows, default=0.0), max(highs, default=0.0)))
    (low, high), (other_low, other_high) = ends
    return low <= other_high and other_low <= high


def continues(part: Part, earlier: Part) -> bool:
    """Return whether a part has further laboratories' results for the measurands of an earlier one."""
    if part.name != earlier.name or part.block is earlier.block:
        return False
    # After a page break the last row may come again.
    shared = part.labs & earlier.labs
    is_repeated_row = len(shared) == 1 < len(part.labs) and all(
        sample.get(lab) == earlier.samples.get(name, {}).get(lab)
        for name, sample in part.samples.items()
        for lab in shared
    )
    if shared and not is_repeated_row:
        return False
    if part.shape == DOWN and part.likeness == -1:
        return False
    common = [name for name in part.samples if name in earlier.samples][:1]
    is_one_lab = len(part.labs) == 1
    is_on_same_sheet = part.block.sheet is earlier.block.sheet
    return any(
        is_one_lab or (is_on_same_sheet and overlap(part.samples[name], earlier.samples[name]))
        for name in common
    )
