"""Mending a saved result, and asking a laboratory to check one."""

from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path

from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from keycomp.documents.blocks import Block
from keycomp.errors import InputError
from keycomp.formats.input_files import Reading
from keycomp.messages import Kind
from keycomp.model.submissions import Measurement, Submission
from keycomp.quantities.decimal_mark import parse_alone
from keycomp.quantities.notation import Quantity
from keycomp.record import corrections
from keycomp.record.draft import Edit
from keycomp.record.new_rows import NewSubmission
from keycomp.views.letters import request_to_check
from keycomp.views.mended import corrections_table
from keycomp.views.overview import anomalies
from keycomp.workbench.edits import edited
from keycomp.workbench.guards import posted
from keycomp.workbench.state import State, field_of
from keycomp.workbench.tab import Tab
from keycomp.workbench.templating import page, shelf_of


@dataclass(frozen=True)
class _Saved:
    """What one correction concerns: a submission, or in a circulation its rows on one artefact."""

    lab: str
    submission: Submission
    rows: tuple[Measurement, ...]
    unit: str | None
    link: str | None

    @property
    def key(self) -> str:
        """By what it is, not by its place, which another save could shift."""
        s = self.submission
        parts = (self.lab, s.measured, s.serial, self.rows[0].details.artefact, self.link)
        return "|".join(str(part or "") for part in parts)

    @property
    def about(self) -> str:
        s = self.submission
        serial = f"submission {s.serial}" * (s.serial > 1)
        day = s.measured.day if s.measured else ""
        return ", ".join(filter(None, [day, serial, self.rows[0].details.artefact, self.link]))

    @property
    def figures(self) -> list[str]:
        return [
            row.instead or "no value"
            if row.value is None
            else Quantity(row.value, row.u, self.unit).with_own_digits
            for row in self.rows
        ]


def _saved(tab: Tab) -> dict[str, _Saved]:
    record, measurand = tab.record, tab.record.measurands[tab.position]
    tables: list[tuple[tuple[Submission, ...], str | None, str | None]]
    tables = [(measurand.submissions, measurand.unit, None)]
    tables += [(link.results, link.unit, link.code) for link in record.links_of(measurand)]
    found: dict[str, _Saved] = {}
    for submissions, unit, link in tables:
        for s in submissions:
            for artefact in dict.fromkeys(row.details.artefact for row in s.measurements):
                rows = tuple(row for row in s.measurements if row.details.artefact == artefact)
                one = _Saved(record.current(s.lab), s, rows, unit, link)
                found[one.key] = one
    return dict(sorted(found.items(), key=lambda item: (item[1].lab.casefold(), item[0])))


def show(
    request: Request, state: State, *, error: InputError | None = None, typed: FormData
) -> Response:
    tab = Tab(shelf_of(request), state)
    saved, asked = _saved(tab), request.query_params.get("ask", "")
    return page(
        request,
        "correct",
        422 if error else 200,
        tab=tab,
        error=error,
        typed=typed,
        done=request.query_params.get("saved") == "correction",
        saved=saved,
        chosen=saved.get(field_of(typed, "result") or request.query_params.get("result", "")),
        anomalous=anomalies(tab.saved) if tab.saved else {},
        labs=sorted(tab.record.entrants, key=str.casefold),
        asked=asked,
        note=asked and request_to_check(tab.record, asked),
        corrections=[corrections_table(tab.record.corrections)] * bool(tab.record.corrections),
    )


def corrections_page(request: Request) -> Response:
    return show(request, State.parse(request.query_params), typed=FormData())


def _coverage_factor(text: str, *, needed: bool) -> Decimal:
    """It has no default, since a U that is taken for a u would be wrong by half."""
    if needed and not text:
        raise InputError.of(
            Kind.TODO, "an uncertainty needs its coverage factor. Give 1 for a standard one."
        )
    k = parse_alone(text.replace(",", "."), ".") if text else Quantity(Decimal(1))
    if k != Quantity(k.value) or not 0 < k.value < 100:
        raise InputError.of(Kind.TODO, f"k = {text} is not a coverage factor. It is usually 2.")
    if k.value != 1 and not needed:
        raise InputError.of(
            Kind.TODO, "a coverage factor belongs to an uncertainty. Give that too."
        )
    return k.value


def _mended(tab: Tab, form: FormData) -> tuple[NewSubmission, str | None]:
    """A field that is left empty stays as it is."""
    if (old := _saved(tab).get(field_of(form, "result"))) is None:
        raise InputError.of(Kind.TODO, "the record has no such result. Choose one from the list.")
    values, us = (
        [field_of(form, f"{name}{i}") for i in range(len(old.rows))] for name in ("value", "u")
    )
    k, dof = _coverage_factor(field_of(form, "k"), needed=any(us)), field_of(form, "dof")
    if not (any(values) or any(us) or dof):
        raise InputError.of(
            Kind.TODO, "say what is to be corrected: a value, an uncertainty or both."
        )

    def filled(typed: list[str], stated: list[Decimal | None]) -> tuple[str, ...]:
        if not any(typed):
            return ()
        if any(not text and was is None for text, was in zip(typed, stated, strict=True)):
            raise InputError.of(
                Kind.TODO, "a row has no such figure to keep. Give one for each row."
            )
        return tuple(text or f"{was:e}" for text, was in zip(typed, stated, strict=True))

    which = {"serial": str(old.submission.serial), "artefact": old.rows[0].details.artefact}
    new = NewSubmission(
        old.lab,
        filled(values, [row.value for row in old.rows]),
        filled(us, [row.u and row.u * k for row in old.rows]),
        old.submission.measured,
        tab.record.measurands[tab.position].name,
        {name: text for name, text in (which | {"dof": dof}).items() if text},
        k=k,
    )
    return new, old.link


def correct(request: Request, form: FormData) -> Response:
    def prepare(path: Path, reading: Reading) -> Edit:
        new, link = _mended(Tab(shelf_of(request), State.parse(form)), form)
        return corrections.correct(path, new, field_of(form, "reason"), reading, link)

    def about(edit: Edit) -> list[Block]:
        return [corrections_table(edit.after.corrections[-1:])]

    title = "Correct a result"
    return edited(
        request, form, prepare, show, title=title, then="/correct", saved="correction", about=about
    )


ROUTES = [
    Route("/correct", corrections_page),
    Route("/correct/save", posted(correct), methods=["POST"]),
]
