"""A laboratory's degrees of equivalence across many comparisons, as one table."""

from collections.abc import Iterator, Sequence

from keycomp.documents.blocks import (
    Block,
    Heading,
    Maths,
    Paragraph,
    Table,
    Text,
    number_column,
    text_column,
    without_empty_columns,
)
from keycomp.documents.scale import Scale
from keycomp.english import listing
from keycomp.messages import Advice, Command
from keycomp.messages.wording import Wording
from keycomp.studies.standing import VALID_FOR_YEARS, Standing
from keycomp.views.findings import with_advice
from keycomp.views.method_text import counted
from keycomp.views.sentences import RESERVATIONS

_RESERVATION_MARK = "(!)"
_KCRV_DIFFERS_MARK = "*"


def standing_blocks(lab: str, standings: Sequence[Standing], wording: Wording) -> Iterator[Block]:
    """Yield the laboratory's degrees of equivalence, and the comparisons in which it has none.

    A `Standing` is the laboratory's outcome for one measurand of one comparison.
    """
    shown = [standing for standing in standings if standing.D is not None]
    absent = [standing for standing in standings if standing.D is None]
    yield Heading(f"{lab}: {counted(len(shown), 'degree')} of equivalence")
    if shown:
        yield _equivalence_table(shown)
        yield from map(Paragraph, _table_notes(shown))
    if any(standing.kcrv_differs for standing in standings):
        note = f"{_KCRV_DIFFERS_MARK} The KCRV computed from this file is not its stored one."
        yield Paragraph(with_advice(note, wording, Advice("See ", Command("check"), ".")))
    if absent:
        columns = [text_column("Measurand"), text_column("Latest"), text_column("Why")]
        rows = [[each.name, each.measured or "", each.why or ""] for each in absent]
        yield Heading("Submitted, with no degree of equivalence", 2)
        yield without_empty_columns(Table.of(columns, rows))


def _equivalence_table(shown: Sequence[Standing]) -> Table:
    """Return a row for each degree of equivalence, with how long it remains valid.

    'Expires' is the year in which the record's rules stop showing the result. The last column is
    the day on which the BIPM's period of validity ends, which only results in the SIR have.
    """
    columns = [
        text_column("Measurand"),
        text_column("Against"),
        text_column("Measured"),
        number_column(Maths("D_i")),
        number_column(Maths("U_i")),
        text_column("Unit"),
        text_column(Maths("|D| <= U")),
        text_column("Expires"),
        text_column(f"{VALID_FOR_YEARS} years"),
    ]
    return without_empty_columns(Table.of(columns, [_row(standing) for standing in shown]))


def _row(standing: Standing) -> list[Text]:
    """Return one row of the table, with the marks that its notes explain.

    The name is marked if the computed KCRV is not the published one. The verdict is marked if there
    is a reservation: a reason why |D| <= U may not mean agreement.
    """
    scale = Scale.of(standing.unit, standing.display)
    name = standing.name
    if standing.kcrv_differs:
        name += f" {_KCRV_DIFFERS_MARK}"
    verdict = "yes" if standing.equivalent else "NO"
    if standing.reservation:
        verdict += f" {_RESERVATION_MARK}"
    return [
        name,
        standing.against or "",
        standing.measured or "",
        # The laboratory, file and measurand let a page link D and U to their explanation.
        *scale.pair(standing.D, standing.U, standing.lab, standing.path, standing.name),
        scale.unit or "",
        verdict,
        str(standing.expires or "never"),
        standing.valid_until or "",
    ]


def _table_notes(shown: Sequence[Standing]) -> Iterator[str]:
    """Yield what the dates in the table mean, and the reservations about its verdicts."""
    if any(standing.valid_until for standing in shown):
        yield (
            "A result expires from the tables by its record's rules. The BIPM gives its "
            f"comparisons a validity of {VALID_FOR_YEARS} years, which ends on the last date."
        )
    for reservation, words in RESERVATIONS.items():
        if names := [standing.name for standing in shown if standing.reservation == reservation]:
            yield f"{_RESERVATION_MARK} In {listing(names)}, {words}."
