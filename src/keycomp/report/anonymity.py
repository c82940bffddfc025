"""A comparison with codes in place of its laboratories, before anything is written about it."""

import hashlib
import re
from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import TypeVar

from keycomp.english import listing
from keycomp.errors import require_known
from keycomp.model.codes import free_codes, kept_codes
from keycomp.model.comparison import Circulation, Comparison, Laboratory
from keycomp.model.findings import DOUBT, doubt
from keycomp.model.frozen import FINAL
from keycomp.model.submissions import Submission

_UNQUOTED = (
    "A cell of the input was not understood. It could name a laboratory, so it is not quoted "
    "here; keycomp evaluate says which it is, and how to settle it."
)
_WITHHELD = "An earlier report, which an anonymous draft does not name."
T = TypeVar("T")
MaybeText = TypeVar("MaybeText", str, str | None)


def codes_for(comparison: Comparison) -> dict[str, str]:
    """Those that the record keeps. Any others follow from the inputs, and cannot be retraced."""
    values = (row.value for s in comparison.all_submissions() for row in s.measurements)
    secret = "".join(comparison.inputs.values()) or str(sorted(map(str, values)))
    labs, free = free_codes(comparison)
    labs.sort(key=lambda lab: hashlib.sha256((secret + lab).encode()).digest())
    codes = kept_codes(comparison) | dict(zip(labs, free, strict=True))
    return dict(sorted(codes.items(), key=lambda pair: pair[1]))


class _Disguise:
    def __init__(self, comparison: Comparison) -> None:
        self.comparison, self.codes = comparison, codes_for(comparison)
        # A standard may be named after its owner. The codes keep the names' order, which can
        # decide the reference artefact.
        tables = [m.submissions for m in comparison.measurands]
        tables += [(*link.results, *link.former) for link in comparison.links]
        rows = (m for table in tables for s in table for m in s.measurements)
        artefacts = sorted({m.details.artefact for m in rows if m.details.artefact})
        self.artefacts = {
            name: f"artefact {i:0{len(str(len(artefacts)))}d}"
            for i, name in enumerate(artefacts, 1)
        }
        self.words = dict(self.codes)
        for acronym, lab in comparison.labs.items():
            self.words |= {lab.country: "[country]"} if lab.country else {}
            names = filter(None, [acronym, *lab.formerly, lab.name])
            self.words |= dict.fromkeys(names, self.codes.get(acronym, "[laboratory]"))
        self.folded = {word.casefold(): code for word, code in self.words.items()}
        # A name as short as 'A' or 'IN' is told from a word only by its capitals.
        options = (
            f"(?i:{re.escape(w)})" if len(w) > 2 else re.escape(w)
            for w in sorted(self.words, key=len, reverse=True)
        )
        # The BIPM of BIPM.RI(II)-K1 names the comparison, and a code there would give it away.
        # So would one in the words with which its files' flags are recorded as decisions.
        self.pattern = re.compile(
            r"(?<![^\W_])(?!BIPM's database|BIPM rounds)"
            rf"(?:{'|'.join(options) or '(?!)'})(?![^\W\d_]|\.[A-Z]+[(-])"
        )

    def lab(self, name: str) -> str:
        return self.codes.get(self.comparison.current(name), "[laboratory]")

    def text(self, text: MaybeText) -> MaybeText:
        if text is None:
            return None
        return self.pattern.sub(lambda m: self.folded.get(m[0].casefold(), "[laboratory]"), text)

    def reason(self, text: str | None) -> str | None:
        """Not even the code stands for a name: 'the pilot, P06' would give it away."""
        return text and self.pattern.sub(
            lambda m: "[country]" if self.text(m[0]) == "[country]" else "[laboratory]", text
        )

    def names_in(self, text: str | None) -> str:
        names = dict.fromkeys(self.pattern.findall(" ".join((text or "").split())))
        return listing(names, 12) if names else ""

    def circulation(self, settings: Circulation | None) -> Circulation | None:
        if not (settings and settings.artefact and self.artefacts):
            return settings
        name = require_known(settings.artefact, self.artefacts, "artefact")
        return replace(settings, artefact=self.artefacts[name])

    def keyed(self, by_lab: Mapping[str, T]) -> dict[str, T]:
        return {self.lab(name): item for name, item in by_lab.items()}

    def submissions(self, submissions: Iterable[Submission]) -> tuple[Submission, ...]:
        """Descriptions go: a laboratory is known by its instruments and its solutions."""
        hidden = []
        for s in submissions:
            names = dict.fromkeys(m.details.ampoule for m in s.measurements)
            ampoules = {name: name and str(i) for i, name in enumerate(names, 1)}
            rows = tuple(
                replace(
                    m,
                    details=replace(
                        m.details,
                        methods=tuple(map(self.text, m.details.methods)),
                        method_text=None,
                        solution=None,
                        comment=None,
                        ampoule=ampoules[m.details.ampoule],
                        artefact=self.artefacts.get(m.details.artefact or ""),
                        radium_source=self.text(m.details.radium_source),
                    ),
                )
                for m in s.measurements
            )
            hidden.append(replace(s, lab=self.lab(s.lab), measurements=rows))
        return tuple(sorted(hidden, key=lambda s: s.lab))


def _references(comparison: Comparison) -> tuple[str, ...]:
    """This comparison's earlier reports say who measured when. The others keep their numbers."""
    if comparison.stored_as.startswith("bipm"):
        return ()
    codes = list(filter(None, [comparison.code, *(link.code for link in comparison.links)]))
    return tuple(
        _WITHHELD if any(code in text for code in codes) else text
        for text in comparison.report.references
    )


def named_by_the_pilot(comparison: Comparison) -> list[str]:
    """A warning for each place where the pilot's own words name a laboratory or its country."""
    d, own = _Disguise(comparison), comparison.report
    places = {"The title": own.title}
    places |= {f"The text for '{key}'": text for key, text in own.paragraphs.items()}
    places |= {f"Reference [{i}]": text for i, text in enumerate(_references(comparison), 1)}
    warnings = [
        f"{place} names {names}. The anonymous report prints it as you wrote it, since a code in "
        "its place could give the key away. Reword it if it reveals too much."
        for place, text in places.items()
        if (names := d.names_in(text))
    ]
    reasons = {"The reason for the method": [comparison.reference.reason]}
    if not comparison.stored_as.startswith("bipm"):
        for x in comparison.decisions:
            reasons.setdefault(f"A decision on {x.lab}", []).extend([x.reason, x.approved])
    return warnings + [
        f"{place} names {names}. It stands beside the results, so the anonymous report hides the "
        "name. Check that the rest of it does not tell whose code that is."
        for place, texts in reasons.items()
        if (names := d.names_in("\n".join(filter(None, texts))))
    ]


def anonymous(comparison: Comparison) -> Comparison:
    """The pilot's title, authors and paragraphs stay: see `named_by_the_pilot`."""
    d = _Disguise(comparison)

    def said(text: str | None) -> str | None:
        """The decisions of a database file are in keycomp's own words, which name the BIPM."""
        return text if comparison.stored_as.startswith("bipm") else d.reason(text)

    budgets = (
        replace(
            b,
            lab=d.lab(b.lab),
            comparison=d.text(b.comparison),
            components=tuple(replace(c, name=d.text(c.name)) for c in b.components),
        )
        for b in comparison.budgets
    )
    return replace(
        comparison,
        code=d.text(comparison.code),
        circulation=d.circulation(comparison.circulation),
        measurands=tuple(
            replace(m, submissions=d.submissions(m.submissions)) for m in comparison.measurands
        ),
        labs={
            d.codes[name]: Laboratory(defunct=lab.defunct, eligible=lab.eligible)
            for name, lab in comparison.labs.items()
            if name in d.codes
        },
        decisions=tuple(
            replace(
                x,
                lab=d.lab(x.lab),
                reason=said(x.reason),
                approved=said(x.approved),
                comparison=d.text(x.comparison),
            )
            for x in comparison.decisions
        ),
        links=tuple(
            replace(
                x,
                code=d.text(x.code),
                results=d.submissions(x.results),
                circulation=d.circulation(x.circulation),
                former=d.submissions(x.former),
                through=tuple(sorted(map(d.lab, x.through))),
                measured=d.keyed(x.measured),
            )
            for x in comparison.links
        ),
        correlations=tuple(
            replace(
                x,
                source=d.text(x.source),
                labs=tuple(map(d.lab, x.labs)),
                measured=d.keyed(x.measured),
            )
            for x in comparison.correlations
        ),
        budgets=tuple(sorted(budgets, key=lambda budget: budget.lab)),
        releases=tuple(replace(release, rows=()) for release in comparison.releases),
        findings=tuple(
            doubt(_UNQUOTED)
            if f.check == DOUBT
            else replace(f, lab=f.lab and d.lab(f.lab), cause=d.text(f.cause), remedies=())
            for f in comparison.findings
            if f.check.startswith(("missing-", "what-if", DOUBT))
        ),
        read_as=(),
        corrections=(),
        # An update needs the published KCRVs. A published D would give its laboratory away.
        frozen=tuple(
            replace(x, figures=tuple(replace(m, results=()) for m in x.figures), inputs="")
            for x in comparison.frozen
            if x.stage == FINAL
        ),
        reference=replace(comparison.reference, reason=d.reason(comparison.reference.reason)),
        report=replace(comparison.report, references=_references(comparison), contributors=()),
        inputs={f"input {i}": digest for i, digest in enumerate(comparison.inputs.values(), 1)},
    )
