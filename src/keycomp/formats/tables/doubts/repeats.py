"""Names such as Alfa-1 and Alfa-2: one laboratory that would count several times."""

import re

from keycomp.english import listing
from keycomp.formats.tables.doubts.subject import Row, Subject
from keycomp.formats.tables.doubts.vocabulary import folded

# Two digits or more are a year, as in BIPM-01 and BIPM-14, which name separate experiments.
_SUFFIX = re.compile(
    r"(.*?[^\W\d_])(?:[-_ ./#]*(?:(?i:run|rep|no\.?|loop) ?)?[1-9]|[-_ ./]+(?:[a-fA-F]|I{1,3}|IV|"
    r"(?i:bis|ter|start|end|before|after|initial|final|first|second|repeat|old|new))|['′]+"
    r"| ?[(\[](?![A-Z]{2,3}[)\]])[^()]{1,20}[)\]])"
)
_GENERIC = re.compile(
    r"l|p|lab\w*|nmi|di|part\w*|teilnehmer|inst\w*|code|id|no|nr|site|team|group|study|trial"
    r"|лаб\w*|участник|实验室|機関"
)


def repeated_names(subject: Subject) -> dict[str, list[str]]:
    """By their stem. A stem that every name has is only the way of numbering them."""
    labs = dict.fromkeys(row.lab for row in subject.rows)
    stems: dict[str, list[str]] = {}
    for lab in labs:
        match = None if lab[-2:].isdigit() or len(lab) > 80 else _SUFFIX.fullmatch(lab)
        stem = match[1] if match and len(lab) > 2 else lab
        stems.setdefault(stem.casefold(), []).append(lab)
    return {
        stem: names
        for stem, names in stems.items()
        if names[1:]
        and not _GENERIC.fullmatch(folded(stem))
        and not all(lab.casefold().startswith(stem) for lab in labs)
    }


def doubt_repeats(subject: Subject, repeated: dict[str, list[str]]) -> None:
    stem_of = {name: stem for stem, names in repeated.items() for name in names}
    together: dict[str, list[Row]] = {}
    for rows in subject.by_measurand if repeated else ():
        own: dict[str, list[Row]] = {}
        for row in rows:
            if row.lab in stem_of:
                own.setdefault(stem_of[row.lab], []).append(row)
        for stem, found in own.items():
            if len({row.lab for row in found}) > 1:
                together.setdefault(stem, []).extend(found)
    for found in together.values():
        if subject.has_enough:
            return
        names = list(dict.fromkeys(row.lab for row in found))
        answers = [
            answer
            for name in dict.fromkeys([*names[:4], names[-1]])
            for answer in subject.leaving_out(
                f"only {name} counts", (row for row in found if row.lab != name)
            )
        ]
        shown = listing((f"'{name}'" for name in names), 6)
        subject.table.doubt(
            names[0],
            f"{shown} look like one laboratory, but each counts as an independent result.",
            *answers,
            row=subject.table.numbers[found[0].position],
            harmless="they are independent",
        )
