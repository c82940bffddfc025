"""Settings to and from TOML text, with their comments, which `tomllib` drops."""

import datetime
import json
import re
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping
from decimal import Decimal
from typing import NamedTuple

from keycomp.errors import InputError
from keycomp.formats.input_files import BACKSLASHES
from keycomp.formats.record.contents import NO_ENTRY, Comments, Settings
from keycomp.messages import Kind, Place
from keycomp.quantities.dates import Date

# Strings and comments are single tokens, so that a bracket or a # in them means nothing.
_TOKEN = re.compile(
    "|".join(
        [
            r'"""(?:\\.|[^\\])*?"{3,5}',  # A multi-line string, which may end in quotation marks.
            r"'''.*?'{3,5}",  # A multi-line literal string.
            r'"(?:\\.|[^"\\])*"',  # A string.
            r"'[^']*'",  # A literal string.
            r"#[^\n]*",  # A comment.
            r".",
        ]
    ),
    re.DOTALL,
)
_BARE_KEY = re.compile(r"[A-Za-z0-9_-]+")
_FORBIDDEN_IN_COMMENT = re.compile(r"[\x00-\x08\x7f]")
_OTHER_LINE_END = re.compile(r"\r\n?")
_BACKSLASH_IN_STRING = re.compile(r'"[^"]*\\')
_LINE_OF_ERROR = re.compile(r"at line ([0-9]+)")  # Before Python 3.14, only tomllib's text has it.
_ENTRY_DEPTH = 2  # A comment belongs to a table's key or item, and to nothing within that.


def toml_date(date: Date) -> int | datetime.date:
    """Return a date as TOML holds it: a year as a number, a day as a date, and else an instant."""
    if date.precision == "year":
        return date.year
    return date.instant.date() if date.precision == "day" else date.instant


def literal(value: object) -> str:
    """Return a value in TOML's notation, on one line."""
    if isinstance(value, bool):
        return "true" if value else "false"
    if isinstance(value, int | Decimal):
        return str(value)
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(literal, value)) + "]"
    if isinstance(value, Mapping):
        items = ", ".join(assignment(key, item) for key, item in value.items())
        return f"{{ {items} }}" if items else "{}"
    # JSON's escapes are all valid in a TOML string. TOML needs one more, for the character DEL.
    return json.dumps(str(value), ensure_ascii=False).replace("\x7f", "\\u007f")


def assignment(key: str, value: object) -> str:
    """Return the line 'key = value', with the key in quotation marks if it needs them."""
    written_key = key if _BARE_KEY.fullmatch(key) else literal(key)
    return f"{written_key} = {literal(value)}"


def to_toml(settings: Settings) -> str:
    """Return the settings as the text of a TOML file, with each comment above its entry."""

    def comment_lines(*path: str | int) -> list[str]:
        """Return the comment of the entry at this path as lines that start with "#"."""
        text = _FORBIDDEN_IN_COMMENT.sub("", settings.comments.get(path, ""))
        return [f"# {line}".rstrip() for line in text.splitlines()]

    top_lines = comment_lines(*NO_ENTRY)
    table_lines: list[str] = []  # They come last, since a key after a header belongs to its table.
    for key, value in settings.content.items():
        if isinstance(value, dict):
            table_lines += ["", f"[{key}]"]
            for name, item in value.items():
                table_lines += [*comment_lines(key, name), assignment(name, item)]
        # A list of tables, such as [[decision]].
        elif isinstance(value, list) and all(isinstance(entry, dict) for entry in value):
            for index, entry in enumerate(value):
                table_lines += ["", *comment_lines(key, index), f"[[{key}]]"]
                table_lines += [assignment(name, item) for name, item in entry.items()]
        else:
            top_lines += [*comment_lines(key), assignment(key, value)]
    return "\n".join([*top_lines, *table_lines, ""])


class _Statement(NamedTuple):
    """A header or an assignment, with the comments above it and inside it."""

    code: str
    comments: list[str]


def _statements(text: str) -> Iterator[_Statement]:
    """Yield each statement of valid TOML, and last an empty one with the closing comments.

    A statement ends at the first line break outside all brackets, since a list may span lines.
    """
    code = ""
    comments: list[str] = []
    open_brackets = 0
    for token in _TOKEN.findall(_OTHER_LINE_END.sub("\n", text) + "\n"):
        if token.startswith("#"):
            comments.append(token[1:].removeprefix(" ").rstrip())
            continue
        code += token
        if token in ("[", "{"):
            open_brackets += 1
        elif token in ("]", "}"):
            open_brackets -= 1
        elif token == "\n" and not open_brackets and code.strip():
            yield _Statement(code.strip(), comments)
            code, comments = "", []
    yield _Statement("", comments)


def _keys_of(code: str) -> list[str | int]:
    """Return the keys that a statement names, outermost first: labs and NPL for [labs.NPL]."""
    keys: list[str | int] = []
    # One statement parses to nested dictionaries, such as {"labs": {"NPL": {}}}.
    node = tomllib.loads(code)
    while isinstance(node, dict) and node:
        key, node = next(iter(node.items()))
        keys.append(key)
    return keys


def comments_in(text: str) -> Comments:
    """Return a TOML text's comments by their entries: a key, a laboratory, a decision and so on.

    This lets a record be rewritten or converted without losing them. A comment belongs to the
    statement that it is in or above. The entries are paths, such as ("code",), ("labs", "NPL") and
    ("decision", 0).
    """
    comments: Comments = {}
    table: list[str | int] = []  # The path of the table that the last header opened.
    items_so_far = Counter[str | int]()  # For each list of tables, such as [[decision]].
    unplaced: list[str] = []  # Comments that are still waiting for their entry.
    for statement in _statements(text):
        unplaced += statement.comments
        keys = _keys_of(statement.code)
        if statement.code.startswith("["):
            name = keys[0]
            opens_next_item = statement.code.startswith("[[") and len(keys) == 1
            if opens_next_item:
                items_so_far[name] += 1
            is_within_an_item = items_so_far[name] > 0
            table = [name, items_so_far[name] - 1] if is_within_an_item else keys
            if len(table) < _ENTRY_DEPTH:
                continue  # A comment above [labs] goes to its first entry.
            path = table
        elif statement.code:  # An assignment.
            path = table + keys
        else:  # The comments at the end of the file belong to no entry.
            path = []
        entry = tuple(path[:_ENTRY_DEPTH])
        earlier = comments.get(entry)
        comments[entry] = "\n".join(filter(None, [earlier, "\n".join(unplaced)]))
        unplaced = []
    return comments


def parse_toml(text: str, name: str) -> dict[str, object]:
    """Parse TOML, keeping the digits of its numbers. `name` is the place of any fault."""
    text = _OTHER_LINE_END.sub("\n", text)
    try:
        return tomllib.loads(text, parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        # A Windows path in double quotation marks fails, since a backslash starts an escape.
        if _BACKSLASH_IN_STRING.search(_faulty_line(text, error)):
            remedy = BACKSLASHES
        else:
            remedy = (
                "Text needs straight quotation marks, and so does a key with spaces or accents."
            )
        cause = f"it is not valid TOML: {error}."
        raise InputError.of(Kind.INVALID, cause, remedy, at=Place(name)) from None


def _faulty_line(text: str, error: Exception) -> str:
    """Return the line that tomllib's error names, or else the last line that is not empty."""
    if match := _LINE_OF_ERROR.search(str(error)):
        return text.split("\n")[int(match[1]) - 1]
    return text.rstrip().split("\n")[-1]
