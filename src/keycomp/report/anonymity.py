"""What is left of an evaluation for an anonymous draft or graph.

A reader may have the list of participants, the schedule and the earlier reports. Any fact about a
laboratory then decodes it: a date, its place in a table, a loop, a link, a method, a correction,
or whether it is in the KCRV. So nothing is disguised here. A new evaluation is built from the few
things that are safe, and whatever is added to a record in future stays out of it.
"""

import hashlib
import math
import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from decimal import Decimal
from typing import TypeVar

import numpy as np

from keycomp.documents.blocks import Text, plain_text
from keycomp.documents.scale import Scale
from keycomp.english import listing
from keycomp.messages import Advice, Command
from keycomp.model.codes import free_codes, kept_codes
from keycomp.model.comparison import Comparison, Display, Parent, ReferenceSettings, ReportText
from keycomp.model.findings import DOUBT, WHAT_IF, Finding, doubt, note
from keycomp.model.naming import KINDS, Naming
from keycomp.model.results import Evaluation, MeasurandEvaluation, Pairs, Result, Workings
from keycomp.model.submissions import Measurand
from keycomp.quantities.notation import exact
from keycomp.report.citations import numbers_cited_in
from keycomp.report.decoding import what_may_decode
from keycomp.views.circulation import referred_to

AnyEvaluation = TypeVar("AnyEvaluation", bound=Evaluation)

REFERRED_TO = "referred-to"  # The check of a remark on the standard and the day of a KCRV.
_WITHHELD_REFERENCE = "A work that an anonymous draft does not name."
_MOST_NAMES_IN_A_WARNING = 12
_LONGEST_CASE_SENSITIVE_NAME = 2  # 'A' or 'IN' is told from a word only by its capitals.
_PLACES_LEFT_OUT = ("participants", "methods")  # The draft has no such sections.
_EMPTY_LINE = re.compile(r"\n\s*\n")
# What a reader must know of these findings. Their own words could name a laboratory or a date.
_REMARKS_BY_CHECK = {
    WHAT_IF: "What if: this draft rests on a change that the record does not hold.",
    "missing-result": "A result is missing from the file, so the figures are without it.",
    "missing-specified-values": "Values that the figures depend on are missing from the file.",
    "convergence": "The simulation may not have converged.",
}


def codes_for(comparison: Comparison) -> dict[str, str]:
    """Return each laboratory's code, in the order of the codes.

    The codes that the record keeps stay. Any others are dealt out in an order that follows from
    the input files, so that it is the same every time, but cannot be retraced without them
    or their digests, which an anonymous draft therefore does not list.
    """
    secret = "".join(comparison.inputs.values())  # The files' SHA-256 digests.
    if not secret:  # The comparison was made in Python, and has no files.
        submissions = comparison.all_submissions()
        values = (row.value for submission in submissions for row in submission.measurements)
        secret = str(sorted(map(str, values)))
    # The laboratories that have no code yet, and as many codes that are not taken.
    labs, unused_codes = free_codes(comparison)
    # Sorting by a hash shuffles them, so that a code says nothing about a name.
    labs.sort(key=lambda lab: hashlib.sha256((secret + lab).encode()).digest())
    codes = kept_codes(comparison) | dict(zip(labs, unused_codes, strict=True))
    return {lab: codes[lab] for lab in sorted(codes, key=lambda lab: codes[lab])}


def anonymous(evaluation: AnyEvaluation) -> AnyEvaluation:
    """Return the evaluation's own figures under codes, and nothing else about the laboratories.

    Its findings are remarks for the draft's readers. It cannot be evaluated again.
    """
    codes = codes_for(evaluation.comparison)
    display = evaluation.comparison.display
    return replace(
        evaluation,
        comparison=_bare_comparison(evaluation),
        options=replace(evaluation.options, reference_lab=None),
        measurands=tuple(_coded(one, codes, display) for one in evaluation.measurands),
        findings=tuple(_remarks(evaluation)),
    )


def _bare_comparison(evaluation: Evaluation) -> Comparison:
    """Return a comparison without laboratories or results, which only says what it is about."""
    comparison = evaluation.comparison
    reference = comparison.reference
    names = _Names(comparison)
    parent = comparison.parent
    if parent:  # Only its code stays, since its figures identify the linking laboratories.
        parent = Parent(
            parent.code, Comparison(()), parent.source, (), parent.kind, is_withheld=True
        )
    # The kind may follow from the number of laboratories, and so must now be stated.
    kinds = {Naming.of(kind, has_parent=parent is not None): kind for kind in KINDS}
    return Comparison(
        measurands=tuple(Measurand(one.name, one.unit, ()) for one in comparison.measurands),
        code=comparison.code,
        kind=kinds[evaluation.naming],
        nuclide=comparison.nuclide,
        reference=ReferenceSettings(
            comparison.method, reference.values, names.unless_in(reference.reason)
        ),
        display=Display(comparison.display.unit, comparison.display.decimals),
        report=_pilots_text(comparison, names),
        parent=parent,
    )


def _coded(
    measurand: MeasurandEvaluation, codes: Mapping[str, str], display: Display
) -> MeasurandEvaluation:
    """Return a measurand with its results in the order of their codes.

    A reference laboratory has no row, since its D of 0 would tell its code.
    """
    shown = sorted(measurand.compared, key=lambda result: codes[result.lab])
    pairs = measurand.pairs
    if pairs:
        position = {lab: i for i, lab in enumerate(pairs.labs)}
        order = np.array([position[result.lab] for result in shown], dtype=int)
        grid = np.ix_(order, order)
        pairs = Pairs(tuple(codes[result.lab] for result in shown), pairs.D[grid], pairs.U[grid])
    workings = measurand.workings
    scale = Scale.of(measurand.unit, display)
    return MeasurandEvaluation(
        name=measurand.name,
        unit=measurand.unit,
        k=measurand.k,
        reference=measurand.reference and replace(measurand.reference, lab=None),
        consistency=measurand.consistency,
        results=tuple(_coded_result(result, codes[result.lab], scale) for result in shown),
        pairs=pairs,
        # The statistics stay, to describe the method and count its results. Their rows do not.
        workings=Workings(
            method=workings.method,
            settings=workings.settings,
            candidates=(),
            chosen=(),
            links=(),
            origin=workings.origin,
            sample=workings.sample,
            tree=workings.tree,
            analysis=workings.analysis,
            naming=workings.naming,
        ),
    )


def _coded_result(result: Result, code: str, scale: Scale) -> Result:
    """Return a result's figures under its code. All have the same standing, whatever it was.

    They have only the digits that a table prints. A vector graph would show the further ones,
    which are those of a result's corrections, and so tell its standard and its date.
    """
    value, u = map(_as_figure, Scale(None).result(Decimal(result.value_text), result.u))
    D = U = u_D = En = D_rel = U_rel = None
    if result.D is not None and result.U is not None:
        D, U = (float(_as_figure(one) / scale.factor) for one in scale.pair(result.D, result.U))
        if not result.equivalent and abs(D) <= U:  # The verdict is that before rounding.
            D = math.copysign(math.nextafter(U, math.inf), D)
        if result.U:
            En = D / U
            u_D = result.u_D and U * result.u_D / result.U
            if result.U_rel is not None:
                D_rel, U_rel = (one * result.U_rel / result.U for one in (D, U))
    return Result(
        lab=code,
        comparison=None,
        measured=None,
        value=exact(value),
        u=float(u),
        weight=None,
        in_reference=False,
        shown=True,
        linked=False,
        D=D,
        U=U,
        u_D=u_D,
        En=En,
        D_rel=D_rel,
        U_rel=U_rel,
        value_text=str(value),
    )


def _as_figure(printed: Text) -> Decimal:
    return Decimal(plain_text(printed))


def _remarks(evaluation: Evaluation) -> Iterator[Finding]:
    """Yield what a reader must know to understand the figures, in words that concern nobody."""
    names = _Names(evaluation.comparison)
    checks = Counter(finding.check for finding in evaluation.findings)
    for _ in range(checks[DOUBT]):
        yield doubt(
            "Something in the input is in doubt. It could name a laboratory, so it is not "
            "quoted here.",
            Advice("To see which it is and how to settle it, use ", Command("evaluate"), "."),
        )
    for check, remark in _REMARKS_BY_CHECK.items():
        if checks[check]:
            yield note(check, remark)
    if any(map(_has_results_not_shown, evaluation.measurands)):
        yield note("not-shown", "Some results that were reported are not shown in this draft.")
    if u_transfer := evaluation.comparison.u_transfer:
        yield note("transfer", f"The uncertainties include one of {u_transfer} for the transfer.")
    for measurand in evaluation.measurands:
        if measurand.reference and (reduction := measurand.workings.reduction):
            standard = referred_to(reduction)
            if names.found_in(name := reduction.reference_artefact or ""):
                standard = standard.replace(name, "the reference artefact", 1)  # Its owner's name.
            remark = f"The {measurand.naming.reference} is the value of {standard}."
            if reduction.has_drift:
                remark += " The results are corrected for a fitted drift."
            yield replace(note(REFERRED_TO, remark), measurand=measurand.name)


def _has_results_not_shown(measurand: MeasurandEvaluation) -> bool:
    reported = [one for one in measurand.workings.candidates if one.value is not None]
    shown = {id(one.submission) for one in reported if one.equivalence.used}
    return any(id(one.submission) not in shown for one in reported)


# The pilot's own words


def _pilots_text(comparison: Comparison, names: "_Names") -> ReportText:
    """Return the authors, and the title and the paragraphs that name no laboratory or country.

    Hiding only the name would not do: 'the lowest result, from [name], came last' says enough.
    """
    report = comparison.report
    paragraphs = {}
    for place, text in report.paragraphs.items():
        kept = "\n\n".join(filter(names.unless_in, _EMPTY_LINE.split(text)))
        if kept and place not in _PLACES_LEFT_OUT:
            paragraphs[place] = kept
    references = _references(comparison, numbers_cited_in(paragraphs.values()), names)
    return ReportText(names.unless_in(report.title), report.authors, references, paragraphs)


def _references(comparison: Comparison, cited: set[int], names: "_Names") -> tuple[str, ...]:
    """Return the pilot's references up to the last that is cited, so that they keep their numbers.

    A placeholder stands for one that is not cited, names a laboratory, or has the code of this
    comparison or of a related one, and so may list the results by name.
    """
    related = [comparison.parent, *comparison.links]
    codes = list(filter(None, [comparison.code, *(one.code for one in related if one)]))
    references = []
    for number, text in enumerate(comparison.report.references[: max(cited, default=0)], start=1):
        may_tell = names.found_in(text) or any(code in text for code in codes)
        references.append(text if number in cited and not may_tell else _WITHHELD_REFERENCE)
    return tuple(references)


# What the pilot should know. These warnings name laboratories, so no file may hold them.


def warnings_for_the_pilot(evaluation: Evaluation) -> list[str]:
    """Return what an anonymous report leaves out of the pilot's text, and what it cannot hide."""
    return [*_text_left_out(evaluation.comparison), *what_may_decode(evaluation)]


def _text_left_out(comparison: Comparison) -> Iterator[str]:
    """Yield a warning for each of the pilot's texts that names a laboratory or its country."""
    names = _Names(comparison)
    report = comparison.report
    texts = {"The title": report.title, "The reason for the method": comparison.reference.reason}
    for place, text in report.paragraphs.items():
        if place not in _PLACES_LEFT_OUT:
            texts[f"The text for '{place}'"] = text
    for which, text_or_none in texts.items():
        if named := names.found_in(text_or_none or ""):
            yield f"{which} names {named}. An anonymous report leaves out a paragraph that does so."


class _Names:
    """Finds the acronyms, former acronyms, names and countries of the laboratories in any text."""

    def __init__(self, comparison: Comparison) -> None:
        names = set(comparison.entrants)
        for acronym, lab in comparison.labs.items():
            names.update(filter(None, [acronym, *lab.formerly, lab.name, lab.country]))
        self._pattern = _pattern_for(names)

    def found_in(self, text: str) -> str:
        """Return the names that occur in the text as a list in words, or nothing if none does."""
        single_spaced = " ".join(text.split())  # A name may be broken over two lines.
        names = dict.fromkeys(self._pattern.findall(single_spaced))
        return listing(names, _MOST_NAMES_IN_A_WARNING)

    def unless_in(self, text: str | None) -> str | None:
        """Return the text, or None if it has a name."""
        return None if text is None or self.found_in(text) else text


def _pattern_for(names: Iterable[str]) -> re.Pattern[str]:
    """Return a pattern that matches any of the names as a whole word, preferring the longest."""
    alternatives = [
        f"(?i:{re.escape(name)})" if len(name) > _LONGEST_CASE_SENSITIVE_NAME else re.escape(name)
        for name in sorted(names, key=len, reverse=True)
    ]
    any_name = "|".join(alternatives) or "(?!)"  # Without names, nothing matches.
    not_after_a_letter_or_digit = r"(?<![^\W_])"
    not_before_a_letter = r"(?![^\W\d_])"
    not_in_a_comparisons_code = r"(?!\.[A-Z]+[(-])"  # As the BIPM of BIPM.RI(II)-K1 is.
    return re.compile(
        f"{not_after_a_letter_or_digit}(?:{any_name})"
        f"{not_before_a_letter}{not_in_a_comparisons_code}"
    )
