"""Telling whether two tables hold two measurands, two versions of one, or one that continues."""

import re
import statistics
from collections.abc import Sequence
from itertools import combinations, pairwise

from keycomp.formats.tables.names import is_evident_measurand
from keycomp.formats.tables.stages import arithmetic
from keycomp.formats.tables.stages.parts import DOWN, Part, Result, Sample
from keycomp.formats.tables.words import speaks_of, words_of
from keycomp.quantities import units

_MOST_COMPARED = 60  # Among more measurands only neighbours are compared, to keep the time linear.


def versions_among(samples: Sequence[tuple[str, Sample]]) -> list[str]:
    """Return the names of some measurands that may be one measurand twice, or none."""
    pairs = pairwise(samples) if len(samples) > _MOST_COMPARED else combinations(samples, 2)
    for (name, sample), (other_name, other) in pairs:
        if _are_named_as_versions(name, other_name, sample, other):
            return [name, other_name]
        if _may_be_own_references(name, other_name, sample, other):
            return [name, other_name]
        if is_evident_measurand(name) and is_evident_measurand(other_name):
            continue
        if _are_alike(sample, other) or _may_be_repeats(f"{name} {other_name}", sample, other):
            return [name, other_name]
    return []


def _are_named_as_versions(name: str, other_name: str, sample: Sample, other: Sample) -> bool:
    """Return whether two names differ only by words such as 'draft' and 'final'."""
    differing = set(words_of(name)) ^ set(words_of(other_name))
    words = [word for word in differing if len(word) > 1 and not word.isdecimal()]
    if not all(speaks_of(word, "version", "repeat", "value") for word in words):
        return False
    says_so = any(speaks_of(text, "version", "repeat") for text in (name, other_name))
    is_only_numbered = not words and (is_evident_measurand(name) or not overlap(sample, other))
    return says_so and not is_only_numbered and bool(sample.keys() & other.keys())


def _may_be_own_references(name: str, other_name: str, sample: Sample, other: Sample) -> bool:
    """Return whether one name, and not the other, speaks of how like samples were prepared."""
    only_one_says_so = speaks_of(name, "prepared") != speaks_of(other_name, "prepared")
    return only_one_says_so and overlap(sample, other)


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
    """Return whether a part has further laboratories' results for an earlier one's measurands."""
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
        is_one_lab
        or (is_on_same_sheet and overlap(_in_unit_of(earlier, part, name), earlier.samples[name]))
        for name in common
    )


def _in_unit_of(earlier: Part, part: Part, measurand: str) -> Sample:
    """Return a part's results for a measurand, in the unit of an earlier part if they convert."""
    source, target = (own.first.own.series.value.unit for own in (part, earlier))
    scale = float(units.factor(source, target) or 1)
    return {
        lab: Result(value._replace(value=value.value * scale), u and u * scale)
        for lab, (value, u) in part.samples[measurand].items()
    }
