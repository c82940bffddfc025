"""Naming the measurands of the parts that are used, and asking where two may be the same."""

import statistics
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import islice

from keycomp.english import listing
from keycomp.formats.tables.columns import DERIVED, Column
from keycomp.formats.tables.names import is_evident_measurand
from keycomp.formats.tables.opening import file_name
from keycomp.formats.tables.questions import Question, as_own_references
from keycomp.formats.tables.stages.parts import DOWN, Part, Strand, are_distinct, distinct_captions
from keycomp.formats.tables.stages.series import Series
from keycomp.formats.tables.stages.versions import continues, versions_among
from keycomp.formats.tables.words import speaks_of
from keycomp.messages import Answer, Place
from keycomp.model.read_options import IGNORE

_MOST_NAMED = 12
_GROUPS_COMPARED = 20


@dataclass(eq=False, repr=False)
class NamedPart:
    """A part, with any that continue it, and the name that tells it from the others."""

    parts: list[Part]
    name: str


def named(parts: Sequence[Part]) -> list[NamedPart]:
    """Join the parts that continue one another, and name each by its header, caption or sheet."""
    joined: list[list[Part]] = []
    latest: dict[str, list[Part]] = {}  # By the parts' own names.
    for part in parts:
        earlier = latest.get(part.name, [])
        has_new_labs = all(part.labs.isdisjoint(other.labs) for other in earlier[:-1])
        if earlier and has_new_labs and continues(part, earlier[-1]):
            earlier.append(part)
        else:
            joined.append([part])
            latest[part.name] = joined[-1]
    firsts = [group[0] for group in joined]
    names = [(part.name, measurand) for part in firsts for measurand in part.samples or [""]]
    needs_places = len(set(names)) < len(names) or (len(firsts) > 1 and ("", "") in names)
    places = _places(firsts) if needs_places else [""] * len(firsts)
    if are_distinct(places) and len({part.name for part in firsts}) == 1:
        return [NamedPart(group, place) for group, place in zip(joined, places, strict=True)]
    return [
        NamedPart(group, ", ".join(filter(None, [place, group[0].name])))
        for group, place in zip(joined, places, strict=True)
    ]


def _places(parts: Sequence[Part]) -> list[str]:
    """Return for each part the title, caption or header that tells its block from others."""
    by_sheet: dict[str, dict[int, Part]] = {}  # One part of each reading.
    for part in parts:
        by_sheet.setdefault(part.block.sheet.title, {}).setdefault(id(part.first.reading), part)
    place_of = {}
    for title, by_reading in by_sheet.items():
        captions = _captions(list(by_reading.values())) if len(by_reading) > 1 else [""]
        for reading_id, caption in zip(by_reading, captions, strict=True):
            place_of[reading_id] = ", ".join(
                filter(None, [title if len(by_sheet) > 1 else "", caption])
            )
    return [place_of[id(part.first.reading)] for part in parts]


def _captions(parts: Sequence[Part]) -> list[str]:
    """Return what tells apart some blocks of one sheet: a caption, a header, or else a number."""
    corners = [part.first.labs.header for part in parts]
    labels = [part.first.own.series.value.label for part in parts]
    for names in (labels, distinct_captions([part.block for part in parts]), corners):
        if are_distinct(names):
            return [name.rstrip(": ") for name in names]
    return [f"Table {number}" for number in range(1, len(parts) + 1)]


def label_columns(strand: Strand, name: str) -> list[Column]:
    """Return a strand's columns of laboratories and measurands. `name` is that of its part."""
    own = [replace(column, name=DERIVED) for column in strand.qualifiers]
    if not name and not strand.qualifiers:
        return [strand.labs, *strand.spare_labels]
    if not name and len(own) == 1 and strand.measurands == own[0].texts:
        return [strand.labs, *strand.spare_labels, replace(own[0], name="measurand", unit=None)]
    names = (", ".join(filter(None, [name, row])) for row in strand.measurands)
    return [strand.labs, *strand.spare_labels, *own, strand.labs.supplied("measurand", names)]


def shape_of(used: Sequence[NamedPart]) -> str:
    """Return how the results are laid out, for "Read as". It is empty for a plain table."""
    first = used[0].parts[0]
    is_across = first.shape == DOWN and first.first.reading.is_turned
    shapes = ["a column for each laboratory"] if is_across else []
    if first.shape != DOWN:
        is_upright = first.first.reading.is_turned
        shapes = ["rows for each laboratory" if is_upright else first.shape]
    blocks = {id(own.parts[0].block) for own in used}
    sheets = {own.parts[0].block.sheet.title for own in used}
    if used[1:]:
        names = listing((f"'{own.name}'" for own in used if own.name), _MOST_NAMED)
        what = "rows" if first.first.reading.is_turned else "columns"
        if len(blocks) > 1:
            what = "a sheet" if len(sheets) == len(used) else "a table"
        shapes.append(f"{what} for each of the measurands {names}" if names else "several tables")
    if first.shape == DOWN and first.first.qualifiers:
        headers = (f"'{c.header}'" if c.header else "the headings" for c in first.first.qualifiers)
        is_own = [column.header.casefold() for column in first.first.qualifiers] == ["measurand"]
        shapes += [] if is_own else [f"measurands from {listing(headers)}"]
    return ", and ".join(shapes)


def question_of_versions(used: Sequence[NamedPart]) -> Question | None:
    """Return the question about parts that may be versions of one table, if there are any."""
    with_results = [own for own in used if own.parts[0].samples]
    samples = [(own.name, next(iter(own.parts[0].samples.values()))) for own in with_results]
    names = versions_among([(name, sample) for name, sample in samples if name])
    if not names:
        return None
    rivals = [own for own in used if own.name in names]
    sheets = list(dict.fromkeys(own.parts[0].block.sheet.title for own in used))
    pair = [own.parts[0].block.sheet.title for own in rivals]
    place = Place(file_name(rivals[0].parts[0].block.sheet))
    if pair[0] == pair[1]:
        cause = (
            f"{listing(map(repr, names))} were taken for measurands, but may be versions of one."
        )
        answers = [Answer(f"'{n}' does not count", {"columns": {IGNORE: n}}) for n in names]
        answers[:0] = _answers_of_own_references(rivals)
        return Question(" and ".join(names), cause, place, answers, "they are different measurands")
    cause = (
        f"the sheets {listing(map(repr, pair))} both hold results, "
        "and may be versions of one table."
    )
    if len(sheets) == 2:
        answers = [Answer(f"only '{title}' counts", {"sheet": title}) for title in reversed(pair)]
    else:
        answers = [Answer(f"'{t}' does not count", {"columns": {IGNORE: t}}) for t in pair]
    return Question(" and ".join(sheets), cause, place, answers, "each is a measurand")


def _answers_of_own_references(rivals: Sequence[NamedPart]) -> Iterator[Answer]:
    """Yield the answer that one of two series in the same rows holds the other's references.

    It is the one that is headed so, or else the one with the smaller uncertainties.
    """
    parts = [own.parts[0] for own in rivals]
    series = [part.first.own.series for part in parts]
    if parts[0].block is not parts[1].block or not all(own.spreads for own in series):
        return
    if any(part.shape != DOWN for part in parts):
        return

    def likeness_to_references(own: Series) -> tuple[bool, float]:
        is_headed_so = speaks_of(own.value.label, "reference", "prepared")
        return is_headed_so, -statistics.median(own.spreads[0].numbers or [0.0])

    results, references = (
        (own.value.column, replace(own.spreads[0].column, name=own.spreads[0].meaning))
        for own in sorted(series, key=likeness_to_references)
    )
    yield as_own_references(results, references)


def questions_of_parts(used: Sequence[NamedPart]) -> Iterator[Question]:
    """Yield the questions about tables that were joined, and about groups that may be repeats."""
    for own in used:
        first, *others = own.parts
        yield from filter(None, [_question_of_groups(first), _question_of_names(first)])
        yield from filter(None, (_question_of_continuation(part, first) for part in others))


def _question_of_continuation(part: Part, first: Part) -> Question | None:
    """Return the question about a part that continues a table, but under a caption of its own."""
    caption = "".join(part.block.caption[:1])
    if caption in ("", *first.block.caption) or speaks_of(caption, "continued"):
        return None
    labs = sorted(part.labs)
    has_own_sheet = part.block.sheet is not first.block.sheet
    if len(labs) == 1 and (has_own_sheet or labs[0] in caption):  # It is that laboratory's form.
        return None
    cause = f"the results under '{caption}' were taken to continue the table above them."
    answer = Answer(f"that leaves out {listing(labs, 5)}", {"leave_out": labs})
    place = part.first.labs.header_place._replace(column=None)
    return Question(caption, cause, place, [answer], "they count like the others")


def _question_of_names(part: Part) -> Question | None:
    """Return the question about rows taken for laboratories, but named as measurands."""
    labs = part.first.labs
    names = sorted(part.labs)
    is_named_so = all(len(name) > 1 and is_evident_measurand(name) for name in names)
    if not names[1:] or not is_named_so or labs.given or speaks_of(labs.header, "laboratory"):
        return None
    cause = f"{listing(map(repr, names), 3)} were taken for laboratories, but look like measurands."
    remedy = "A comparison needs the results of several laboratories."
    return Question(
        labs.key or names[0], cause, labs.header_place, [remedy], "they are laboratories"
    )


def _question_of_groups(part: Part) -> Question | None:
    """Return the question about a column that was taken to name measurands, but may count runs."""
    qualifiers = part.first.qualifiers
    header = " and ".join(column.header for column in qualifiers)
    if not qualifiers or any(column.given for column in qualifiers) or header == "measurand":
        return None
    samples = list(islice(part.samples.items(), _GROUPS_COMPARED))
    names = [] if speaks_of(header, "measurand") else versions_among(samples)
    if not names and speaks_of(header, "repeat", "version") and not speaks_of(header, "measurand"):
        names = [name for name, _ in samples]
    if not names:
        return None
    answers = []
    for kept in reversed(names[-3:]):
        others = [f"{lab} ({name})" for name in names if name != kept for lab in part.samples[name]]
        answers.append(Answer(f"only '{kept}' counts", {"skip_row": others}))
    cause = f"{listing(map(repr, names), 5)} were taken for measurands, but may be repeats of one."
    place = qualifiers[0].header_place
    return Question(header or names[0], cause, place, answers, "they are different measurands")
