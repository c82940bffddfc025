"""The library's messages, reworded for someone who has a page and no command line."""

import re

from keycomp.errors import InputError
from keycomp.messages import Message
from keycomp.messages.wording import TerminalWording

# The reading options, by the labels of their fields.
LABELS = {
    "header_row": "Header row",
    "decimal": "Decimal mark",
    "date_order": "Order of dates",
    "input_k": "Coverage factor of U",
    "sheet": "Sheet",
    "encoding": "Encoding",
    "excel_epoch": "Day numbers",
}
_FLAGS = "|".join(key.replace("_", "-") for key in LABELS)
_PHRASES = {
    r" \((?:In a record: )?[\w, ]+ under \[read\]\.?\)": "",
    r"Make a folder of it with keycomp convert": "Save it as a new record, or download the inputs",
    r"which keycomp convert makes": "which the keycomp program can make of it",
    r", or start with keycomp init": "",
    r"See keycomp check": "Its audit says more",
    r"Use keycomp evaluate": "The keycomp program takes more",
    r"To add an ampoule to it, use keycomp add --another-ampoule": "Add an ampoule in the file",
    r"Give --measured\b(?=\.)": "Give the date of measurement",
    r"Give --measured, one of": "Give the decision a date of measurement, one of",
    r"Give --serial, one of": "Give the decision a serial number, one of",
    r'Add method = "assigned"': "Choose the method assigned, or clear the value",
    r"Give --measurand:": "Choose one of",
    r" with --measurand": "",
    r"Give a later --as-of": "Give an earlier date",
    r"Raise --draws": "Raise the method's draws",
    r"Give --draws": "Set the method's draws to",
    r"Use --propagation full, or --method weighted-mean": "Choose the method weighted-mean",
    r"with --decay-data \((.*?)\)": r"as \1",
    r"(?:[Gg]ive|[Uu]se) --column(?: \S*[^\s.,])?": "pick the column's role from its list",
}
# A quotation is the user's own text, and stays whatever it holds.
_QUOTED = re.compile(r"((?<!\w)'.*?'(?!\w))")
_READ_FLAG = re.compile(rf"(?:\b(give|Give|with)(?: its)? )?--({_FLAGS})\b")
_OTHER_FLAG = re.compile(r"(?<![\w-])--[a-z]{2}")


def _field(match: re.Match[str]) -> str:
    verb = {"give": "set ", "Give": "Set ", "with": "under "}.get(match[1], "")
    return f"{verb}“{LABELS[match[2].replace('-', '_')]}”"


def reworded(message: str) -> str:
    """A flag becomes its field on the page. A mend that has no field is left out."""
    parts = _QUOTED.split(message)
    for i in range(0, len(parts), 2):
        for pattern, words in _PHRASES.items():
            parts[i] = re.sub(pattern, words, parts[i])
        parts[i] = _READ_FLAG.sub(_field, parts[i])
    masked = "".join("x" * len(part) if i % 2 else part for i, part in enumerate(parts))
    text, ends = "".join(parts), [m.end() for m in re.finditer(r"\. |$", masked)]
    spans = zip([0, *ends], ends, strict=False)
    # The first sentence is the cause, which always stays.
    kept = (text[a:b] for a, b in spans if not (a and _OTHER_FLAG.search(masked[a:b])))
    return "".join(kept).rstrip()


class _WithoutAnswers(TerminalWording):
    def answers(self, answers: object) -> str:
        return ""


WORKBENCH = _WithoutAnswers()


def sentence(message: Message | str) -> str:
    """Messages start in lower case, to follow 'keycomp:'. A file's name keeps its case."""
    text = reworded(message if isinstance(message, str) else WORKBENCH.say(message))
    return text[:1].upper() + text[1:] if text.split(" ")[0].isalpha() else text


def lines(error: InputError) -> list[str]:
    """Each fault without its answers, which a page shows as buttons or not at all."""
    return [WORKBENCH.say(fault) for fault in error.faults[:20]]
