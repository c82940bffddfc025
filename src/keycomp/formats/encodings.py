"""From bytes to text, whichever program saved them."""

import codecs
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from keycomp.errors import InputError
from keycomp.formats.input_files import Reading
from keycomp.messages import Advice, Answer, Kind, Option, Place, RecordKey
from keycomp.model.findings import note

# UTF-32 comes first, because its little-endian mark starts with that of UTF-16.
_BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32-le",
    codecs.BOM_UTF32_BE: "utf-32-be",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16-le",
    codecs.BOM_UTF16_BE: "utf-16-be",
}
_DOS_END_OF_FILE = "\x1a"
_CONTROL_CHARACTER = "[\x00-\x08]"  # No text file has one.
_REPLACEMENT = "\ufffd"  # What decoding puts in place of a byte that it cannot read.

_BYTES_TESTED_FOR_UTF16 = 2000
_CHARACTERS_TESTED_FOR_CODE_PAGE = 200_000
_MOST_ANSWERS = 3
# A file is damaged UTF-8 if it has more characters beyond ASCII than this for each bad byte.
_NON_ASCII_PER_BAD_BYTE = 2.5

_LETTER = r"[^\W\d_²³¹¼½¾ªº]"
_SYMBOL_IN_WORD = rf"{_LETTER}[¹³¼¾¿£¥¯¤¦¨¸ˇ˘˛]|[¹³¼¾£¥¯¤¦¨¸ˇ˘˛]{_LETTER}{{2}}"
_RUN_BEYOND_ASCII = r"[^\x00-\x7f]{3}|[^\x00-\x7f\w\s°±×·‰][^\x00-\x7f]|[ƒ†‡ˆ‹›][^\s\x00-\x40]"
_ASIAN_BESIDE_LATIN = r"[a-zA-Z][\u3000-\uffff]|[\u3000-\uffff][a-zA-Z]"
# For each code page, what text saved in another looks like when it is decoded as this one:
# rare letters, a symbol inside a word, two alphabets in one word, or a capital after a small
# letter. Of two code pages that fit equally well, the earlier is chosen.
_SIGNS_OF_WRONG_CODE_PAGE = {
    # Western European
    "cp1252": rf"{_SYMBOL_IN_WORD}|\b[Èè][a-zA-Z]|[ìûÌÛðþÞ]|ù\w|ø[íá]|õ(?!e)|{_RUN_BEYOND_ASCII}",
    # Central European
    "cp1250": rf"{_SYMBOL_IN_WORD}|[ŕĺŔĹ]|ăo|ńa|{_RUN_BEYOND_ASCII}",
    # Cyrillic
    "cp1251": r"[a-zA-Z][Ѐ-ӿ]|[Ѐ-ӿ][a-zA-Z]|[ЂЃЅЉЊЌЋЏђѓѕљњќћџ]|[а-я][А-Я]|"
    r"[Ѐ-ӿ]№|[Ѐ-ӿ][§-¿]|[§-¿][Ѐ-ӿ]",
    # Greek
    "cp1253": r"[a-zA-Z][Ά-ώ]|[Ά-ώ][a-zA-Z]|[ά-ώ][Ά-Ϋ]|[Ά-ώ][§-½]|[§-½][Ά-ώ]|[ƒ†‡‹›]",
    # Korean, in which Chinese characters are rare
    "euc_kr": rf"{_ASIAN_BESIDE_LATIN}|[一-鿿\uf900-\ufaff]",
    # Chinese
    "gb2312": _ASIAN_BESIDE_LATIN,
    # Japanese, in which half-width and private characters are rare
    "cp932": rf"{_ASIAN_BESIDE_LATIN}|[ｦ-ﾟ\ue000-\uf8ff]",
}
_CODE_PAGES = tuple(_SIGNS_OF_WRONG_CODE_PAGE)
# A word with a letter beyond ASCII, other than the µ of a unit.
_ACCENTED_WORD = rf"[\w-]{{0,20}}(?![\x00-\x7fµ]){_LETTER}[\w-]{{0,20}}"


class Decoded(NamedTuple):
    """A file's text, with what is needed to write it back in the same way."""

    text: str
    encoding: str
    bom: bytes = b""  # The byte-order mark, if the file has one.


def decode(data: bytes, name: str, reading: Reading) -> Decoded:
    """Return a file's text and its encoding.

    A byte-order mark decides the encoding. Without one the user's option does, and without that
    UTF-16, UTF-8 and the code pages are tried in this order.
    """
    decoded = _decode_by_best_evidence(data, name, reading)
    # Old programs end a text file with Ctrl-Z, which is not part of the text.
    text = decoded.text.rstrip(_DOS_END_OF_FILE)
    if re.search(_CONTROL_CHARACTER, text):
        cause = "it is not a text file or a workbook."
        remedy = "Save the table as CSV, xlsx, xls or ods."
        raise InputError.of(Kind.UNSUPPORTED, cause, remedy, at=Place(name))
    return decoded._replace(text=text)


def _decode_by_best_evidence(data: bytes, name: str, reading: Reading) -> Decoded:
    """Decode the bytes in the encoding that they or the user state, or else in the likeliest."""
    for bom, marked in _BYTE_ORDER_MARKS.items():
        if data.startswith(bom):
            return _decode_as(marked, data, name, bom)
    if encoding := reading.options.encoding or _utf16_without_mark(data):
        return _decode_as(encoding, data, name)
    with suppress(UnicodeDecodeError):
        return Decoded(data.decode("utf-8"), "utf-8")
    _refuse_damaged_utf8(data, name)
    return _decode_by_code_page(data, name, reading)


def _decode_as(encoding: str, data: bytes, name: str, bom: bytes = b"") -> Decoded:
    """Decode the bytes in one encoding, and refuse them if they are not text in it.

    `bom` is the byte-order mark that the data start with, if any. `name` is the file's.
    """
    try:
        return Decoded(data.removeprefix(bom).decode(encoding), encoding, bom)
    except ValueError:
        # Other encodings are offered as values for the `encoding` option. A byte-order mark
        # outranks that option, so with one they would not help.
        answers = [] if bom else _possible_encodings(data)
        cause = f"it is not {encoding} text."
        raise InputError.of(
            Kind.INVALID, cause, "Save it as UTF-8.", *answers, at=Place(name)
        ) from None


def _decodings(data: bytes, encodings: Iterable[str]) -> dict[str, str]:
    """Return the text by encoding, for each encoding in which these bytes are text at all."""
    texts = {}
    for encoding in encodings:
        with suppress(UnicodeDecodeError):
            texts[encoding] = data.decode(encoding)
    return texts


def _possible_encodings(data: bytes) -> list[Answer]:
    """Return the first few encodings that can decode these bytes, to offer in a refusal.

    Each is an `Answer`: a statement that the user may confirm, with the option that it sets.
    """
    possible = _decodings(data, ("utf-8", *_CODE_PAGES, "cp850", "mac-roman"))
    answers = [Answer(f"it is {encoding} text", {"encoding": encoding}) for encoding in possible]
    return answers[:_MOST_ANSWERS]


def _utf16_without_mark(data: bytes) -> str | None:
    """Return the kind of UTF-16 that the bytes seem to be in, if any.

    In UTF-16 each ASCII character has a zero byte: its second in little-endian order, and its
    first in big-endian. More than half of the characters must have one.
    """
    sample = data[:_BYTES_TESTED_FOR_UTF16]
    characters = len(sample) / 2
    first_zeros = sample[0::2].count(0)
    second_zeros = sample[1::2].count(0)
    most_have_a_zero = max(first_zeros, second_zeros) > characters / 2
    is_too_short_to_tell = characters < 2
    if is_too_short_to_tell or not most_have_a_zero:
        return None
    return "utf-16-le" if second_zeros > first_zeros else "utf-16-be"


def _refuse_damaged_utf8(data: bytes, name: str) -> None:
    """Refuse a file that is UTF-8 apart from a few bytes.

    A code page would turn every correct accent of such a file into two wrong letters.
    """
    text = data.decode("utf-8", "replace")
    non_ascii = len(text) - len(text.encode("ascii", "ignore"))
    bad_bytes = text.count(_REPLACEMENT)
    # In text from a code page, nearly every byte beyond ASCII would be a bad one.
    is_mostly_valid_utf8 = non_ascii > _NON_ASCII_PER_BAD_BYTE * bad_bytes
    if is_mostly_valid_utf8:
        row = text[: text.index(_REPLACEMENT)].count("\n") + 1
        cause = "it is UTF-8, but this row has a byte that is not."
        raise InputError.of(Kind.INVALID, cause, "Type the row again.", at=Place(name, row))


def _decode_by_code_page(data: bytes, name: str, reading: Reading) -> Decoded:
    """Decode the bytes in the code page whose text looks least wrong, and note the guess.

    A file does not say which code page it is in. Digits are the same in all of them, so a wrong
    guess can spoil only names.
    """
    texts = _decodings(data, _CODE_PAGES)
    if not texts:
        cause = "its encoding is unknown."
        answers = _possible_encodings(data)
        raise InputError.of(Kind.AMBIGUOUS, cause, "Save it as UTF-8.", *answers, at=Place(name))
    samples = {page: text[:_CHARACTERS_TESTED_FOR_CODE_PAGE] for page, text in texts.items()}

    def signs_of_being_wrong(page: str) -> int:
        return len(re.findall(_SIGNS_OF_WRONG_CODE_PAGE[page], samples[page]))

    best = min(texts, key=signs_of_being_wrong)
    # The guess matters only if a word has an accent. The user can check it by that word.
    if words := re.findall(_ACCENTED_WORD, samples[best]):
        word = next((own for own in words if _depends_on_latin_code_page(own)), words[0])
        cause = f"{Path(name).name} is not UTF-8 and was read as {best}."
        remedy = Advice(
            f"If '{word}' looks wrong, give ",
            Option("encoding"),
            " (",
            RecordKey("read", "encoding"),
            ").",
        )
        reading.findings.append(note("encoding", cause, remedy))
    return Decoded(texts[best], best)


def _depends_on_latin_code_page(word: str) -> bool:
    """Return whether a word differs in the Western, Central European and Turkish code pages."""
    spellings = {word.encode(page, "replace") for page in ("cp1252", "cp1250", "cp1254")}
    return len(spellings) > 1
