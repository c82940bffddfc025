"""The numbers that a mistyped one may have been meant as."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import combinations

_MOST_PLACES = 12


def swaps(typed: Decimal) -> Iterator[tuple[Decimal, bool]]:
    """With two digits exchanged, and whether they are neighbours."""
    text = f"{typed:f}"
    places = [i for i, letter in enumerate(text) if letter.isdigit()]
    for (m, i), (n, j) in combinations(enumerate(places), 2):
        if text[i] != text[j]:
            swapped = text[:i] + text[j] + text[i + 1 : j] + text[i] + text[j + 1 :]
            yield Decimal(swapped), n == m + 1


def shifts(typed: Decimal) -> Iterator[tuple[Decimal, int]]:
    """With the decimal point moved, and by how many places to the right."""
    for places in range(-_MOST_PLACES, _MOST_PLACES + 1):
        if places and typed:
            yield typed.scaleb(places), places
