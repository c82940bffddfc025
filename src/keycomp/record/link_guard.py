"""No edit moves a link unasked: it is pinned first, or else the edit is refused."""

from dataclasses import replace
from pathlib import Path

from keycomp.errors import InputError
from keycomp.formats import registry
from keycomp.formats.input_files import Reading
from keycomp.formats.record.from_model import setting
from keycomp.messages import Kind
from keycomp.model.comparison import Comparison
from keycomp.quantities.dates import Date, parse_date
from keycomp.record.settings_edits import settings_in, with_entry
from keycomp.rules.carriers import all_carriers, pin
from keycomp.rules.decisions import Decisions
from keycomp.specs import values


def _carried(comparison: Comparison) -> dict[tuple[str | None, str, str], tuple[Date | None, int]]:
    """Empty where the links cannot be made yet, which the edit may be about to mend."""
    try:
        found = list(all_carriers(comparison))
    except InputError:
        return {}
    return {(m.name, k.code, c.lab): (c.measured, c.submission.serial) for m, k, c in found}


def pinned_links(path: Path, before: Comparison, lab: str, reading: Reading) -> dict[Path, bytes]:
    """The settings file, if it must first name the submissions by which `lab` carries links."""
    carried, files = _carried(before), dict[Path, bytes]()
    if not any(name == lab for *_, name in carried):
        return files
    source = registry.open_source(path, reading)
    for at, entry in enumerate(settings_in(source, reading)["link"]):
        own = [k for k in before.links if k.code == values.name(entry["code"])]
        own = [k for k in own if entry.get("measurand", k.measurand) == k.measurand]
        days, named = {}, []
        for link in own:
            name = before.measurand_named(link.measurand).name
            if date := carried.get((name, link.code, lab), (None, 1))[0]:
                days[name] = parse_date(date.day)
                named.append((was := pin(before, link, lab)) and was.day == date.day)
        if not all(named):
            pins = {k: v for k, v in entry.get("measured", {}).items() if before.current(k) != lab}
            one, *others = set(days.values())
            measured = pins | {lab: setting(days if others else one)}
            files[source.path] = with_entry(source, "link", {"measured": measured}, reading, at)
            source = replace(source, data=files[source.path])
    return files


def check_links_stay(before: Comparison, after: Comparison) -> None:
    was, now = _carried(before), _carried(after)
    decisions = Decisions(after)
    removed = {
        (m.name, after.current(s.lab), s.measured, s.serial)
        for m in after.measurands
        for s in m.submissions
        if decisions.removal(s)
    }
    for (name, code, lab), (date, serial) in was.items():
        if (name, lab, date, serial) in removed or (
            now and now.get((name, code, lab), (date, serial)) != (date, serial)
        ):
            which = f" of {date.day}" if date else ""
            raise InputError.of(
                Kind.TODO,
                f"{lab}'s submission{which} carries the link of {code}, and this would take it "
                "away. Change the link first: name another submission in its 'measured', or "
                "other laboratories in its 'through'.",
            )
