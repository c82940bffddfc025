"""The page "Correct": correcting a saved result, and asking a laboratory to check one."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal

from starlette.datastructures import FormData
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

import keycomp
from keycomp.api.editing import new_submission, prepare_correction
from keycomp.api.saving import PreparedEdit
from keycomp.errors import InputError
from keycomp.messages import Kind
from keycomp.model.comparison import Comparison
from keycomp.model.submissions import Measurement, Submission
from keycomp.quantities.notation import Quantity, parse_alone
from keycomp.views.changes import corrections_table
from keycomp.views.overview import anomalies
from keycomp.workbench.confirming import confirm_and_save
from keycomp.workbench.guards import post_route
from keycomp.workbench.remedies import WORKBENCH
from keycomp.workbench.state import State, field_of
from keycomp.workbench.tab import Tab
from keycomp.workbench.templating import page, sources_of

_OTHER_COLUMNS = ("dof", "reference_value", "u_reference")  # Each has a field of its name.


@dataclass(frozen=True)
class _SavedResult:
    """What one correction concerns: a submission, or in a circulation its rows on one artefact."""

    lab: str
    submission: Submission
    artefact: str | None
    unit: str | None
    link: str | None  # The code of the link whose table has it.

    @property
    def rows(self) -> list[Measurement]:
        rows = self.submission.measurements
        return [row for row in rows if row.details.artefact == self.artefact]

    @property
    def key(self) -> str:
        """Its name in an address: what it is, and not its position, which a save could shift."""
        submission = self.submission
        parts = (self.lab, submission.measured, submission.serial, self.artefact, self.link)
        return "|".join(str(part or "") for part in parts)

    @property
    def description(self) -> str:
        """What tells it from the laboratory's other results, such as "2004-03-01, submission 2"."""
        submission = self.submission
        day = submission.measured.day if submission.measured else None
        # The serial number counts a laboratory's submissions of one day.
        serial = f"submission {submission.serial}" if submission.serial > 1 else None
        return ", ".join(filter(None, [day, serial, self.artefact, self.link]))

    @property
    def figures(self) -> list[str]:
        return [self._figure(row) for row in self.rows]

    def _figure(self, row: Measurement) -> str:
        """Return a row's value as it is saved, or what its cell says instead, such as <LOD."""
        if row.value is None:
            return row.instead or "no value"
        return Quantity(row.value, row.u, self.unit).with_own_digits


def _saved_results(tab: Tab) -> dict[str, _SavedResult]:
    """Return the direct and the linked results for the measurand on screen, by their keys."""
    record = tab.record
    measurand = record.measurands[tab.position]
    results = list(_results_in(record, measurand.submissions, measurand.unit, link=None))
    for link in record.links_of(measurand):
        results += _results_in(record, link.results, link.unit, link.code)
    results.sort(key=lambda result: (result.lab.casefold(), result.key))
    return {result.key: result for result in results}


def _results_in(
    record: Comparison, submissions: Iterable[Submission], unit: str | None, link: str | None
) -> Iterator[_SavedResult]:
    """Yield the results of one table: one for each submission and artefact.

    `link` is the code of the linked comparison whose table it is, or None for the direct results.
    """
    for submission in submissions:
        for artefact in dict.fromkeys(row.details.artefact for row in submission.measurements):
            yield _SavedResult(record.current(submission.lab), submission, artefact, unit, link)


def corrections_page(request: Request) -> Response:
    return _show(request, State.parse(request.query_params), error=None, typed=FormData())


def _show(request: Request, state: State, *, error: InputError | None, typed: FormData) -> Response:
    """Show the page "Correct", which lists the saved results.

    The parameter `result` opens the form that corrects one, and `ask` shows the note that asks a
    laboratory to check its result. After an `error`, `typed` puts back what was in the form.
    """
    tab = Tab(sources_of(request), state)
    record = tab.record
    results = _saved_results(tab)
    # A posted form names the result in a field, and a link in the address.
    chosen = field_of(typed, "result") or request.query_params.get("result", "")
    asked = request.query_params.get("ask", "")
    evaluation = tab.saved_evaluation
    return page(
        request,
        "correct",
        tab=tab,
        error=error,
        typed=typed,
        results=results,
        chosen=results.get(chosen),
        anomalous=anomalies(evaluation, WORKBENCH) if evaluation else {},
        labs=sorted(record.entrants, key=str.casefold),
        asked=asked,
        note=keycomp.ask_to_check(record, asked) if asked else "",
        corrections=[corrections_table(record.corrections)] if record.corrections else [],
    )


def save_correction(request: Request, form: FormData) -> Response:
    """Show the effect of a correction, and save it once that is confirmed."""
    return confirm_and_save(
        request,
        form,
        lambda tab: _prepare(tab, form),
        _show,
        title="Correct a result",
        then="/correct",
        notice="correction",
        # The new correction is the last in the record's list.
        describe=lambda prepared: [corrections_table(prepared.after.corrections[-1:])],
    )


def _prepare(tab: Tab, form: FormData) -> PreparedEdit:
    """Prepare the correction that was typed. A field that is left empty stays as it is."""
    saved = _saved_results(tab).get(field_of(form, "result"))
    if saved is None:
        cause = "the record has no such result."
        raise InputError.of(Kind.UNKNOWN, cause, "Choose one from the list.")
    rows = saved.rows
    values = [field_of(form, f"value{index}") for index in range(len(rows))]
    uncertainties = [field_of(form, f"u{index}") for index in range(len(rows))]
    k = _coverage_factor(field_of(form, "k"), has_uncertainty=any(uncertainties))
    others = {name: field_of(form, name) for name in _OTHER_COLUMNS}
    if not (any(values) or any(uncertainties) or any(others.values())):
        cause = "it is not said what is to be corrected."
        raise InputError.of(Kind.MISSING, cause, "Give a value, an uncertainty or both.")

    # The serial number and the artefact say which rows are meant.
    cells = {"serial": str(saved.submission.serial), "artefact": saved.artefact, **others}
    # The typed uncertainties are expanded by k, so those that are kept must be too.
    saved_uncertainties = [None if row.u is None else row.u * k for row in rows]
    new = new_submission(
        saved.lab,
        _filled_in(values, [row.value for row in rows]),
        _filled_in(uncertainties, saved_uncertainties),
        saved.submission.measured,
        tab.measurand_name,
        k=k,
        cells={name: text for name, text in cells.items() if text},
    )
    return prepare_correction(tab.files, new, field_of(form, "reason"), saved.link)


def _filled_in(typed: Sequence[str], saved: Sequence[Decimal | None]) -> list[str | Decimal]:
    """Return a figure for every row of a result: the typed one, or else the saved one.

    A correction takes either a figure for each row or none. So if none was typed, return [], which
    leaves them all as they are.
    """
    if not any(typed):
        return []
    figures: list[str | Decimal] = []
    for text, saved_figure in zip(typed, saved, strict=True):
        figure = text or saved_figure
        if figure is None:
            cause = "a row has no such figure to keep."
            raise InputError.of(Kind.MISSING, cause, "Give one for each row.")
        figures.append(figure)
    return figures


def _coverage_factor(typed: str, *, has_uncertainty: bool) -> Decimal:
    """Parse the k that was typed with a corrected uncertainty. It is 1 if neither was typed.

    An uncertainty must have its k, since an expanded one that was taken for a standard one would be
    twice too large.
    """
    if has_uncertainty and not typed:
        cause = "an uncertainty needs its coverage factor."
        raise InputError.of(Kind.MISSING, cause, "Give 1 for a standard one.")
    if not typed:
        return Decimal(1)
    with_decimal_point = typed.replace(",", ".")
    k = parse_alone(with_decimal_point, ".")
    is_bare_number = k == Quantity(k.value)  # It has no unit and no uncertainty.
    if not is_bare_number or not 0 < k.value < 100:
        raise InputError.of(Kind.INVALID, f"{typed} is not a coverage factor.", "It is usually 2.")
    if k.value != 1 and not has_uncertainty:
        cause = "a coverage factor belongs to an uncertainty."
        raise InputError.of(Kind.MISSING, cause, "Give that too.")
    return k.value


ROUTES = [Route("/correct", corrections_page), post_route("/correct/save", save_correction)]
