"""From bytes to text, whichever program saved them."""

import codecs
import re
from contextlib import suppress
from pathlib import Path
from typing import NamedTuple

from keycomp.errors import InputError
from keycomp.formats.input_files import Reading
from keycomp.messages import Answer, Kind, Place
from keycomp.model.findings import note

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF8, "utf-8"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
)
# For each code page, what text saved in another looks like when it is decoded as this one.
_LETTER = r"[^\W\d_²³¹¼½¾ªº]"
_SYMBOL_IN_WORD = rf"{_LETTER}[¹³¼¾¿£¥¯¤¦¨¸ˇ˘˛]|[¹³¼¾£¥¯¤¦¨¸ˇ˘˛]{_LETTER}{{2}}"
_RUN = r"[^\x00-\x7f]{3}|[^\x00-\x7f\w\s°±×·‰][^\x00-\x7f]|[ƒ†‡ˆ‹›][^\s\x00-\x40]"
_BESIDE_LATIN = r"[a-zA-Z][\u3000-\uffff]|[\u3000-\uffff][a-zA-Z]"
_UNLIKELY = {
    "cp1252": rf"{_SYMBOL_IN_WORD}|\b[Èè][a-zA-Z]|[ìûÌÛðþÞ]|ù\w|ø[íá]|õ(?!e)|{_RUN}",
    "cp1250": rf"{_SYMBOL_IN_WORD}|[ŕĺŔĹ]|ăo|ńa|{_RUN}",
    "cp1251": r"[a-zA-Z][Ѐ-ӿ]|[Ѐ-ӿ][a-zA-Z]|[ЂЃЅЉЊЌЋЏђѓѕљњќћџ]|[а-я][А-Я]|"
    r"[Ѐ-ӿ]№|[Ѐ-ӿ][§-¿]|[§-¿][Ѐ-ӿ]",
    "cp1253": r"[a-zA-Z][Ά-ώ]|[Ά-ώ][a-zA-Z]|[ά-ώ][Ά-Ϋ]|[Ά-ώ][§-½]|[§-½][Ά-ώ]|[ƒ†‡‹›]",
    "euc_kr": rf"{_BESIDE_LATIN}|[一-鿿\uf900-\ufaff]",
    "gb2312": _BESIDE_LATIN,
    "cp932": rf"{_BESIDE_LATIN}|[ｦ-ﾟ\ue000-\uf8ff]",
}


class Decoded(NamedTuple):
    text: str
    encoding: str
    bom: bytes = b""


def decode(data: bytes, name: str, reading: Reading) -> Decoded:
    """A byte-order mark decides; then the option; then UTF-16, UTF-8 and the code pages."""
    bom, encoding = next(((m, e) for m, e in _MARKS if data.startswith(m)), (b"", None))
    encoding = encoding or reading.options.encoding or _unmarked(data)
    try:
        text = data[len(bom) :].decode(encoding or "utf-8")
    except ValueError:
        if encoding:
            message = f"it is not {encoding} text. Save it as UTF-8."
            # A byte-order mark outranks the option, so no answer would help there.
            answers = () if bom else _answers(data)
            raise InputError.of(Kind.TODO, message, *answers, at=Place(name)) from None
        _refuse_damaged_utf8(data, name)
        text, encoding = _code_page(data, name, reading)
    text = text.rstrip("\x1a")
    if re.search("[\x00-\x08]", text):
        message = "it is not a text file or a workbook. Save the table as CSV, xlsx, xls or ods."
        raise InputError.of(Kind.TODO, message, at=Place(name))
    return Decoded(text, encoding or "utf-8", bom)


def _answers(data: bytes) -> tuple[Answer, ...]:
    """The first few encodings in which these bytes are text at all."""
    fitting = []
    for encoding in ("utf-8", *_UNLIKELY, "cp850", "mac-roman"):
        with suppress(UnicodeDecodeError):
            data.decode(encoding)
            fitting.append(Answer(f"it is {encoding} text", {"encoding": encoding}))
    return tuple(fitting[:3])


def _unmarked(data: bytes) -> str | None:
    even, odd = data[0:2000:2].count(0), data[1:2000:2].count(0)
    if max(even, odd) * 4 > len(data[:2000]) > 3:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _refuse_damaged_utf8(data: bytes, name: str) -> None:
    """A code page would turn every sound accent of such a file into two wrong letters."""
    text = data.decode("utf-8", "replace")
    bad = text.count("\ufffd")
    if len(text) - len(text.encode("ascii", "ignore")) > 2.5 * bad:
        message = "it is UTF-8, but this row has a byte that is not. Type the row again."
        raise InputError.of(
            Kind.TODO, message, at=Place(name, text[: text.index("\ufffd")].count("\n") + 1)
        )


def _code_page(data: bytes, name: str, reading: Reading) -> tuple[str, str]:
    texts = {}
    for encoding in _UNLIKELY:
        try:
            texts[encoding] = data.decode(encoding)
        except UnicodeDecodeError:
            continue
    if not texts:
        raise InputError.of(
            Kind.TODO, "its encoding is unknown. Save it as UTF-8.", *_answers(data), at=Place(name)
        )
    best = min(texts, key=lambda e: len(re.findall(_UNLIKELY[e], texts[e][:200_000])))
    # A code page does not say which it is. Digits are the same in all, so only names are at stake.
    if word := re.search(
        rf"[\w-]{{0,20}}(?![\x00-\x7fµ]){_LETTER}[\w-]{{0,20}}", texts[best][:200_000]
    ):
        message = (
            f"{Path(name).name} is not UTF-8 and was read as {best}. If '{word[0]}' looks wrong, "
            "give --encoding (encoding under [read])."
        )
        reading.findings.append(note("encoding", message))
    return texts[best], best
