"""Dates in UT, known to the year, the month, the day or the time of day."""

from __future__ import annotations

import re
from dataclasses import dataclass
from datetime import UTC, date, datetime, timedelta
from functools import lru_cache
from typing import Literal

from keycomp.errors import InputError
from keycomp.messages import Answer, Kind
from keycomp.quantities.text import MOST_QUOTED
from keycomp.quantities.units import DAYS_PER_YEAR, SECONDS_PER_DAY

ORDERS = ("ymd", "dmy", "mdy")  # Of the year, the month and the day.
# Day zero in the two systems by which spreadsheets count days.
EPOCHS = {1900: datetime(1899, 12, 30), 1904: datetime(1904, 1, 1)}

_YEARS = range(1800, 2200)
_FIRST_SHORT_YEAR_OF_1900S = 50  # So 50 is 1950, and 49 is 2049.
_MONTHS = "january february march april may june july august september october november december"
_SHORTEST_MONTH_NAME = 3
# A spreadsheet's day number must lie between these: past its first year, in five digits or less.
_DAY_NUMBER_ABOVE = 366
_DAY_NUMBER_BELOW = 100_000
_HOW_TO_WRITE = "Write it as year-month-day: 2021-07-06."

_DASHES = re.compile("[−–‐‑]")
_SEPARATORS = re.compile(r"[-/., ]+")
_UNKNOWN_PART = re.compile(r"[?x*_0]{1,2}")
_FULL_YEAR = re.compile(r"(?:18|19|20|21)[0-9]{2}")
_MONTH = re.compile("[0-9]{1,2}|[a-z]+")
_WITHOUT_SEPARATORS = re.compile(r"^((?:19|20)\d\d)(\d\d)(\d\d)$")  # 20210706
_STARTS_DOTTED = re.compile(r"\d\d?\. ?\d\d?\.")  # 6.7.2021
_DAY_NUMBER = re.compile(r"[0-9]{5}([.,][0-9]+)?")
_THREE_PARTS = re.compile(
    r"""(?P<first>\d{1,4}|[a-z]+) (?P<separator>[-/.,\ ]+)
    (?P<second>\d{1,2}|[a-z]+) [-/.,\ ]+
    (?P<third>\d{1,4}) \.?""",
    re.VERBOSE | re.ASCII,
)
_TIME_AT_END = re.compile(
    r"""(?:[ T,]+(?P<hour>\d{1,2})
        (?: :(?P<minute>\d\d)(?::(?P<second>\d\d)(?:[.,]\d+)?)?    # 12:30:15.2
          | \ ?h(?:\ ?(?P<minute_after_h>\d\d))? )                 # 12 h 30
        \ ?(?P<am_pm>[AP]M)? \ ?(?:UTC?|TU|GMT|Z)? \ ?(?P<zone>[+-]\d\d(?::?\d\d)?)?
      | \ UTC? )$                                                  # A day, and then only "UT".
    """,
    re.VERBOSE | re.IGNORECASE | re.ASCII,
)


@dataclass(frozen=True, order=True, slots=True)
class Date:
    """An instant, and how precisely it is known.

    A day without a time is 12:00 UT. A year or a month alone is its middle.
    """

    instant: datetime
    precision: Literal["year", "month", "day", "time"] = "day"

    @classmethod
    def of(cls, when: date | int) -> Date:
        """Make a date from a year, a `date`, or a `datetime`, which without a zone is in UT.

        A year stands for its middle, noon on 2 July, and a day for its noon.
        """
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
        """The date in ISO 8601 without the time: '1986-06-30', '1986-06' or '1986'."""
        if self.precision == "year":
            return f"{self.year:04}"
        if self.precision == "month":
            return f"{self.year:04}-{self.instant.month:02}"
        return self.instant.date().isoformat()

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
        """Return whether this date is later for certain. The time of day is ignored.

        The two are compared as far as both are known, so 1986-06 is not after 1986.
        """
        this_day = self.day
        other_day = other.day
        shared_length = min(len(this_day), len(other_day))  # ISO dates sort as text.
        return this_day[:shared_length] > other_day[:shared_length]

    def reaches_beyond(self, other: Date) -> bool:
        """Return whether this is a year or a month that goes on after a date within it."""
        if self.day == other.day or not other.day.startswith(self.day):
            return False
        step = timedelta(days=1 if other.has_day else 30)  # From the middle of a month.
        return (other.instant + step).date().isoformat().startswith(self.day)

    def matches(self, other: Date) -> bool:
        """Return whether the two could be the same day."""
        return not self.is_after(other) and not other.is_after(self)


def parse_date(text: str, orders: list[str] | None = None) -> Date:
    """Return the one date that the text means. Refuse it if it has no meaning, or several.

    `orders` are the orders of day, month and year that its column allows: see `common_orders`.
    """
    by_order = _possible_dates(text)
    if orders is None:  # The date stands alone. An empty list means that no order suits its column.
        orders = common_orders([text])
    is_same_in_every_order = len(by_order) == len(ORDERS) and len(set(by_order.values())) == 1
    if is_same_in_every_order and not orders:
        return by_order["ymd"]  # The column's other dates conflict, but this one is not at fault.
    allowed = {order: by_order[order] for order in orders if order in by_order}
    dates = sorted(set(allowed.values()))
    if not dates:
        raise InputError.of(
            Kind.CONFLICT,
            f"'{text}' does not have day, month and year in the order of the other dates.",
            "Write them all as year-month-day.",
        )
    if len(dates) > 1:
        # Each answer offers the user one meaning, with the setting that would choose it.
        answers = (
            Answer(f"it means {meaning.day}", {"date_order": order})
            for order, meaning in allowed.items()
        )
        meanings = " or ".join(meaning.day for meaning in dates)
        cause = f"'{text}' is ambiguous: it could be {meanings}."
        raise InputError.of(Kind.AMBIGUOUS, cause, "Write year-month-day.", *answers)
    return dates[0]


def common_orders(texts: list[str]) -> list[str]:
    """Return the orders of day, month and year in which all of a column's dates can be read.

    03/04/2021 alone allows 'dmy' and 'mdy', but 25/04/2021 in the same column leaves only 'dmy'.
    The list is empty if the dates contradict each other.
    """
    orders = list(ORDERS)
    for text in texts:
        try:
            possible = _possible_dates(text)
        except InputError:
            continue  # Reported with its row, when the cell is read.
        orders = [order for order in orders if order in possible]
    # Where dates are written with full stops, the day comes first.
    if "dmy" in orders and any(_STARTS_DOTTED.match(text) for text in texts):
        return ["dmy"]
    return orders


def from_day_number(day_number: float, epoch: int) -> Date:
    """Return the date for a spreadsheet's count of days. A whole number has no time of day.

    `epoch` is the spreadsheet's date system, 1900 or 1904. A number that would fall in its first
    year, or that has over five digits, is refused as unlikely to be a date.
    """
    if not _DAY_NUMBER_ABOVE < day_number < _DAY_NUMBER_BELOW:
        raise InputError.of(Kind.INVALID, f"{day_number:g} is not a date.", _HOW_TO_WRITE)
    instant = EPOCHS[epoch] + timedelta(seconds=round(day_number * SECONDS_PER_DAY))
    return Date.of(instant.date() if day_number == int(day_number) else instant)


def parse_date_or_day_number(
    text: str, orders: list[str] | None = None, epoch: int | None = None
) -> Date:
    """Parse a date, or a spreadsheet's count of days since `epoch` (1900 or 1904)."""
    if not _DAY_NUMBER.fullmatch(text):
        return parse_date(text, orders)
    day_number = float(text.replace(",", "."))
    if epoch is None:
        # The systems are four years apart, so the user is offered each meaning with its setting.
        answers = (
            Answer(f"it means {from_day_number(day_number, year).day}", {"excel_epoch": year})
            for year in EPOCHS
        )
        cause = f"{text} is a spreadsheet's day number, which two systems count differently."
        raise InputError.of(Kind.AMBIGUOUS, cause, *answers)
    return from_day_number(day_number, epoch)


@lru_cache(maxsize=4096)
def _possible_dates(text: str) -> dict[str, Date]:
    """Return every date that the text can mean, by the order of its parts that gives it.

    '03/04/2021' gives 3 April for 'dmy' and 4 March for 'mdy'. A date without a day, such as
    '1995-03', is the same in every order. A text that is no date is refused.
    """
    clean = " ".join(_DASHES.sub("-", text).split())
    if not clean.isascii():  # In China, Japan and Korea each part is followed by its name.
        clean = re.sub("[年月년월] ?", "-", clean).rstrip("-日일")
    if year_or_month := _year_or_month(clean.lower()):
        return dict.fromkeys(ORDERS, year_or_month)
    time = _TIME_AT_END.search(clean)
    if time:
        clean = clean[: time.start()]
    days = _possible_days(clean.lower())
    if not days:
        raise InputError.of(Kind.INVALID, f"'{text[:MOST_QUOTED]}' is not a date.", _HOW_TO_WRITE)
    return {order: _with_time(day, time) for order, day in days.items()}


def _possible_days(text: str) -> dict[str, date]:
    """Return every day that a text in lower case and without a time can mean, by its order.

    '03/04/2021' gives 3 April for 'dmy' and 4 March for 'mdy'. A text that is no day gives nothing.
    """
    match = _THREE_PARTS.fullmatch(_WITHOUT_SEPARATORS.sub(r"\1-\2-\3", text))
    if not match:
        return {}
    first, second, third = match.group("first", "second", "third")
    month_is_named = not (first.isdigit() and second.isdigit())
    starts_with_full_year = len(first) == 4
    candidates = {}
    # Only hyphens put a two-digit year first, as the BIPM's reports do.
    if starts_with_full_year or (match["separator"] == "-" and not month_is_named):
        candidates["ymd"] = _calendar_day(year=first, month=second, day=third)
    candidates["dmy"] = _calendar_day(day=first, month=second, year=third)
    candidates["mdy"] = _calendar_day(month=first, day=second, year=third)
    days = {order: day for order, day in candidates.items() if day}
    if days and (month_is_named or starts_with_full_year):
        # The text shows its own order, so it suits a column in any order.
        return dict.fromkeys(ORDERS, next(iter(days.values())))
    return days


def _calendar_day(*, year: str, month: str, day: str) -> date | None:
    """Return the day that the three parts name, or None if there is no such day.

    The parts are as typed: the year in two or four digits, and the month as a number or a name. An
    implausible year gives None too, so that a wrong order of the parts is ruled out.
    """
    if not year.isdigit() or len(year) not in (2, 4) or len(day) > 2:
        return None
    full_year = int(year)
    if len(year) == 2:
        full_year += 1900 if full_year >= _FIRST_SHORT_YEAR_OF_1900S else 2000
    month_number = _month_number(month)
    if full_year not in _YEARS or month_number is None:
        return None
    try:
        return date(full_year, month_number, int(day))
    except ValueError:
        return None


def _month_number(part: str) -> int | None:
    """Return 1 to 12 for a month's number, or for its English name, which may be shortened."""
    if part.isdigit():
        return int(part) if 1 <= int(part) <= 12 else None
    if len(part) >= _SHORTEST_MONTH_NAME:
        for number, name in enumerate(_MONTHS.split(), start=1):
            if name.startswith(part):
                return number
    return None


def _with_time(day: date, time: re.Match[str] | None) -> Date:
    """Return the date in UT for a day and the match of its time, if it has one."""
    if time is None or time["hour"] is None:  # The match has no hour if only 'UT' follows the day.
        return Date.of(day)
    hour = int(time["hour"])
    minute = int(time["minute"] or time["minute_after_h"] or 0)
    second = int(time["second"] or 0)
    if time["am_pm"]:  # 12 AM is hour 0, and 12 PM is hour 12.
        hour = hour % 12 + (12 if time["am_pm"].upper() == "PM" else 0)
    # 24:00 is the end of the day, and second 60 is a leap second.
    if (hour, minute, second) > (24, 0, 0) or minute > 59 or second > 60:
        cause = f"'{time.group().strip()}' is not a time of day."
        raise InputError.of(Kind.INVALID, cause, "Write it like 12:00.")
    midnight = datetime(day.year, day.month, day.day)
    local = midnight + timedelta(hours=hour, minutes=minute, seconds=second)
    return Date.of(local - _offset_from_ut(time["zone"]))


def _offset_from_ut(zone: str | None) -> timedelta:
    """Return how far a zone such as '+02', '-0330' or '+05:30' is ahead of UT."""
    if not zone:
        return timedelta()
    digits = zone.lstrip("+-").replace(":", "")
    offset = timedelta(hours=int(digits[:2]), minutes=int(digits[2:] or 0))
    return -offset if zone.startswith("-") else offset


def _year_or_month(text: str) -> Date | None:
    """Parse a date without a day: '1995', '??/??/1995', '1995-03', '00.03.1995' or 'march 1995'.

    Question marks, zeros and the like stand for a part that is not known. Return None for any other
    text, such as a full date.
    """
    parts = _SEPARATORS.split(text.strip("-/., "))
    known = [part for part in parts if not _UNKNOWN_PART.fullmatch(part)]
    years = [part for part in known if _FULL_YEAR.fullmatch(part)]
    has_more_than_year_and_month = len(known) > 2 or len(parts) > 3
    if len(years) != 1 or has_more_than_year_and_month:
        return None
    [year] = years
    known.remove(year)
    if not known:
        return Date.of(int(year))
    [month] = known
    # In '03/??/1995' the 03 could be the day, so only the year is certain.
    if len(parts) == 3 and month.isdigit() and parts[1] != month:
        return Date.of(int(year))
    month_number = _month_number(month) if _MONTH.fullmatch(month) else None
    if month_number is None:
        return None
    return Date(datetime(int(year), month_number, day=15, hour=12), "month")  # Its middle.
