"""Settings to and from TOML text, with their comments."""

import datetime
import json
import re
import tomllib
from collections import Counter
from collections.abc import Iterator, Mapping
from decimal import Decimal

from keycomp.errors import InputError
from keycomp.formats.input_files import BACKSLASHES
from keycomp.formats.record.contents import Comments, Settings
from keycomp.messages import Kind, Place

_TOKEN = re.compile(
    r'''"""(?:\\.|[^\\])*?"{3,5}|\'\'\'.*?'{3,5}|"(?:\\.|[^"\\])*"|'[^']*'|#[^\n]*|.''', re.DOTALL
)


def literal(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, int | Decimal):
        return str(value)
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, list | tuple):
        return f"[{', '.join(map(literal, value))}]"
    if isinstance(value, Mapping):
        return f"{{ {', '.join(assignment(k, v) for k, v in value.items())} }}" if value else "{}"
    # JSON's escapes are all valid in a TOML string.
    return json.dumps(str(value), ensure_ascii=False).replace("\x7f", "\\u007f")


def assignment(key: str, value: object) -> str:
    return f"{key if re.fullmatch('[A-Za-z0-9_-]+', key) else literal(key)} = {literal(value)}"


def to_toml(settings: Settings) -> str:
    def commented(*path: str | int) -> list[str]:
        text = re.sub(r"[\x00-\x08\x7f]", "", settings.comments.get(path, ""))
        return [f"# {line}".rstrip() for line in text.splitlines()]

    lines, tables = commented(), []
    for key, value in settings.content.items():
        if isinstance(value, dict):
            tables += ["", f"[{key}]"]
            for name, item in value.items():
                tables += [*commented(key, name), assignment(name, item)]
        elif isinstance(value, list) and all(isinstance(entry, dict) for entry in value):
            for i, entry in enumerate(value):
                tables += ["", *commented(key, i), f"[[{key}]]"]
                tables += [assignment(name, item) for name, item in entry.items()]
        else:
            lines += [*commented(key), assignment(key, value)]
    return "\n".join([*lines, *tables, ""])


def _statements(text: str) -> Iterator[tuple[str, list[str]]]:
    """Each header or assignment, with the comments above it and inside it."""
    code, comments, depth = "", [], 0
    for token in _TOKEN.findall(re.sub(r"\r\n?", "\n", text) + "\n"):
        if token.startswith("#"):
            comments.append(token[1:].removeprefix(" ").rstrip())
            continue
        code += token
        depth += (token in ("[", "{")) - (token in ("]", "}"))
        if token == "\n" and not depth and code.strip():
            yield code.strip(), comments
            code, comments = "", []
    yield "", comments


def _path(statement: str) -> list[str]:
    node, path = tomllib.loads(statement), []
    while isinstance(node, dict) and node:
        path.append(next(iter(node)))
        node = node[path[-1]]
    return path


def comments_in(text: str) -> Comments:
    """Comments by the entry that they stand at: a key, a laboratory, a decision and so on."""
    found: Comments = {}
    table: list[str | int] = []
    counts, waiting = Counter[str](), list[str]()
    for statement, comments in _statements(text):
        waiting += comments
        path: list[str | int] = [*_path(statement)]
        if statement.startswith("["):
            name = str(path[0])
            counts[name] += statement.startswith("[[") and len(path) == 1
            owner = table = [name, counts[name] - 1] if counts[name] else path
            if len(owner) < 2:
                continue  # A comment above [labs] goes to its first entry.
        else:
            owner = table + path if statement else []
        key = tuple(owner[:2])
        found[key] = "\n".join(filter(None, [found.get(key), "\n".join(waiting)]))
        waiting = []
    return found


def parse_toml(text: str, name: str) -> dict[str, object]:
    try:
        return tomllib.loads(re.sub(r"\r\n?", "\n", text), parse_float=Decimal)
    except (ValueError, ArithmeticError, RecursionError) as error:
        mend = "Text needs straight quotation marks, and so does a key with spaces or accents."
        line = re.search(r"at line ([0-9]+)", str(error))
        lines = re.split(r"\r\n?|\n", text)
        if re.search(
            r'"[^"]*\\', lines[int(line[1]) - 1] if line else text.rstrip().split("\n")[-1]
        ):
            mend = BACKSLASHES
        raise InputError.of(
            Kind.TODO, f"it is not valid TOML: {error}. {mend}", at=Place(name)
        ) from None
