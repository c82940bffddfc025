"""A laboratory on several rows is refused, but an unknown column may say why it is there twice."""

from keycomp.formats.tables.column_contents import as_flags, other_columns
from keycomp.formats.tables.table import Table
from keycomp.messages import Answer


def roles_that_tell_apart(table: Table) -> list[Answer]:
    """Only roles under which no laboratory would count twice."""
    rows = list(zip(table.texts("lab"), table.texts("measurand"), strict=True))
    answers = []
    for column in other_columns(table):
        roles = {}
        if (flags := as_flags(column.texts)) is not None:
            for role, counts, meaning in (
                ("in_reference", True, "says which rows count"),
                ("excluded", False, "says which rows are left out"),
            ):
                kept = [row for row, flag in zip(rows, flags, strict=True) if flag == counts]
                if kept and len(set(kept)) == len(kept):
                    roles[role] = meaning
        elif (
            all(column.texts)
            and len(set(column.texts)) <= len(rows) / 2
            and len(set(zip(rows, column.texts, strict=True))) == len(rows)
        ):
            roles["measurand"] = "names the measurands"
        answers += [
            Answer(f"{column.title} {meaning}", {"columns": {role: column.key}})
            for role, meaning in roles.items()
            if role not in table.columns
        ]
    return answers
