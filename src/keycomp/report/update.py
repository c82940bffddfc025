"""The section of an update: the KCRV over the releases, and the degrees of equivalence."""

from collections.abc import Sequence

from keycomp.documents.blocks import Band, Figure, Table, Text
from keycomp.documents.scale import Scale, quantity, stated
from keycomp.graphs import style
from keycomp.graphs.releases import HEIGHT, Series, releases_graph
from keycomp.report.reference import kcrv, kcrv_pair
from keycomp.report.writer import Writer, capital, counted
from keycomp.studies.update import News, Update

_PRESENT = "This report"
_NO_RECORD = ("not on record", "")
_MOST_PANELS, _MOST_ROWS, _MOST_COLUMNS = 3, 40, 3


def changes(w: Writer, update: Update) -> None:
    w.section(f"Changes since {update.last.title}")
    moved = [news for news in update.news if news.moved]
    drawn = [_series(update, news) for news in moved or update.news]
    drawn = [series for series in drawn if len(series.points) > 1]
    graph: Text = [", and ", w.next_figure, " shows them side by side"] if drawn else ""
    w.say(w.next_table, " gives the KCRVs of the releases", graph, ".")
    if len(update.news) == 1:
        _history(w, update, update.news[0])
    else:
        _histories(w, update, moved)
    if panels := drawn[:_MOST_PANELS]:
        some = f", for the first {counted(len(panels), 'measurand')} of the table"
        caption = (
            f"The KCRV over the releases{some * (len(drawn) > len(panels))}. "
            "The bars are standard uncertainties."
        ) + " The line is the present KCRV." * all(series.present for series in panels)
        height = HEIGHT * len(panels)
        w.figure(
            Figure(lambda end: releases_graph(panels).to_bytes(end), style.WIDTH, height, caption)
        )
    if len(update.news) == 1:
        _equivalence(w, update, update.news[0])


def _series(update: Update, news: News) -> Series:
    m = news.measurand
    points = [
        (edition.label, float(then.kcrv.value), float(then.kcrv.u or 0))
        for edition in update.earlier
        if (then := edition.measurands.get(m.name)) and then.kcrv
    ]
    points += [(_PRESENT, m.reference.value, m.reference.u)] if m.reference else []
    return Series(m.name if len(update.news) > 1 else None, m.unit, points, bool(m.reference))


def _history(w: Writer, update: Update, news: News) -> None:
    m, rows = news.measurand, list[Sequence[Text]]()
    for edition in update.earlier:
        was = then.kcrv if (then := edition.measurands.get(m.name)) else None
        rows.append([edition.label, *(map(stated, (was.value, was.u)) if was else _NO_RECORD)])
    rows.append([_PRESENT, *(kcrv_pair(w, m) if m.reference else ("none", ""))])
    scale = Scale(m.unit)
    table = Table(["Release", scale.heading("x_R"), scale.heading("u_R")], rows, "lrr")
    w.table(table, "Releases", "The KCRV of each release, with its standard uncertainty.")


def _histories(w: Writer, update: Update, moved: Sequence[News]) -> None:
    """A row for each measurand; of very many, only for those whose KCRV has changed."""
    listed = update.news if len(update.news) <= _MOST_ROWS else moved or update.news
    earlier = update.earlier[-_MOST_COLUMNS:]
    rows: list[Sequence[Text]] = []
    for m in (news.measurand for news in listed[:_MOST_ROWS]):
        then = (edition.measurands.get(m.name) for edition in earlier)
        was = (quantity(printed.kcrv) if printed and printed.kcrv else "none" for printed in then)
        rows.append([m.name or "", *was, kcrv(w, m) if m.reference else "none"])
    header = ["Measurand", *(edition.label for edition in earlier), _PRESENT]
    which = "each release" if len(earlier) == len(update.earlier) else "the latest releases"
    part = f", for {len(rows)} of the {len(update.news)} measurands" * (
        len(rows) < len(update.news)
    )
    caption = f"The KCRVs of {which}{part}."
    w.table(Table(header, rows, "l" + "r" * (len(header) - 1)), "Releases", caption)


def _equivalence(w: Writer, update: Update, news: News) -> None:
    if not news.rows:
        return
    scale = Scale.of(news.measurand.unit, w.comparison.display)
    shown, factor = {r.lab: r for r in news.measurand.shown}, scale.factor.normalize()
    groups = {
        "with a new result": [r.lab for r in news.new if r.shown],
        "changed": [r.lab for r in news.changed],
        "expired": news.expired,
        "no longer given": news.removed,
    }
    rows: list[Sequence[Text] | Band] = []
    for name, labs in groups.items():
        rows += [Band(capital(name))] * bool(labs)
        for lab in labs:
            old, now = news.rows.get(lab), shown.get(lab)
            was = (stated(old.D * factor), stated(old.U * factor)) if old else ("", "")
            rows.append([lab, *was, *(scale.pair(now.D, now.U) if now else ("", ""))])
    if rows:
        w.say(
            w.next_table,
            " lists the degrees of equivalence that differ from those of the last release.",
        )
        pair = [scale.heading("D_i"), scale.heading("U_i")]
        columns = [update.last.label, _PRESENT]
        table = Table(["Laboratory", *pair, *pair], rows, "lrrrr", groups=columns)
        w.table(table, "Changes", f"The degrees of equivalence since {update.last.title}.")
