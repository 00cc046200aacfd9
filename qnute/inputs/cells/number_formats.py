"""What a workbook's number format says about a number: a percent sign, a unit, or zeros."""

import operator
import re
from dataclasses import dataclass
from decimal import Decimal

# Text that is shown as it stands; and padding (_x), filling (*x), colours and conditions.
_LITERALS = re.compile(r'("[^"]*"|\\.|\[\$[^]]*\])|[_*].|\[[^]]*\]')
_SECTION = re.compile(rf"(?:^|;)((?:{_LITERALS.pattern}|[^;])*)")
_CONDITION = re.compile(r"\[([<>=]+) *(-?\d*\.?\d+)\]")
_AFTER_THE_DIGITS = re.compile(r'(?:[0#?]|General)(?: |[_*].)*((?:"[^"]*"|\\.)+)')
_SIGNS = {"<": operator.lt, "=": operator.eq, ">": operator.gt}


@dataclass(frozen=True)
class NumberFormat:
    code: str  # one section of a format

    @classmethod
    def of(cls, code: str, value: float) -> "NumberFormat":
        """Sections are for positive numbers, negative ones and 0, unless they have conditions."""
        if ";" not in code:
            return cls(code)
        sections = [found[1] for found in _SECTION.finditer(code)]
        if not _CONDITION.search(code):
            return cls(
                sections[1] if value < 0 and re.search("[0#?]", sections[1]) else sections[0]
            )
        for section in sections:
            test = _CONDITION.search(section)
            if not test or any(_SIGNS[sign](value, float(test[2])) for sign in test[1]):
                return cls(section)
        return cls("General")

    @property
    def scales(self) -> bool:
        """The format 0% shows 0.04 as 4%, while 0"%" shows 4 so."""
        return "%" in _LITERALS.sub("", self.code)

    @property
    def unit(self) -> str:
        after = _AFTER_THE_DIGITS.search(self.code)
        unit = re.sub(r'["\\ ]', "", after[1]) if after else ""
        return unit if unit.isalpha() and not self.scales else ""

    def with_percent_sign(self, digits: str) -> str:
        if self.scales:
            return f"{Decimal(digits).scaleb(2):f}%"
        return digits + "%" * ("%" in "".join(_LITERALS.findall(self.code)))

    def shown(self, digits: str) -> str:
        if re.fullmatch("0+", self.code) and digits.isdigit():
            return digits.zfill(len(self.code))
        return self.with_percent_sign(digits)
