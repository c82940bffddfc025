"""What an update has changed since the last release: in the title, the summary and a section."""

from collections.abc import Iterable, Sequence
from decimal import Decimal
from typing import NamedTuple

from keycomp.audit.published import last_digit
from keycomp.documents.blocks import Band, Figure, Table, Text, number_column, text_column
from keycomp.documents.scale import Scale, decimals_for, fixed, quantity, stated
from keycomp.english import listing
from keycomp.graphs import style
from keycomp.graphs.releases import HEIGHT, Series, releases_graph
from keycomp.model.comparison import Comparison
from keycomp.model.frozen import Frozen
from keycomp.model.releases import PublishedRow
from keycomp.model.results import MeasurandEvaluation, Result
from keycomp.quantities.notation import Quantity, as_figure, last_place
from keycomp.quantities.rounding import round_to
from keycomp.report.phrases import counted, laboratories, names_of
from keycomp.report.reference import concise_kcrv, holds_for, kcrv_and_u
from keycomp.report.tables import Row
from keycomp.report.writer import Writer
from keycomp.studies.editions import Edition
from keycomp.studies.update import News, Update
from keycomp.views.circulation import referred_to

_THIS_REPORT = "This report"
_CHANGED = "Changed"
_UNCHANGED = "unchanged"
_KEY_TO_CHANGED = (
    f" Under “{_CHANGED}”, figures are compared at the digits that were published, which may be "
    f"more than the other tables of this report give. A figure is called {_UNCHANGED} if rounding "
    "can explain its difference."
)
# In units of the last printed digit. The BIPM may round 1245 to 1250, and then that to 1300.
_ROUNDED_IN_STEPS = Decimal("0.56")
_MOST_LABS = 20  # In one sentence.
_MOST_MEASURANDS = 6  # In one sentence.
_MOST_PANELS = 3  # In the graph of the releases, which has one for each measurand.
_MOST_ROWS = 40  # In the table of the releases, which has one for each measurand.
_MOST_EARLIER_RELEASES = 3  # As columns of one table.


# The sentences of the title and the summary


def what_is_new(comparison: Comparison, update: Update) -> Text:
    """Return the summary's paragraph on new results, the KCRV and the degrees of equivalence."""
    added = new_results(update)
    # A result is unsure if the record does not tell whether the last release had it.
    perhaps_added = any(news.unsure for news in update.news)
    opening = f"This report updates {update.last.title}"
    if added:
        opening += f", to include {added}"
    # That nothing is new can be said only if the last release's results are on record.
    elif _has_published_rows(update) and not perhaps_added:
        opening += ", and adds no result"
    opening += "."

    if _has_several_measurands(update):
        kcrv_sentences: Text = _changes_of_kcrvs(update)
    else:
        kcrv_sentences = _change_of_kcrv(comparison, update.news[0])
    own_publication = _as_published(update.as_published) if update.as_published else ""
    return [opening, kcrv_sentences, _changes_of_equivalence(comparison, update), own_publication]


def _as_published(published: Update) -> Text:
    """Return that this update has been published, and where that publication has other figures."""
    news = published.news[0]  # A stored release has one measurand.
    text: list[Text] = [
        f" This update is the BIPM's release of {published.last.year}, calculated anew. The ages "
        "of results are counted up to that year."
    ]
    if news.moved and news.printed_kcrv:
        name = news.measurand.naming.reference
        text += [f" That release gives the {name} as ", quantity(news.printed_kcrv), "."]
    if labs := [*news.expired, *news.removed]:
        text.append(
            f" That release has a degree of equivalence for {listing(labs)}, unlike this report."
        )
    if labs := [result.lab for result in news.changed]:
        is_slight = not _changed(published, news)
        how = ", by no more than rounding can explain" if is_slight else ""
        text.append(
            f" The figures for {listing(labs, _MOST_LABS)} differ from that release's{how}."
        )
    return text


def new_results(update: Update, most_labs: int = _MOST_LABS) -> str:
    """Return the results that the last release did not have, or nothing if there are none."""
    return _results_phrase([result for news in update.news for result in news.new], most_labs)


def _has_several_measurands(update: Update) -> bool:
    return len(update.news) > 1  # Every measurand has its `News`, even if nothing has changed.


def _has_published_rows(update: Update) -> bool:
    """Return whether the record has any degree of equivalence of the last release."""
    return any(news.rows for news in update.news)


def _distinct_labs(results: Iterable[Result]) -> list[str]:
    return list(dict.fromkeys(result.lab for result in results))


def _results_phrase(results: Sequence[Result], most_labs: int = _MOST_LABS) -> str:
    """Return 'the 2019 result of A and the 2020 results of B and C', or nothing for no results."""
    direct = [result for result in results if not result.linked]
    linked = [result for result in results if result.linked]
    most_labs_per_link = most_labs // 4  # Each of several links may bring a list of its own.
    phrases = _direct_phrases(direct, most_labs) + _linked_phrases(linked, most_labs_per_link)
    texts = [phrase.text for phrase in phrases]
    if len(texts) > 1 and any(phrase.lists_labs for phrase in phrases):
        return f"{', '.join(texts[:-1])}, and {texts[-1]}"  # The comma separates the two lists.
    return listing(texts)


class _Phrase(NamedTuple):
    """Some results in words."""

    text: str
    lists_labs: bool  # Whether it names several laboratories.


def _direct_phrases(results: Sequence[Result], most_labs: int) -> list[_Phrase]:
    """Return a phrase for each year's results, or only a count if the labs are too many."""
    lab_count = len(_distinct_labs(results))
    if lab_count > most_labs:
        return [_Phrase(f"the results of {laboratories(lab_count)}", lists_labs=False)]
    by_year: dict[str, list[Result]] = {}
    for result in results:
        year = (result.measured or "").partition("-")[0]  # Of an ISO date. Empty without one.
        by_year.setdefault(year, []).append(result)
    phrases = []
    for year in sorted(by_year):
        noun = "results" if len(by_year[year]) > 1 else "result"
        dated_noun = f"{year} {noun}" if year else noun
        labs = _distinct_labs(by_year[year])
        phrases.append(_Phrase(f"the {dated_noun} of {listing(labs)}", lists_labs=len(labs) > 1))
    return phrases


def _linked_phrases(results: Sequence[Result], most_labs: int) -> list[_Phrase]:
    """Return a phrase for each linked comparison, which names its laboratories or counts them.

    An example is 'the linked results of A and B in K2'. More than `most_labs` are only counted.
    """
    phrases = []
    for code in dict.fromkeys(result.comparison for result in results):
        labs = _distinct_labs(result for result in results if result.comparison == code)
        noun = "results" if len(labs) > 1 else "result"
        whose = listing(labs) if len(labs) <= most_labs else laboratories(len(labs))
        text = f"the linked {noun} of {whose} in {code}"
        phrases.append(_Phrase(text, lists_labs=1 < len(labs) <= most_labs))
    return phrases


def _change_of_kcrv(comparison: Comparison, news: News) -> Text:
    """Return the sentence that compares a single measurand's KCRV with the published one."""
    name = news.measurand.naming.reference
    if news.measurand.has_own_references or news.printed_kcrv is None:
        return ""
    published = quantity(news.printed_kcrv)
    if news.measurand.reference is None:
        return [f" The {name} was ", published, ", and there is now none."]
    if news.moved:  # It differs in the digits that were published.
        present = concise_kcrv(comparison, news.measurand)
        return [
            f" The {name} was ",
            published,
            " and is now ",
            present,
            holds_for(news.measurand),
            ".",
        ]
    return [f" The {name}, which was ", published, ", is unchanged."]


def _changes_of_kcrvs(update: Update) -> str:
    """Return the sentences that say which of several KCRVs have changed, and which are new."""
    # `printed` is what the last release gave for a measurand, and None if it did not cover it.
    changed = names_of(news.measurand for news in update.news if news.printed and news.moved)
    added = names_of(news.measurand for news in update.news if not news.printed)
    name = update.news[0].measurand.naming.reference
    if len(changed) == len(update.news):
        text = f" Every {name} has changed."
    elif changed:
        text = f" The {name} has changed for {listing(changed, _MOST_MEASURANDS)}."
    else:
        text = f" No {name} has changed."
    if added:
        text += f" That release did not cover {listing(added, _MOST_MEASURANDS)}."
    return text


def _changes_of_equivalence(comparison: Comparison, update: Update) -> str:
    """Return the sentences on the degrees of equivalence that are new, changed or gone."""
    if not _has_published_rows(update):
        return ""
    renewed: list[str] = []
    changed: list[str] = []
    expired: list[str] = []
    removed: list[str] = []
    for news in update.news:
        # `rows` has the laboratories that had a degree of equivalence in the last release.
        renewed += (result.lab for result in news.new if result.shown and result.lab in news.rows)
        changed += (result.lab for result in _changed(update, news))
        expired += news.expired
        removed += news.removed

    where = ", for one measurand or more" if _has_several_measurands(update) else ""
    also = "also " if renewed else ""
    # Under rules with no limit of age nothing expires, so "after 0 years" is never printed.
    age = f"after {counted(comparison.rules.shown_for_years or 0, 'year')}{where}"
    sentences = [
        _degrees_of(renewed, "now rests on its new result", "now rest on their new results"),
        _degrees_of(changed, f"has {also}changed{where}", f"have {also}changed{where}"),
        _degrees_of(expired, f"has expired, {age}", f"have expired, {age}"),
        _degrees_of(removed, f"is no longer given{where}", f"are no longer given{where}"),
    ]
    unchanged = " No degree of equivalence of that release has changed or expired"
    if any(news.changed for news in update.news):
        unchanged += ", other than by rounding"
    return "".join(sentences) or f"{unchanged}."


def _changed(update: Update, news: News) -> list[Result]:
    """Return the results whose D or U differs from the published one by more than its rounding."""
    return [
        result
        for result in news.changed
        if result.lab not in news.rows or any(_differences(update, news.rows[result.lab], result))
    ]


def _differences(update: Update, row: PublishedRow, result: Result) -> tuple[bool, bool]:
    """Return whether D, and whether U, differs from a published row by more than its rounding."""
    D, U = result.D or 0, result.U or 0
    place = last_digit(row.D, row.U)
    if isinstance(update.last.source, Frozen):  # It was rounded once, as this report is.
        return round_to(D, place) != row.D, round_to(U, place) != row.U
    # U has two significant digits at least, and no more in 32 ± 100. A file may hold 0.20 as 0.2.
    place_of_U = max(place, min(last_digit(row.U, row.U), row.U.adjusted() - 1))
    return (
        abs(as_figure(D) - row.D) > _ROUNDED_IN_STEPS.scaleb(place),
        abs(as_figure(U) - row.U) > _ROUNDED_IN_STEPS.scaleb(place_of_U),
    )


def _degrees_of(labs: Iterable[str], singular: str, plural: str) -> str:
    """Return a sentence such as 'The degree of equivalence of A has changed.'

    `singular` ends the sentence for one laboratory, as in 'has changed', and `plural` for several.
    Without laboratories there is no sentence. It starts with a space, to follow another.
    """
    names = list(dict.fromkeys(labs))
    if not names:
        return ""
    if len(names) == 1:
        return f" The degree of equivalence of {names[0]} {singular}."
    return f" The degrees of equivalence of {listing(names, _MOST_LABS)} {plural}."


# The section


def write_changes(writer: Writer, update: Update) -> None:
    """Write the KCRV over the releases and, for a single measurand, the changes in D and U."""
    writer.section(f"Changes since {update.last.title}", topic="Changes")
    with_changed_kcrv = [news for news in update.news if news.moved]
    of_interest = with_changed_kcrv or update.news  # All the measurands, if no KCRV has changed.
    histories = (_history_of(update, news.measurand) for news in of_interest)
    drawable = [series for series in histories if len(series.points) > 1]

    text: list[Text] = [writer.next_table, f" gives the {writer.naming.reference}s of the releases"]
    if drawable:
        text += [", and ", writer.next_figure, " shows them side by side"]
    writer.paragraph(*text, ".")

    is_single = not _has_several_measurands(update)
    if is_single:
        _write_kcrv_by_release(writer, update, update.news[0].measurand)
    else:
        # If the measurands are too many for the table, those whose KCRV changed are preferred.
        listed = update.news if len(update.news) <= _MOST_ROWS else of_interest[:_MOST_ROWS]
        _write_kcrvs_by_measurand(writer, update, [news.measurand for news in listed])
    if drawable:
        _write_graph(writer, drawable)
    if is_single:
        _write_changed_equivalence(writer, update, update.news[0])


def _published_kcrv(edition: Edition, measurand: MeasurandEvaluation) -> Quantity | None:
    """Return the KCRV that an earlier release gave for this measurand, if it is on record."""
    printed = edition.measurands.get(measurand.name)
    return printed.kcrv if printed else None


def _history_of(update: Update, measurand: MeasurandEvaluation) -> Series:
    """Return a measurand's published KCRVs and its present one, as (label, value, u) to plot."""
    points = []
    for edition in update.earlier:
        if kcrv := _published_kcrv(edition, measurand):
            u = float(kcrv.u or 0)  # A KCRV that was published without one has no bar.
            points.append((edition.label, float(kcrv.value), u))
    if measurand.reference:
        points.append((_THIS_REPORT, measurand.reference.value, measurand.reference.u))
    panel_title = measurand.name if _has_several_measurands(update) else None
    return Series(
        panel_title, measurand.unit, points, ends_at_present=measurand.reference is not None
    )


def _write_graph(writer: Writer, histories: Sequence[Series]) -> None:
    """Write the graph of the first few histories, with a panel for each.

    A history is one measurand's KCRV over the releases. The graph is drawn only when the report is
    rendered.
    """
    panels = histories[:_MOST_PANELS]
    caption = f"The {writer.naming.reference} over the releases"
    if len(panels) < len(histories):
        caption += f", for the first {counted(len(panels), 'measurand')} of the table"
    caption += ". The bars are standard uncertainties."
    if all(series.ends_at_present for series in panels):
        caption += f" The line is the present {writer.naming.reference}."

    def image(ending: str) -> bytes:
        return releases_graph(panels).to_bytes(ending)

    writer.figure(Figure(image, style.WIDTH, HEIGHT * len(panels), caption), "History")


def _write_kcrv_by_release(writer: Writer, update: Update, measurand: MeasurandEvaluation) -> None:
    """Write a single measurand's KCRV, with a row for each release."""
    rows: list[Row] = []
    for edition in update.earlier:
        if kcrv := _published_kcrv(edition, measurand):
            rows.append([edition.label, stated(kcrv.value), stated(kcrv.u)])
        else:
            rows.append([edition.label, "no value given", ""])
    if measurand.reference:
        rows.append([_THIS_REPORT, *kcrv_and_u(writer.comparison, measurand)])
    else:
        rows.append([_THIS_REPORT, "none", ""])
    scale = Scale(measurand.unit)
    columns = [
        text_column("Release"),
        number_column(scale.heading("x_R")),
        number_column(scale.heading("u_R")),
    ]
    caption = f"The {writer.naming.reference} of this report and of each earlier release"
    caption += ", with its standard uncertainty."
    if reduction := measurand.workings.reduction:
        caption += f" The present one is the value of {referred_to(reduction)}."
    writer.table(Table.of(columns, rows), "Releases", caption)


def _write_kcrvs_by_measurand(
    writer: Writer, update: Update, measurands: Sequence[MeasurandEvaluation]
) -> None:
    """Write the KCRVs with a row for each of these measurands, and a column for each release."""
    editions = update.earlier[-_MOST_EARLIER_RELEASES:]
    rows: list[Row] = []
    for measurand in measurands:
        published = [
            quantity(_published_kcrv(edition, measurand)) or "none" for edition in editions
        ]
        present = concise_kcrv(writer.comparison, measurand) if measurand.reference else "none"
        rows.append([measurand.name or "", *published, present])
    columns = [
        text_column("Measurand"),
        *(number_column(edition.label) for edition in editions),
        number_column(_THIS_REPORT),
    ]
    releases = "each release" if len(editions) == len(update.earlier) else "the latest releases"
    caption = f"The {writer.naming.reference}s of {releases}"
    if len(measurands) < len(update.news):
        caption += f", for {len(measurands)} of the {len(update.news)} measurands"
    writer.table(Table.of(columns, rows), "Releases", f"{caption}.")


def _write_changed_equivalence(writer: Writer, update: Update, news: News) -> None:
    """Write the degrees of equivalence that differ from the published ones, beside those."""
    if not news.rows:
        return  # The last release's degrees of equivalence are not on record.
    scale = Scale.of(news.measurand.unit, writer.comparison.display)
    rows = _changed_rows(update, news, scale)
    if not rows:
        return
    writer.paragraph(
        writer.next_table,
        f" lists the degrees of equivalence that differ from those of {update.last.title}.",
    )
    d_and_u = [number_column(scale.heading("D_i")), number_column(scale.heading("U_i"))]
    columns = [text_column("Laboratory"), *d_and_u, *d_and_u]
    table = Table.of(columns, rows, groups=[update.last.label, _THIS_REPORT])
    caption = f"The degrees of equivalence since {update.last.title}."
    if _changed(update, news):
        caption += _KEY_TO_CHANGED
    writer.table(table, "Changes", caption)


def _changed_rows(update: Update, news: News, scale: Scale) -> list[Row]:
    """Return each laboratory's published and present D and U, under the kind of its change."""
    labs_by_change = {
        "With a new result": [result.lab for result in news.new if result.shown],
        _CHANGED: [result.lab for result in _changed(update, news)],
        "Expired": news.expired,
        "No longer given": news.removed,
    }
    shown = {result.lab: result for result in news.measurand.shown}
    # This converts the published D and U to the table's unit. Normalised, as 1E+3 and not 1000.0,
    # it adds no digits to them.
    factor = scale.factor.normalize()
    rows: list[Row] = []
    for change, labs in labs_by_change.items():
        if labs:
            rows.append(Band(change))
        for lab in labs:
            old, new = news.rows.get(lab), shown.get(lab)
            published = _published_cells(old, factor) if old else ("", "")
            present = scale.pair(new.D, new.U) if new else ("", "")
            if old and new and change == _CHANGED:
                present = _changed_cells(update, old, new, scale)
            rows.append([lab, *published, *present])
    return rows


def _published_cells(row: PublishedRow, factor: Decimal) -> tuple[Text, Text]:
    """Return a published D and U to the same place. A file may have lost the zeros that end one."""
    D, U = row.D * factor, row.U * factor
    decimals = max(0, -last_place(D), -last_place(U))
    return fixed(D, decimals), fixed(U, decimals)


def _changed_cells(
    update: Update, old: PublishedRow, new: Result, scale: Scale
) -> tuple[Text, Text]:
    """Return the present D and U, in a form that shows no change where only the rounding differs.

    They have at least the places of the published figures. One that has not changed says so.
    """
    D = scale.scaled(new.D or 0)
    U = scale.scaled(new.U or 0)
    published_decimals = -last_digit(old.D, old.U) - scale.factor.adjusted()
    usual_decimals = decimals_for(U or 1, 2) if scale.decimals is None else scale.decimals
    decimals = max(published_decimals, usual_decimals)
    D_differs, U_differs = _differences(update, old, new)
    return (
        fixed(D, decimals) if D_differs else _UNCHANGED,
        fixed(U, decimals) if U_differs else _UNCHANGED,
    )
