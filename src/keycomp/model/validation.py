"""Checks that a comparison's parts refer to each other properly, however it was made."""

import re
import unicodedata
from collections import Counter
from collections.abc import Iterator
from functools import partial

from keycomp.english import listing, nearest, suggestion
from keycomp.errors import refuse
from keycomp.messages import Fault, Kind
from keycomp.model.comparison import OFFSET, Comparison, Correlation
from keycomp.model.submissions import Submission
from keycomp.quantities import units


def validate(comparison: Comparison) -> None:
    present = dict.fromkeys(comparison.entrants)
    refuse(
        [
            *_laboratories(comparison, present),
            *_spellings(comparison),
            *_repeats(comparison),
            *_links(comparison),
            *(f for c in comparison.correlations for f in _correlation(comparison, c, present)),
            *_repeated_correlations(comparison),
            *_measurands(comparison),
        ]
    )


def _laboratories(comparison: Comparison, present: dict[str, None]) -> Iterator[Fault]:
    fault = partial(Fault.of, Kind.TODO, at=comparison.origin)
    names = Counter(
        [*comparison.labs, *(a for lab in comparison.labs.values() for a in lab.formerly)]
    )
    for acronym, count in names.items():
        if count > 1:
            yield fault(f"[labs] gives the acronym '{acronym}' twice. Keep it for one laboratory.")
    for acronym, lab in comparison.labs.items():
        # A list may hold laboratories that took no part, but a misspelt one changes numbers.
        matters = lab.defunct or not lab.eligible or lab.formerly
        if matters and acronym not in present:
            unlisted = (name for name in present if name not in comparison.labs)
            if match := nearest(acronym, unlisted, cutoff=0.74):
                yield fault(
                    f"[labs] lists '{acronym}', which has no result. Did you mean '{match}'?"
                )


def folded(acronym: str) -> str:
    """An acronym without its case, accents and punctuation, except between digits."""
    if not acronym.isascii():
        parts = unicodedata.normalize("NFKD", acronym)
        acronym = "".join(c for c in parts if not unicodedata.combining(c)).replace("–", "-")
    bare = re.sub(r"(?<![0-9])[-. ]|[-. ](?![0-9])", "", acronym.casefold())
    return bare or acronym


def _spellings(comparison: Comparison) -> Iterator[Fault]:
    """'PTB' and 'ptb' would count as two laboratories."""
    declared = [a for new, lab in comparison.labs.items() for a in (new, *lab.formerly)]
    seen = {folded(acronym): acronym for acronym in declared}
    known = set(declared)
    for submission in comparison.all_submissions():
        first = seen.setdefault(folded(submission.lab), submission.lab)
        if first != submission.lab and submission.lab not in known:
            yield Fault.of(
                Kind.TODO,
                f"'{submission.lab}' is another spelling of '{first}'. Use one spelling or, "
                "if they are two laboratories, list both under [labs].",
                at=submission.origin,
            )


def _repeats(comparison: Comparison) -> Iterator[Fault]:
    def twice(submissions: tuple[Submission, ...], dated: bool) -> Iterator[Fault]:
        days: dict[str, set[str | None]] = {}
        # A row that is marked out, or is blank, cannot be mistaken for the one that counts.
        for submission in (
            s for s in submissions if not dated or (s.in_reference and not s.is_blank)
        ):
            lab = comparison.current(submission.lab)
            date = submission.measured
            day = f"{date.day} {submission.serial}" if dated and date else None
            seen = days.setdefault(lab, set())
            if seen and (day is None or day in seen or None in seen):
                mend = "Give each submission its own date in 'measured'." if dated else "Keep one."
                yield Fault.of(Kind.TODO, f"{lab} appears twice. {mend}", at=submission.origin)
            seen.add(day)

    # A circulation has repeats, and `rules` points a table of them to it.
    for measurand in () if comparison.circulation else comparison.measurands:
        yield from twice(measurand.submissions, dated=True)
    for link in (link for link in comparison.links if link.is_ongoing):
        yield from twice(link.results, dated=True)


def _links(comparison: Comparison) -> Iterator[Fault]:
    codes = {(comparison.code, m.name) for m in comparison.measurands} | {(comparison.code, None)}
    for link in comparison.links:
        fault = partial(Fault.of, Kind.TODO, at=link.origin)
        through = [comparison.current(lab) for lab in link.through]
        if (link.code, link.measurand) in codes:
            yield fault(f"the code '{link.code}' is used twice. Give each comparison its own.")
        codes.add((link.code, link.measurand))
        if link.factor and (through or link.already_linked):
            yield fault("a factor stands in place of 'through' and already_linked. Keep one.")
        elif link.factor and (link.kind == OFFSET or link.circulation):
            yield fault("a link with a factor takes no offset and no drift. Remove one.")
        elif not (through or link.already_linked or link.factor):
            yield fault(
                "'through' names no laboratory. List the linking laboratories, or give the factor."
            )
        if len(set(through)) < len(through):
            yield fault("'through' names a laboratory twice. Keep it once.")
        if (link.u_link or link.u_link_from_sir) and not link.already_linked:
            yield fault("u_link needs already_linked = true. Otherwise u_sir gives it: remove it.")
        if link.already_linked and (link.kind == OFFSET or link.circulation):
            yield fault("results that are already_linked take no offset and no drift. Remove one.")
        if len(comparison.measurands) > 1 and link.measurand is None:
            yield fault("there are several measurands. Add 'measurand' to say which it links.")
        for lab in link.measured:
            if comparison.current(lab) not in through:
                yield fault(f"'measured' names '{lab}', not a linking laboratory. Correct it.")


def _correlation(
    comparison: Comparison, correlation: Correlation, present: dict[str, None]
) -> Iterator[Fault]:
    fault = partial(Fault.of, Kind.TODO, at=correlation.origin)
    labs = [comparison.current(lab) for lab in correlation.labs]
    for lab in labs:
        if lab not in present:
            yield fault(f"'{lab}' has no result. {suggestion(lab, present)}")
    for lab, date in correlation.measured.items():
        own = (
            s
            for s in comparison.all_submissions()
            if comparison.current(s.lab) == comparison.current(lab)
        )
        if lab not in correlation.labs or not any(
            s.measured and s.measured.matches(date) for s in own
        ):
            yield fault(
                f"'measured' names {lab} on {date}, which is none of these results. Correct it."
            )
    if len(set(labs)) < len(labs):
        yield fault("'labs' names a laboratory twice. Keep it once.")
    if correlation.r is not None:
        if len(labs) != 2 or correlation.u is not None:
            yield fault("a coefficient r goes with two labs and no u. Give one for each pair.")
        if abs(correlation.r) > 1:
            yield fault(f"r = {correlation.r} for {listing(labs)} is impossible. Use -1 to 1.")
    elif not correlation.is_half_life:
        if correlation.u is None or len(labs) < 2:
            yield fault('give two or more labs with a shared u or an r, or source = "half-life".')
        if len(correlation.factors) != len(labs):
            yield fault("'factor' must be one number, or one for each of the labs.")


def _repeated_correlations(comparison: Comparison) -> Iterator[Fault]:
    seen = set()
    for c in comparison.correlations:
        labs = frozenset(map(comparison.current, c.labs))
        key = (labs, None if c.r is not None else c.source, c.measurand, str(c.measured))
        if key in seen:
            yield Fault.of(
                Kind.TODO,
                "this correlation is stated twice, and would count twice. Keep one.",
                at=c.origin,
            )
        seen.add(key)


def _measurands(comparison: Comparison) -> Iterator[Fault]:
    names = [measurand.name for measurand in comparison.measurands if measurand.name]
    named = [(part.measurand, part.origin) for part in comparison.links]
    named += [(part.measurand, part.origin) for part in comparison.correlations]
    named += [(name, comparison.origin) for name in comparison.reference.values]
    for name, origin in named:
        if name is not None and name not in names:
            yield Fault.of(
                Kind.TODO, f"there is no measurand '{name}'. {suggestion(name, names)}", at=origin
            )
    shown = comparison.display.unit
    if shown and not any(units.factor(m.unit, shown) for m in comparison.measurands):
        unit = comparison.measurands[0].unit
        yield Fault.of(
            Kind.TODO,
            f"[display] unit '{shown}' does not convert from that of the values "
            f"({unit or 'they have none'}). Correct it, or leave it out.",
            at=comparison.origin,
        )
