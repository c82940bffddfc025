"""Finding today's part for each part of a document, and the parts that are new.

A table, a graph, a heading or a single figure is found by its name alone. The paragraphs of a
section share one name, and come and go with the facts. So among them, one that has changed is
followed by the new one with most of its words. That choice only decides where a paragraph stands:
each is replaced whole, by a whole paragraph of today's text for the same section.
"""

from collections.abc import Sequence

from keycomp.documents.word.inventory import Inventory, Words, words_of
from keycomp.documents.word.marks import Mark, Role
from keycomp.documents.word.parts import Part

_LEAST_LIKENESS = 0.4


class Matching:
    """Pairs the marks of a document, and those of its inventory, with the parts of today."""

    def __init__(self, today: Sequence[Part], inventory: Inventory) -> None:
        self._by_key = {part.mark.key: part for part in today}
        self._paragraphs: dict[str, dict[Part, Words]] = {}  # By the name of their section.
        for part in today:
            if part.mark.role is Role.PARAGRAPH:
                self._paragraphs.setdefault(part.mark.name, {})[part] = words_of(part.text)
        self._listed = {mark.key for mark in inventory}
        self._successors = self._paired(inventory)
        self._followers = set(self._successors.values())

    def _paired(self, inventory: Inventory) -> dict[str, Part]:
        """Give each listed paragraph that has changed a new one, the most alike pairs first."""
        pairs = [
            (_likeness(old_words, words), mark.key, part)
            for mark, old_words in inventory.items()
            if mark.key not in self._by_key
            for part, words in self._paragraphs.get(mark.name, {}).items()
            if part.mark.key not in self._listed
        ]
        successors: dict[str, Part] = {}
        for likeness, key, part in sorted(pairs, key=lambda pair: -pair[0]):
            is_free = key not in successors and part not in successors.values()
            if is_free and likeness >= _LEAST_LIKENESS:
                successors[key] = part
        return successors

    def today(self, part: Part) -> Part | None:
        """Return what the report now has for a part, or None if it has nothing."""
        key = part.mark.key
        if key in self._by_key or key in self._listed:
            return self._by_key.get(key) or self._successors.get(key)
        # It was pasted from another version of the report, or was kept at an earlier refresh.
        old_words = words_of(part.text)
        section = self._paragraphs.get(part.mark.name, {})
        likeness = {other: _likeness(old_words, words) for other, words in section.items()}
        alike = [other for other in section if likeness[other] >= _LEAST_LIKENESS]
        return max(alike, key=likeness.__getitem__, default=None)

    def was_listed(self, mark: Mark) -> bool:
        return mark.key in self._listed

    def is_new(self, part: Part) -> bool:
        """Return whether the report has gained this part since the inventory was made."""
        return bool(self._listed) and not self.was_listed(part.mark) and part not in self._followers


def _likeness(first: Words, second: Words) -> float:
    """Return the share of the words that are in both texts (Dice's coefficient)."""
    return 2 * len(first & second) / max(1, len(first) + len(second))
