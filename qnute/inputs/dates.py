"""Dates as people write them. One that could be two different days is refused."""

import re
from contextlib import suppress
from datetime import date

from qnute.errors import InputError
from qnute.inputs.words import shorten

_MONTHS = (
    *("january", "february", "march", "april", "may", "june"),
    *("july", "august", "september", "october", "november", "december"),
)
_WEEKDAY = re.compile(r"^(mon|tue|wed|thu|fri|sat|sun)[a-z]*\.?,? +")
_TIME = re.compile(
    r"(?:t|,? +)(?P<clock>\d\d?:\d\d(:\d\d([.,]\d+)?)?( ?[ap]m)?) ?"
    r"(?P<zone>z|utc|gmt|[+-]\d\d(:?\d\d)?)?$"
)
_THREE_NUMBERS = re.compile(r"(\d{1,4}) ?([-/. ]) ?(\d\d?) ?\2 ?(\d{1,4})\.?", re.ASCII)
_DAY, _MONTH = r"(?P<day>\d\d?)(st|nd|rd|th)?", r"(?P<month>[a-z]{3,9})"
_YEAR, _GAP = r"'?(?P<year>\d{4}|\d\d)", r"[-/., ]"
_WITH_MONTH_NAME = (
    rf"{_DAY}{_GAP}*{_MONTH}{_GAP}*{_YEAR}",
    rf"{_MONTH}{_GAP}*{_DAY}{_GAP}+{_YEAR}",
    rf"(?P<year>\d{{4}}){_GAP}*{_MONTH}{_GAP}*{_DAY}",
)
_REMEDY = "Write it as year-month-day, such as 2027-01-15."


def parse_date(written: object, key: str) -> date:
    """A time of day is dropped. `key` is for the message."""
    text = _WEEKDAY.sub("", " ".join(str(written).lower().split()))
    text = re.sub("[\N{HYPHEN}-\N{EM DASH}\N{MINUS SIGN}]", "-", text)
    fault = f"{key}: {shorten(' '.join(str(written).split())) or 'an empty value'}"
    if time := _TIME.search(text):
        if time["zone"] and time["clock"].strip("0:.,"):
            raise InputError(f"{fault} has a time zone, so its day depends on the place. {_REMEDY}")
        text = text[: time.start()]
    days = set()
    for year, month, day in _readings(text):
        with suppress(ValueError):
            days.add(date(_full_year(year), int(month), int(day)))
    if len(days) > 1:
        meanings = " or ".join(
            f"{day.day} {_MONTHS[day.month - 1].title()} {day.year}" for day in sorted(days)
        )
        raise InputError(f"{fault} is ambiguous, as it could be {meanings}. {_REMEDY}")
    if re.fullmatch(r"\d{5}(\.\d+)?", text):
        raise InputError(
            f"{fault} looks like a spreadsheet's count of days, which may start in 1900 or in "
            "1904. Format the cell as a date, or write it as year-month-day."
        )
    if not days:
        raise InputError(f"{fault} is not a date. {_REMEDY}")
    return days.pop()


def _readings(text: str) -> list[tuple[str, str, str]]:
    """Each year, month and day that the text might stand for."""
    if compact := re.fullmatch(r"((?:19|20|21)\d\d)(\d\d)(\d\d)", text, re.ASCII):
        return [(compact[1], compact[2], compact[3])]
    if numbers := _THREE_NUMBERS.fullmatch(text):
        first, second, last = numbers[1], numbers[3], numbers[4]
        orders = [(first, second, last), (last, second, first), (last, first, second)]
        return [order for order in orders if len(order[0]) in (2, 4) and len(order[2]) <= 2]
    return [
        (parts["year"], str(number), parts["day"])
        for pattern in _WITH_MONTH_NAME
        if (parts := re.fullmatch(pattern, text, re.ASCII))
        for number, month in enumerate(_MONTHS, 1)
        if month.startswith(parts["month"])
    ]


def _full_year(digits: str) -> int:
    """Two digits stand for 1969 to 2068, as in POSIX."""
    year = int(digits)
    return year if len(digits) == 4 else year + (1900 if year >= 69 else 2000)
