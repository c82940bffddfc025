"""A comparison with codes in place of its laboratories, before anything is written about it."""

import hashlib
import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import replace
from typing import Any, TypeVar

from keycomp.english import listing
from keycomp.errors import require_known
from keycomp.messages import NOWHERE, Advice, Command
from keycomp.model.codes import free_codes, kept_codes
from keycomp.model.columns import DETAIL_COLUMNS, Content, Details
from keycomp.model.comparison import (
    Circulation,
    Comparison,
    Correlation,
    Decision,
    Laboratory,
    Link,
    Parent,
)
from keycomp.model.findings import DOUBT, WHAT_IF, Finding, doubt
from keycomp.model.frozen import FINAL, Frozen
from keycomp.model.submissions import Budget, Submission

T = TypeVar("T")
MaybeText = TypeVar("MaybeText", str, str | None)

_A_LABORATORY = "[laboratory]"
_A_COUNTRY = "[country]"
_WITHHELD_REFERENCE = "An earlier report, which an anonymous draft does not name."
_MOST_NAMES_IN_A_WARNING = 12
_LONGEST_CASE_SENSITIVE_NAME = 2  # 'A' or 'IN' is told from a word only by its capitals.
# The findings that the input lacks something on which the figures depend.
_CHECKS_FOR_MISSING_INPUT = ("missing-result", "missing-specified-values")


def codes_for(comparison: Comparison) -> dict[str, str]:
    """Return each laboratory's code, in the order of the codes.

    The codes that the record keeps stay. Any others are dealt out in an order that follows from
    the input files, so that it is the same every time, but cannot be retraced without them.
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


def anonymous(comparison: Comparison) -> Comparison:
    """Return the comparison without anything that tells which laboratory has which result.

    The pilot's title, authors and paragraphs stay as they are: see `named_by_the_pilot`.
    """
    disguise = _Disguise(comparison)
    names = disguise.names
    digests = comparison.inputs.values()
    return replace(
        comparison,
        code=names.coded(comparison.code),
        circulation=disguise.circulation(comparison.circulation),
        measurands=tuple(
            replace(measurand, submissions=disguise.submissions(measurand.submissions))
            for measurand in comparison.measurands
        ),
        # Names and countries go. The two flags stay, as they decide who is shown.
        labs={
            disguise.codes[acronym]: Laboratory(defunct=lab.defunct, eligible=lab.eligible)
            for acronym, lab in comparison.labs.items()
            if acronym in disguise.codes
        },
        decisions=tuple(map(disguise.decision, comparison.decisions)),
        links=tuple(map(disguise.link, comparison.links)),
        correlations=tuple(map(disguise.correlation, comparison.correlations)),
        budgets=disguise.budgets(comparison.budgets),
        # A published row has a laboratory's name beside its D and U.
        releases=tuple(replace(release, rows=()) for release in comparison.releases),
        findings=tuple(disguise.findings(comparison.findings)),
        # These two list the input's columns and the corrections to it, and so may quote it.
        read_as=(),
        corrections=(),
        loops={},
        frozen=tuple(
            _with_only_kcrvs(release) for release in comparison.frozen if release.stage == FINAL
        ),
        reference=replace(
            comparison.reference,
            reason=names.hidden(comparison.reference.reason),
            lab=comparison.reference.lab and disguise.lab(comparison.reference.lab),
        ),
        parent=comparison.parent and _withheld(comparison.parent),
        report=replace(comparison.report, references=_references(comparison), contributors=()),
        # A file may be named after a laboratory.
        inputs={f"input {number}": digest for number, digest in enumerate(digests, start=1)},
    )


def _withheld(parent: Parent) -> Parent:
    """Return a parent with only its code, since its figures identify the linking laboratories."""
    return Parent(parent.code, Comparison(()), parent.source, (), parent.kind, is_withheld=True)


def named_by_the_pilot(comparison: Comparison) -> list[str]:
    """Return a warning for each place where the pilot's words name a laboratory or its country."""
    names = _Names(comparison, codes_for(comparison))
    warnings = []
    for place, text in _texts_printed_as_written(comparison).items():
        if named := names.found_in([text]):
            warnings.append(
                f"{place} names {named}. The anonymous report prints it as you wrote it, since a "
                "code in its place could reveal the key. Reword it if it reveals too much."
            )
    for place, texts in _reasons(comparison).items():
        if named := names.found_in(texts):
            warnings.append(
                f"{place} names {named}. It stands beside the results, so the anonymous report "
                "hides the name. Check that the rest of it does not tell whose code that is."
            )
    return warnings


def _texts_printed_as_written(comparison: Comparison) -> dict[str, str | None]:
    """Return the pilot's title, paragraphs and references, by how a warning refers to each."""
    texts = {"The title": comparison.report.title}
    for place, text in comparison.report.paragraphs.items():
        texts[f"The text for '{place}'"] = text
    for number, text in enumerate(_references(comparison), start=1):
        texts[f"Reference [{number}]"] = text
    return texts


def _reasons(comparison: Comparison) -> dict[str, list[str | None]]:
    """Return the pilot's reasons for the method and the decisions, by how a warning calls them."""
    reasons = {"The reason for the method": [comparison.reference.reason]}
    if not comparison.is_from_bipm:  # There, the decisions are in keycomp's words, not the pilot's.
        for decision in comparison.decisions:
            texts = reasons.setdefault(f"A decision on {decision.lab}", [])
            texts += [decision.reason, decision.approved]
    return reasons


def _references(comparison: Comparison) -> tuple[str, ...]:
    """Return the references without this comparison's earlier reports, which say who measured when.

    A placeholder stands for each of those, so that the others keep their numbers. A comparison from
    the BIPM's files keeps no reference at all.

    A reference counts as an earlier report if it has the code of this comparison or of a linked
    one.
    """
    if comparison.is_from_bipm:
        return ()
    codes = list(filter(None, [comparison.code, *(link.code for link in comparison.links)]))
    return tuple(
        _WITHHELD_REFERENCE if any(code in text for code in codes) else text
        for text in comparison.report.references
    )


def _with_only_kcrvs(release: Frozen) -> Frozen:
    """Return a frozen release without its laboratories' results, for an anonymous report.

    A report that updates the release needs its KCRVs. A published degree of equivalence would
    identify its laboratory.
    """
    figures = tuple(replace(measurand, results=(), parent=None) for measurand in release.figures)
    return replace(release, figures=figures, inputs="")


class _Names:
    """Finds and replaces the names, former names and countries of the laboratories in any text."""

    def __init__(self, comparison: Comparison, codes: Mapping[str, str]) -> None:
        """Note what replaces each name: its laboratory's code in `codes`, or a placeholder."""
        replacements = dict(codes)
        for acronym, lab in comparison.labs.items():
            if lab.country:
                replacements[lab.country] = _A_COUNTRY
            for name in filter(None, [acronym, *lab.formerly, lab.name]):
                replacements[name] = codes.get(acronym, _A_LABORATORY)
        self._replacements = {name.casefold(): code for name, code in replacements.items()}
        self._pattern = _pattern_for(replacements)

    def coded(self, text: MaybeText) -> MaybeText:
        """Return the text with each laboratory's code in place of its name."""
        if text is None:
            return None
        return self._pattern.sub(self._code_for, text)

    def hidden(self, text: str | None) -> str | None:
        """Return the text without names or even codes: 'the pilot, P06' would reveal the key."""
        if text is None:
            return None
        return self._pattern.sub(self._placeholder_for, text)

    def found_in(self, texts: Iterable[str | None]) -> str:
        """Return the names that occur in the texts as a list in words, or nothing if none does."""
        all_text = " ".join(filter(None, texts))
        single_spaced = " ".join(all_text.split())  # A name may be broken over two lines.
        names = dict.fromkeys(self._pattern.findall(single_spaced))
        return listing(names, _MOST_NAMES_IN_A_WARNING)

    def _code_for(self, match: re.Match[str]) -> str:
        return self._replacements.get(match[0].casefold(), _A_LABORATORY)

    def _placeholder_for(self, match: re.Match[str]) -> str:
        return _A_COUNTRY if self._code_for(match) == _A_COUNTRY else _A_LABORATORY


def _pattern_for(names: Iterable[str]) -> re.Pattern[str]:
    """Return a pattern that matches any of the names as a whole word, preferring the longest."""
    alternatives = [
        f"(?i:{re.escape(name)})" if len(name) > _LONGEST_CASE_SENSITIVE_NAME else re.escape(name)
        for name in sorted(names, key=len, reverse=True)
    ]
    any_name = "|".join(alternatives) or "(?!)"  # Without names, nothing matches.
    not_after_a_letter_or_digit = r"(?<![^\W_])"
    not_before_a_letter = r"(?![^\W\d_])"
    # The BIPM of BIPM.RI(II)-K1 names the comparison, and a code there would reveal the BIPM's own.
    # So would a code in the words with which the flags of its files are recorded as decisions.
    not_in_a_comparisons_code = r"(?!\.[A-Z]+[(-])"
    not_in_a_recorded_flag = r"(?!BIPM's database|BIPM rounds)"
    return re.compile(
        f"{not_after_a_letter_or_digit}{not_in_a_recorded_flag}(?:{any_name})"
        f"{not_before_a_letter}{not_in_a_comparisons_code}"
    )


def _artefact_codes(comparison: Comparison) -> dict[str, str]:
    """Return a code for each travelling standard, since one may be named after its owner.

    The codes sort in the order of the names, which can decide the reference artefact.
    """
    submissions: list[Submission] = []
    for measurand in comparison.measurands:
        submissions += measurand.submissions
    for link in comparison.links:
        submissions += [*link.results, *link.former]
    rows = (row for submission in submissions for row in submission.measurements)
    names = sorted({row.details.artefact for row in rows if row.details.artefact})
    width = len(str(len(names)))
    return {name: f"artefact {number:0{width}d}" for number, name in enumerate(names, start=1)}


def _without_texts(details: Details) -> Details:
    """Return the details with every column of free text emptied, as any could name its author."""
    empty: dict[str, Any] = {
        column.attribute: None for column in DETAIL_COLUMNS if column.content is Content.TEXT
    }
    return replace(details, **empty)


class _Disguise:
    """Makes the anonymous version of each part of a comparison."""

    def __init__(self, comparison: Comparison) -> None:
        self._comparison = comparison
        self._artefact_codes = _artefact_codes(comparison)
        self.codes = codes_for(comparison)
        self.names = _Names(comparison, self.codes)

    def lab(self, acronym: str) -> str:
        """Return the code of a laboratory, by its present or a former acronym."""
        return self.codes.get(self._comparison.current(acronym), _A_LABORATORY)

    def _keyed_by_code(self, by_lab: Mapping[str, T]) -> dict[str, T]:
        return {self.lab(acronym): item for acronym, item in by_lab.items()}

    def circulation(self, settings: Circulation | None) -> Circulation | None:
        """Return a circulation's settings with the codes of the artefacts that they name."""
        codes = self._artefact_codes
        if not (settings and codes):
            return settings

        def code_of(artefact: str) -> str:
            return codes[require_known(artefact, codes, "artefact")]

        drift = settings.drift
        if not isinstance(drift, str):
            drift = dict(sorted((code_of(name), model) for name, model in drift.items()))
        return replace(
            settings, drift=drift, artefact=settings.artefact and code_of(settings.artefact)
        )

    def submissions(self, submissions: Iterable[Submission]) -> tuple[Submission, ...]:
        """Return the submissions in the order of their codes: the input's order may be known."""
        disguised = map(self._submission, submissions)
        return tuple(sorted(disguised, key=lambda submission: submission.lab))

    def _submission(self, submission: Submission) -> Submission:
        """Return a submission without its descriptions, and with its ampoules numbered from 1.

        A laboratory can be recognised by its instruments and its solutions.
        """
        # An ampoule's new number is its position in this list of the distinct names.
        ampoules = list(dict.fromkeys(row.details.ampoule for row in submission.measurements))
        rows = []
        for row in submission.measurements:
            ampoule = row.details.ampoule
            details = replace(
                _without_texts(row.details),
                methods=tuple(map(self.names.coded, row.details.methods)),
                ampoule=str(ampoules.index(ampoule) + 1) if ampoule else ampoule,
                artefact=self._artefact_codes.get(row.details.artefact or ""),
                radium_source=self.names.coded(row.details.radium_source),
            )
            rows.append(replace(row, details=details))
        return replace(
            submission, lab=self.lab(submission.lab), measurements=tuple(rows), reason=None
        )

    def decision(self, decision: Decision) -> Decision:
        """Return a decision with its laboratory's code, and no name in its reason or approval."""
        decision = replace(
            decision, lab=self.lab(decision.lab), comparison=self.names.coded(decision.comparison)
        )
        if self._comparison.is_from_bipm:
            # keycomp wrote this reason for a flag in the BIPM's database. It names the BIPM only
            # as the keeper of that database, and so can stay.
            return decision
        return replace(
            decision,
            reason=self.names.hidden(decision.reason),
            approved=self.names.hidden(decision.approved),
        )

    def link(self, link: Link) -> Link:
        """Return a link with codes for its laboratories and artefacts."""
        return replace(
            link,
            code=self.names.coded(link.code),
            results=self.submissions(link.results),
            circulation=self.circulation(link.circulation),
            former=self.submissions(link.former),  # Linking results that a what-if has replaced.
            through=tuple(sorted(map(self.lab, link.through))),  # The linking laboratories.
            measured=self._keyed_by_code(link.measured),
        )

    def correlation(self, correlation: Correlation) -> Correlation:
        """Return a correlation with a code wherever it names a laboratory."""
        return replace(
            correlation,
            source=self.names.coded(correlation.source),
            labs=tuple(map(self.lab, correlation.labs)),
            measured=self._keyed_by_code(correlation.measured),
        )

    def budgets(self, budgets: Iterable[Budget]) -> tuple[Budget, ...]:
        """Return the budgets in the order of their codes."""
        return tuple(sorted(map(self._budget, budgets), key=lambda budget: budget.lab))

    def _budget(self, budget: Budget) -> Budget:
        """Return a budget with codes, also in the names of its components."""
        return replace(
            budget,
            lab=self.lab(budget.lab),
            comparison=self.names.coded(budget.comparison),
            components=tuple(
                replace(component, name=self.names.coded(component.name))
                for component in budget.components
            ),
        )

    def findings(self, findings: Iterable[Finding]) -> Iterator[Finding]:
        """Yield the doubts, the what-if changes and the missing inputs, without names.

        These bear on the figures. Every other finding from reading the input is dropped.
        """
        for finding in findings:
            if finding.check == DOUBT:
                yield doubt(
                    "Something in the input is in doubt. It could name a laboratory, so it is not "
                    "quoted here.",
                    Advice(
                        "To see which it is and how to settle it, use ", Command("evaluate"), "."
                    ),
                )
            elif finding.check == WHAT_IF or finding.check in _CHECKS_FOR_MISSING_INPUT:
                yield replace(
                    finding,
                    lab=self.lab(finding.lab) if finding.lab else None,
                    cause=self.names.coded(finding.cause),
                    remedies=(),
                    place=NOWHERE,  # A file, a sheet or a row could tell whose code this is.
                )
