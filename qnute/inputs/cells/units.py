"""What a heading or a title says about its numbers: their unit, and what they measure."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from fractions import Fraction

from qnute.errors import InputError
from qnute.inputs.cells.numbers import parse_number
from qnute.inputs.words import DAYS_A_YEAR


@dataclass(frozen=True)
class Unit:
    name: str
    spellings: str  # a pattern for whole words
    size: Fraction = Fraction(1)  # in years, or as a plain number
    letter: str = ""  # which stands for it after a number, or alone at a heading's end

    def of(self, number: str) -> float:
        """Rounded only once, so that 0.35 percent is the float 0.0035."""
        exact = parse_number(number.replace(",", "."))
        if exact is None:
            raise ValueError(number)
        return float(Fraction(exact) * self.size)


PERCENT = Unit("percent", r"%|pct|perc|per ?cent(age)?s?|prozent|x 100", Fraction(1, 100))
FRACTIONS = Unit("fractions", r"fractions?|decimals?")
SHARES = (PERCENT, Unit("basis points", r"bps?|basis points?|‱", Fraction(1, 10_000)), FRACTIONS)

_DAY = Fraction(1, DAYS_A_YEAR)
YEARS = Unit("years", r"years?|yrs?|jahren?|ans|años", letter="y")
TIMES = (
    YEARS,
    Unit("quarters", r"quarters", Fraction(1, 4)),
    Unit("months", r"months?|mos?|mths?|monaten?|mois|meses", Fraction(1, 12), "m"),
    Unit("weeks", r"weeks?|wks?|wochen|semaines|semanas", 7 * _DAY, "w"),
    Unit("days", r"[nc]?days?(to\w+|left)?|dt[emx]|tagen?|jours|d[ií]as", _DAY, "d"),
    Unit("hours", r"hours?|hrs", _DAY / 24, "h"),
    Unit("minutes", r"minutes|mins", _DAY / 1440),
    Unit("seconds", r"seconds|secs", _DAY / 86_400),
)
MULTIPLES = (  # of money
    Unit("cents", r"(?<!per )cents?|cts|¢|pence|gbx", Fraction(1, 100)),
    Unit(
        "thousands",
        r"thousands?|(x|in) 1000|1000s|000s?|tsd|k(usd|eur|gbp)|\$ k|k \$",
        Fraction(1000),
    ),
    Unit("millions", r"millions?|mn|mio|\$ mm?", Fraction(1_000_000)),
)

# Patterns for `says`.
VARIANCE = r"(local|total|implied)?(variances?|var)|(sigma|σ|vol|volatility) (\^ 2|²|sq|squared)"
VOLATILITY = r"(local|implied|impl?|i)?(vols?|volatility|volatilities)|sigma|σ|[il]vs?|std ?dev"
MONEYNESS = (
    r"(log)?moneyness|mny|(k|x|strike) (/ |over )(s|f|spot|fwd|forward)|(s|spot) / (k|strike)"
    r"|(s|x|spot|price) / (s|x|spot) 0"
    r"|(relative|rel) (strikes?|prices?|spots?)"
)
TRADING_DAYS = (
    r"(trading|trade|business|bus|biz|working|work|market) ?days?|[bt]days?|bd|td|(?<!/ )252"
)
EVERYTHING = r"all|values|figures|numbers|data|units?"  # as the subject of a title
_PER_PERIOD = r"daily|weekly|monthly|quarterly|(per|/) (day|week|month|quarter)"
_PER_YEAR = r"annual\w*|ann|p a|pa|(per|/) (year|annum)"
# Neither the tenor in `30-day` nor a way to count days is a unit. Days over 365 are years.
_NO_UNIT = re.compile(r"\b\d+ (day|week|month|year)s?\b|\bdays? (count|/ \d+)|\bper \w+")
_FILLERS = r"in|of|per|p a|pa|annum|spot|calendar|usd|eur|gbp|chf|jpy|\$|€|£|/|date|text"


def words_of(text: str) -> str:
    """`DivYield_pct (%)` as `div yield pct %`."""
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z])", " ", text).lower().replace("％", "%").replace("**", "^")
    return " ".join(re.findall(r"1?000s|[^\W\d_²]+|\d+|[%‱¢$€£/\\^²]", spaced))


def says(text: str, pattern: str) -> bool:
    return bool(re.search(whole(pattern), words_of(text)))


def without(text: str, pattern: str) -> str:
    return " ".join(re.sub(whole(pattern), "", words_of(text)).split())


def unit_in(heading: str, units: Sequence[Unit]) -> Unit | None:
    """The one of these units that a heading states, if it states any."""
    if units is TIMES and says(heading, TRADING_DAYS):
        raise InputError(
            f"{heading!r} counts trading days, of which a year has no fixed number. Give calendar "
            "days or years."
        )
    words = _NO_UNIT.sub("", words_of(heading)) if units is TIMES else heading
    letter = re.search(r"[(\[_]([a-z])[)\]]?$", heading.lower())
    letter = letter or re.search(r"\b(?:t|ttm|time|maturity|tenor|term|expiry) ([a-z])\b", words)
    found = [unit for unit in units if says(words, unit.spellings)]
    found = found or [unit for unit in units if letter and letter[1] == unit.letter]
    if len(found) > 1:
        raise InputError(f"{heading!r} says both {found[0].name} and {found[1].name}. Keep one.")
    return found[0] if found else None


def own_unit(cell: str, units: Sequence[Unit]) -> tuple[str, Unit] | None:
    """The number and the unit of a cell such as `6m` or `25 bp`."""
    parts = re.fullmatch(r"(.*[\d.]) ?(\D+)", cell.strip().lower())
    if parts and parse_number(parts[1].replace(",", ".")) is not None:
        for unit in units:
            if parts[2] == unit.letter or re.fullmatch(unit.spellings, parts[2]):
                return parts[1], unit
    return None


def is_per_period(heading: str) -> bool:
    """Whether it gives a rate or a volatility for some other period than a year."""
    return says(heading, _PER_PERIOD) and not says(heading, _PER_YEAR)


def is_unit(cell: str) -> bool:
    """Whether it says nothing but a unit, such as `%`, `[days]` or `in USD`."""
    return bool(words_of(cell)) and not without(cell, f"{_ANY_UNIT}|{_FILLERS}")


def is_row_of_units(cells: Sequence[str]) -> bool:
    """Units that are not known here may stand beside one that is."""
    filled = [cell for cell in cells if words_of(cell)]
    others = [cell for cell in filled if not is_unit(cell)]
    return len(others) < len(filled) and all(re.fullmatch(r"[(\[].*[)\]]", cell) for cell in others)


def without_unit(heading: str) -> str:
    """`Rate (%)`, `rate_pct` and `Rate in %` as `Rate`."""
    for gap in re.finditer(r"[ _]*[(\[%]|[ _,]+", heading):
        if gap.start() and is_unit(heading[gap.start() :]):
            return heading[: gap.start()]
    return heading


def statements(title: str) -> Iterator[tuple[str, str]]:
    """Each subject and unit in a title such as `Rates and yields in %, maturity (days)`."""
    # In `Rate (%): 4`, the unit is that of one number.
    title = re.sub(r"\([^()]*\) *[:=,;\t] *-?\d{1,3}([.,]\d+)? *(?=[,;\t]|$)", ";", title)
    for sentence in re.split(r"[;\n]|\.\s", title):
        marked = words_of(re.sub(r"[(\[:=]", " in ", re.sub(r"\b(as|are|is)\b", "in", sentence)))
        stating = rf"(.*?)(?<!\S)in ((?:calendar )?(?:{_ANY_UNIT})(?: of \w+)?)(?!\S)"
        for found in re.finditer(stating, marked):
            subject = re.split(r"\d", found[1].strip())[-1]
            yield without(subject, "in|given|quoted|expressed|shown"), found[2]


def whole(pattern: str) -> str:
    return rf"(?<!\S)(?:{pattern})(?!\S)"


_ANY_UNIT = "|".join(
    [TRADING_DAYS, _PER_PERIOD, *(unit.spellings for unit in (*SHARES, *TIMES, *MULTIPLES))]
)
