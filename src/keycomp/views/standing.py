"""A laboratory's degrees of equivalence across many comparisons, as one table."""

from collections.abc import Iterator, Sequence

from keycomp.documents.blocks import Block, Heading, Maths, Paragraph, Table, Text
from keycomp.documents.scale import Scale
from keycomp.english import listing
from keycomp.messages.wording import Wording
from keycomp.studies.standing import VALID_FOR_YEARS, Standing
from keycomp.views.sentences import RESERVATIONS
from keycomp.views.tables import without_empty_columns


def standing_blocks(lab: str, found: Sequence[Standing], wording: Wording) -> Iterator[Block]:
    rows: list[list[Text]] = []
    for s in found:
        if s.D is not None:
            scale = Scale.of(s.unit, s.display)
            verdict = "yes" if s.equivalent else "NO"
            verdict += " (!)" * bool(s.reservation)
            name = s.name + " *" * s.kcrv_differs
            rows.append(
                [
                    name,
                    s.measured or "",
                    *scale.pair(s.D, s.U, s.lab, s.path, s.name),
                    scale.unit or "",
                    verdict,
                    str(s.expires or "never"),
                    s.valid_until or "",
                ]
            )
    yield Heading(f"{lab}: {len(rows)} degree{'s' * (len(rows) != 1)} of equivalence")
    if rows:
        header: list[Text] = [
            "Measurand",
            "Measured",
            Maths("D_i"),
            Maths("U_i"),
            "Unit",
            Maths("|D| <= U"),
            "Expires",
            f"{VALID_FOR_YEARS} years",
        ]
        yield without_empty_columns(Table(header, rows, "llrrllll"))
    if any(s.valid_until and s.D is not None for s in found):
        yield Paragraph(
            "A result expires from the tables by its record's rules. The BIPM gives its "
            f"comparisons a validity of {VALID_FOR_YEARS} years, which ends on the last date."
        )
    for doubt, words in RESERVATIONS.items():
        if names := [s.name for s in found if s.D is not None and s.reservation == doubt]:
            yield Paragraph(f"(!) In {listing(names)}, {words}.")
    if any(s.kcrv_differs for s in found):
        yield Paragraph(
            "* The KCRV computed from this file is not its stored one. See keycomp check."
        )
    if absent := [[s.name, s.measured or "", s.why or ""] for s in found if s.D is None]:
        yield Heading("Submitted, with no degree of equivalence", 2)
        yield without_empty_columns(Table(["Measurand", "Latest", "Why"], absent, "lll"))
