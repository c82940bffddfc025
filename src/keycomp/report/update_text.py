"""The words in which an update says what is new."""

from collections.abc import Iterable, Sequence

from keycomp.documents.blocks import Text
from keycomp.documents.scale import quantity
from keycomp.english import listing
from keycomp.model.results import Result
from keycomp.report.reference import kcrv
from keycomp.report.writer import Writer, counted, laboratories
from keycomp.studies.update import News, Update

_MOST = 20  # Names in one sentence.


def _labs(names: Iterable[str]) -> list[str]:
    return list(dict.fromkeys(names))


def new_results(update: Update, most: int = _MOST) -> str:
    return _results([r for news in update.news for r in news.new], most)


def _results(new: Sequence[Result], most: int = _MOST) -> str:
    """'the 2019 result of A and the 2020 results of B and C', or nothing."""
    direct = [r for r in new if not r.linked]
    by_year: dict[str, list[Result]] = {}
    for r in sorted(direct, key=lambda r: (r.measured or "")[:4]):
        by_year.setdefault((r.measured or "")[:4], []).append(r)
    parts = [
        f"the {year} result{'s' * (len(own) > 1)} of {listing(_labs(r.lab for r in own))}"
        for year, own in by_year.items()
    ]
    if len(labs := {r.lab for r in direct}) > most:
        parts = [f"the results of {laboratories(labs)}"]
    for code in _labs(r.comparison or "" for r in new if r.linked):
        linked = _labs(r.lab for r in new if r.linked and r.comparison == code)
        whose = listing(linked) if len(linked) <= most / 4 else laboratories(linked)
        parts.append(f"the linked result{'s' * (len(linked) > 1)} of {whose} in {code}")
    parts = [" ".join(part.split()) for part in parts]
    last = ", and " if any(" and " in part for part in parts) else " and "
    return last.join(filter(None, [", ".join(parts[:-1]), *parts[-1:]]))


def _kcrv(w: Writer, news: News) -> Text:
    if news.was is None:
        return " No KCRV is on record for that release."
    was = quantity(news.was)
    if news.measurand.reference is None:
        return [" The KCRV was ", was, ", and there is now none."]
    if news.moved:
        return [" The KCRV was ", was, " and is now ", kcrv(w, news.measurand), "."]
    return [" The KCRV, which was ", was, ", is unchanged."]


def _kcrvs(update: Update) -> str:
    moved = [n.measurand.name or "" for n in update.news if n.then and n.moved]
    added = [n.measurand.name or "" for n in update.news if not n.then]
    text = f" The KCRV has changed for {listing(moved, 6)}." if moved else " No KCRV has changed."
    if len(moved) == len(update.news):
        text = " Every KCRV has changed."
    return text + f" That release did not cover {listing(added, 6)}." * bool(added)


def _degrees(labs: Sequence[str], one: str, many: str) -> str:
    if not labs:
        return ""
    subject, verb = ("degrees", many) if len(labs) > 1 else ("degree", one)
    return f" The {subject} of equivalence of {listing(labs, _MOST)} {verb}."


def _equivalence(w: Writer, update: Update) -> str:
    found, several = update.news, len(update.news) > 1
    if not any(n.rows for n in found):
        had = any(n.was for n in found)
        return " The degrees of equivalence are not compared with those of that release." * had
    where = ", for one measurand or more" * several
    replaced = _labs(r.lab for n in found for r in n.new if r.shown and r.lab in n.rows)
    changed = _labs(r.lab for n in found for r in n.changed)
    age = f"after {counted(w.comparison.rules.shown_for_years or 0, 'year')}{where}"
    expired = _labs(lab for n in found for lab in n.expired)
    removed = _labs(lab for n in found for lab in n.removed)
    also = "also " * bool(replaced)
    text = (
        _degrees(replaced, "now rests on its new result", "now rest on their new results")
        + _degrees(changed, f"has {also}changed{where}", f"have {also}changed{where}")
        + _degrees(expired, f"has expired, {age}", f"have expired, {age}")
        + _degrees(removed, f"is no longer given{where}", f"are no longer given{where}")
    )
    return text or " No degree of equivalence of that release has changed or expired."


def what_is_new(w: Writer, update: Update) -> Text:
    new, compared = new_results(update), any(n.rows for n in update.news)
    unsure = _results([r for news in update.news for r in news.unsure])
    none = ", and adds no result." if compared and not unsure else "."
    added = f", to include {new}." if new else none
    added += f" It is not established here whether that release had {unsure}." * bool(unsure)
    return [
        f"This report updates {update.last.title}{added}",
        _kcrv(w, update.news[0]) if len(update.news) == 1 else _kcrvs(update),
        _equivalence(w, update),
    ]
