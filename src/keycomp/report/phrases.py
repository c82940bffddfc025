"""Counts and lists of measurands in words, as several sections need them."""

from collections.abc import Iterable, Sequence

from keycomp.english import capitalised, listing
from keycomp.model.results import Evaluation, MeasurandEvaluation

_NUMBER_WORDS = (
    *("no", "one", "two", "three", "four", "five", "six"),
    *("seven", "eight", "nine", "ten", "eleven", "twelve"),
)
_MOST_NAMES_IN_A_SUMMARY = 6
_MOST_NAMES_IN_A_SCOPE = 30


def number_in_words(number: int) -> str:
    """Return a number up to twelve as a word, and a larger one in digits."""
    return _NUMBER_WORDS[number] if number < len(_NUMBER_WORDS) else str(number)


def counted(number: int, noun: str, plural: str | None = None) -> str:
    """Return a number with its noun, such as 'one result' or '15 ampoules'."""
    if number != 1:
        noun = plural or f"{noun}s"
    return f"{number_in_words(number)} {noun}"


def laboratories(count: int) -> str:
    """Return a number of laboratories, such as 'seven laboratories'."""
    return counted(count, "laboratory", "laboratories")


def names_of(measurands: Iterable[MeasurandEvaluation]) -> list[str]:
    """Return the measurands' names. Only a comparison's single measurand can lack one."""
    return [measurand.name or "" for measurand in measurands]


def for_measurand(evaluation: Evaluation, measurand: MeasurandEvaluation) -> str:
    """Return ' for 6 mm' for a caption, or nothing if there is no other measurand."""
    return f" for {measurand.name}" if len(evaluation.measurands) > 1 else ""


def named_or_counted(evaluation: Evaluation, measurands: Sequence[MeasurandEvaluation]) -> str:
    """Return a few measurands by name, and more of them as '9 of the 12 measurands'."""
    total = len(evaluation.measurands)
    if len(measurands) == total:
        return "every measurand"
    if len(measurands) <= _MOST_NAMES_IN_A_SUMMARY:
        return listing(names_of(measurands))
    return f"{len(measurands)} of the {total} measurands"


def scope(evaluation: Evaluation, measurands: Iterable[MeasurandEvaluation]) -> str:
    """Return 'A and B' or 'every measurand except C', or nothing if no measurand is left out.

    It says which of the evaluation's measurands a statement or a graph applies to.
    """
    names = dict.fromkeys(names_of(measurands))
    others = [name for name in names_of(evaluation.measurands) if name not in names]
    if not others:
        return ""
    exceptions_are_shorter = len(others) < len(names) and len(names) > 2
    if exceptions_are_shorter:
        return f"every measurand except {listing(others, _MOST_NAMES_IN_A_SCOPE)}"
    return listing(names, _MOST_NAMES_IN_A_SCOPE)


def how_many_exceed(count: int, total: int, with_whose: str = "") -> str:
    """Return the clause that `count` degrees of equivalence out of `total` have |D| > U.

    `with_whose` names their reference where there are two, as in ' with the reference value'.
    """
    if total == 1:
        return f"The only degree of equivalence{with_whose} is larger than its expanded uncertainty"
    subject = f"{capitalised(counted(count, 'degree'))} of equivalence{with_whose}"
    if count == 1:
        predicate = "is larger than its expanded uncertainty"
    else:
        predicate = "are larger than their expanded uncertainties"
    return f"{subject}, out of {number_in_words(total)}, {predicate}"
