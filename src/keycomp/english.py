"""Small helpers for writing English sentences."""

from collections.abc import Iterable

_MOST_SUGGESTED = 20


def listing(words: Iterable[str], most: int | None = None) -> str:
    """Join words as 'A', 'A and B' or 'A, B and C'. Those beyond `most` are only counted."""
    items = list(words)
    if most is not None and len(items) > most:
        items = [*items[:most], f"{len(items) - most} more"]
    if len(items) < 2:
        return "".join(items)
    return f"{', '.join(items[:-1])} and {items[-1]}"


def capitalised(text: str) -> str:
    """Return the text with a capital first letter. Unlike `str.capitalize`, keep the rest."""
    return text[:1].upper() + text[1:]


def nearest(word: str, known: Iterable[str], cutoff: float = 0.6) -> str | None:
    """Return the known word that `word` is most likely a misspelling of, if any is close."""
    import difflib  # Late, since only a refusal needs it.

    by_folded = {name.casefold(): name for name in known}
    matches = difflib.get_close_matches(word.casefold(), by_folded, n=1, cutoff=cutoff)
    return by_folded[matches[0]] if matches else None


def suggestion(word: str, known: Iterable[str]) -> str:
    """Return a sentence that offers the known word nearest to `word`, or else lists them."""
    names = list(dict.fromkeys(known))
    if match := nearest(word, names):
        return f"Did you mean '{match}'?"
    if not names:
        return "There is none to choose from."
    ending = ", ..." if len(names) > _MOST_SUGGESTED else "."
    return f"Use one of: {', '.join(names[:_MOST_SUGGESTED])}{ending}"
