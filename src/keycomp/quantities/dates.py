"""Dates in UT, known to the year, the month, the day or the time of day."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from typing import Literal

from keycomp.errors import InputError
from keycomp.messages import Answer, Kind
from keycomp.quantities.units import DAYS_PER_YEAR

ORDERS = ("ymd", "dmy", "mdy")
EPOCHS = {1900: datetime(1899, 12, 30), 1904: datetime(1904, 1, 1)}
_MONTHS = "january february march april may june july august september october november december"
_TIME = re.compile(
    r"""(?:[ T,]+(?P<h>\d{1,2})
        (?: :(?P<m>\d\d)(?::(?P<s>\d\d)(?:[.,]\d+)?)? | \ ?h(?:\ ?(?P<hm>\d\d))? )
        \ ?(?P<half>[AP]M)? \ ?(?:UTC?|TU|GMT|Z)? \ ?(?P<zone>[+-]\d\d(?::?\d\d)?)?
      | \ UTC? )$""",
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)
_PARTS = re.compile(r"(\d{1,4}|[a-z]+)([-/., ]+)(\d{1,2}|[a-z]+)[-/., ]+(\d{1,4})\.?", re.ASCII)


@dataclass(frozen=True, order=True, slots=True)
class Date:
    """A day without a time is 12:00 UT; a year or a month alone is its middle."""

    instant: datetime
    precision: Literal["year", "month", "day", "time"] = "day"

    @classmethod
    def of(cls, when: date | int) -> Date:
        if isinstance(when, int):
            return cls(datetime(when, 7, 2, 12), "year")
        if not isinstance(when, datetime):
            return cls(datetime(when.year, when.month, when.day, 12))
        if when.tzinfo is not None:
            when = when.astimezone(UTC).replace(tzinfo=None)
        return cls(when, "time")

    @property
    def year(self) -> int:
        return self.instant.year

    @property
    def day(self) -> str:
        """ISO 8601 without the time: '1986-06-30', '1986-06' or '1986'."""
        return self.instant.date().isoformat()[: {"year": 4, "month": 7}.get(self.precision)]

    @property
    def has_day(self) -> bool:
        return self.precision in ("day", "time")

    def __str__(self) -> str:
        if self.precision != "time":
            return self.day
        return self.instant.isoformat(" ", "seconds" if self.instant.second else "minutes")

    def days_since(self, other: Date) -> float:
        return (self.instant - other.instant) / timedelta(days=1)

    def years_since(self, other: Date) -> float:
        return self.days_since(other) / float(DAYS_PER_YEAR)

    def is_after(self, other: Date) -> bool:
        """Later for certain: as far as both are known, and at most by the day."""
        return self.day[: len(other.day)] > other.day[: len(self.day)]

    def matches(self, other: Date) -> bool:
        return not self.is_after(other) and not other.is_after(self)


def _month(part: str) -> int:
    if part.isdigit():
        return int(part)
    names = enumerate(_MONTHS.split(), 1)
    return next((n for n, name in names if len(part) >= 3 and name.startswith(part)), 0)


def _day(parts: dict[str, str]) -> date | None:
    if len(parts["y"]) not in (2, 4) or len(parts["d"]) > 2:
        return None
    try:
        year = int(parts["y"])
        if len(parts["y"]) == 2:
            year += 1900 if year >= 50 else 2000
        return date(year, _month(parts["m"]), int(parts["d"])) if 1800 <= year < 2200 else None
    except ValueError:
        return None


def _at(day: date, time: re.Match[str] | None) -> Date:
    if time is None or time["h"] is None:
        return Date.of(day)
    hour, minute, second = int(time["h"]), int(time["m"] or time["hm"] or 0), int(time["s"] or 0)
    if time["half"]:
        hour = hour % 12 + (12 if time["half"].upper() == "PM" else 0)
    if (hour, minute, second) > (24, 0, 0) or minute > 59 or second > 60:
        raise InputError.of(
            Kind.TODO, f"'{time[0].strip()}' is not a time of day. Write it like 12:00."
        )
    zone = (time["zone"] or "+00").replace(":", "").ljust(5, "0")
    offset = timedelta(hours=int(zone[:3]), minutes=int(zone[0] + zone[3:]))
    clock = timedelta(hours=hour, minutes=minute, seconds=second)
    return Date.of(datetime(day.year, day.month, day.day) + clock - offset)


def _partly_known(text: str) -> Date | None:
    """'1995', '??/??/1995', '1995-03', '00.03.1995' or 'March 1995'."""
    parts = re.split(r"[-/., ]+", text.strip("-/., "))
    known = [part for part in parts if not re.fullmatch(r"[?x*_0]{1,2}", part)]
    years = [part for part in known if re.fullmatch(r"(?:18|19|20|21)[0-9]{2}", part)]
    if len(years) != 1 or len(known) > 2 or len(parts) > 3:
        return None
    if len(known) == 1:
        return Date.of(int(years[0]))
    month = next(part for part in known if part != years[0])
    # Beside an unknown part, a number that comes first could be a day whose month is lost.
    if len(parts) == 3 and month.isdigit() and parts[1] != month:
        return Date.of(int(years[0]))
    if re.fullmatch("[0-9]{1,2}|[a-z]+", month) and 1 <= (number := _month(month)) <= 12:
        return Date(datetime(int(years[0]), number, 15, 12), "month")
    return None


@lru_cache(maxsize=4096)
def readings(text: str) -> dict[str, Date]:
    """Every date that the text can mean, by the order of day, month and year that gives it."""
    clean = " ".join(re.sub("[−–‐‑]", "-", text).split())
    if partial := _partly_known(clean.lower()):
        return dict.fromkeys(ORDERS, partial)
    time = _TIME.search(clean)
    clean = clean[: time.start() if time else None].lower()
    clean = re.sub(r"^((?:19|20)\d\d)(\d\d)(\d\d)$", r"\1-\2-\3", clean)
    found: dict[str, Date] = {}
    if match := _PARTS.fullmatch(clean):
        first, separator, second, third = match.groups()
        named = not (first + second).isdigit()
        # Only hyphens put a two-digit year first, as the BIPM's reports do.
        year_first = len(first) == 4 or (separator == "-" and not named)
        for order in ORDERS if year_first else ORDERS[1:]:
            if day := _day(dict(zip(order, (first, second, third), strict=True))):
                found[order] = _at(day, time)
        if found and (named or len(first) == 4):
            return dict.fromkeys(ORDERS, next(iter(found.values())))
    if not found:
        raise InputError.of(
            Kind.TODO, f"'{text[:60]}' is not a date. Write it as year-month-day: 2021-07-06."
        )
    return found


def common_orders(texts: list[str]) -> list[str]:
    """The orders in which every one of a column's dates can be read."""
    orders = list(ORDERS)
    for text in texts:
        try:
            orders = [order for order in orders if order in readings(text)]
        except InputError:
            continue  # Reported with its row, when the cell is read.
    # Where dates are written with full stops, the day comes first.
    dotted = any(re.match(r"\d\d?\. ?\d\d?\.", text) for text in texts)
    return ["dmy"] if dotted and "dmy" in orders else orders


def parse_date(text: str, orders: list[str] | None = None) -> Date:
    """The one date that the text means in these orders."""
    options = readings(text)
    orders = common_orders([text]) if orders is None else orders
    dates = sorted({options[order] for order in orders if order in options})
    if not orders and len(set(options.values())) == 1 and len(options) == len(ORDERS):
        return options["ymd"]
    if not dates:
        raise InputError.of(
            Kind.TODO,
            f"'{text}' does not have day, month and year in the order of the other dates. "
            "Write them all as year-month-day.",
        )
    if len(dates) > 1:
        answers = tuple(
            Answer(f"it means {options[order].day}", {"date_order": order})
            for order in orders
            if order in options
        )
        message = f"'{text}' is ambiguous: it could be {' or '.join(d.day for d in dates)}."
        raise InputError.of(Kind.TODO, f"{message} Write year-month-day.", *answers)
    return dates[0]


def from_serial(serial: float, epoch: int) -> Date:
    """A spreadsheet's count of days. A whole number is a day without a time."""
    if not 366 < serial < 100_000:
        raise InputError.of(
            Kind.TODO, f"{serial:g} is not a date. Write it as year-month-day: 2021-07-06."
        )
    instant = EPOCHS[epoch] + timedelta(seconds=round(serial * 86400))
    return Date.of(instant.date() if serial == int(serial) else instant)


def parse_date_or_day_number(
    text: str, orders: list[str] | None = None, epoch: int | None = None
) -> Date:
    """Parse a date, or a spreadsheet's count of days since `epoch` (1900 or 1904)."""
    if not re.fullmatch(r"[0-9]{5}([.,][0-9]+)?", text):
        return parse_date(text, orders)
    day_number = float(text.replace(",", "."))
    if epoch is None:
        answers = (
            Answer(f"it means {from_serial(day_number, year).day}", {"excel_epoch": year})
            for year in EPOCHS
        )
        cause = f"{text} is a spreadsheet's day number, which two systems count differently."
        raise InputError.of(Kind.AMBIGUOUS, cause, *answers)
    return from_serial(day_number, epoch)
