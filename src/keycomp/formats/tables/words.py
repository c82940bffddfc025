"""Looking up what a text is about, in the word lists of `words.toml`."""

import re
import tomllib
import unicodedata
from functools import cache, lru_cache
from pathlib import Path

_LONGEST_TEXT = 2000  # Characters that are looked at.
_FIRST_UNSPACED_SCRIPT = "\u0600"  # Arabic, whose articles are prefixes, and the scripts of Asia.
_NOT_A_LETTER = re.compile(r"[\W_]+")
_CLAUSE_END = re.compile(r"[.,;:()!?。，；、]")


def folded(text: str) -> str:
    """Return the text in lower case and without accents, so that one stem serves many languages."""
    if text.isascii():
        return text.lower()
    parts = unicodedata.normalize("NFKD", text.casefold().replace("ı", "i").replace("ł", "l"))
    return unicodedata.normalize("NFC", re.sub("[\u0300-\u036f]", "", parts))


@lru_cache(maxsize=4096)
def _spaced(text: str) -> str:
    """Return the words of a text, each with a space on either side: ' in kcrv ' for 'In KCRV?'."""
    return f" {_NOT_A_LETTER.sub(' ', folded(text[:_LONGEST_TEXT])).strip()} "


@cache
def _lists() -> dict[str, str]:
    return tomllib.loads(Path(__file__).with_name("words.toml").read_text("utf-8"))


@cache
def _stems(topic: str) -> tuple[str, ...]:
    """Return a topic's entries as they would stand in a text that `_spaced` gives."""
    stems = []
    for entry in map(str.strip, _lists()[topic].split(",")):
        stem = _spaced(entry)
        is_unspaced = max(entry) >= _FIRST_UNSPACED_SCRIPT
        if is_unspaced or entry.startswith("*"):
            stem = stem.lstrip()
        if is_unspaced or entry.endswith("*"):
            stem = stem.rstrip()
        stems.append(stem)
    return tuple(stems)


def words_of(text: str) -> list[str]:
    """Return the words and numbers of a text, folded."""
    return _spaced(text).split()


@lru_cache(maxsize=16384)
def speaks_of(text: str, *topics: str) -> bool:
    """Return whether the text has a word from the list of any of these topics."""
    spaced = _spaced(text)
    return any(stem in spaced for topic in topics for stem in _stems(topic))


def speaks_of_leaving_out(text: str) -> bool:
    """Return whether a text says that something is left out, is not counted, or alone counts.

    "No result was excluded" does not. So each clause is judged with its negation.
    """
    for clause in _CLAUSE_END.split(text[:_LONGEST_TEXT]):
        words = _spaced(clause)
        positions = [words.find(stem) for stem in _stems("leaving_out") if stem in words]
        if positions:
            if not speaks_of(words[: min(positions)], "negation"):
                return True
        elif speaks_of(clause, "negation", "only") and speaks_of(clause, "counting", "reference"):
            return True
    return False
