"""Comments, which go before anything else is decided about a file."""

import re

# A spreadsheet's #N/A or #DIV/0! is a broken value, and its row must not vanish. So is the
# ##### of a narrow column, unless it stands alone on its line as a rule.
BROKEN_VALUE = re.compile(
    r"#(N/?[ABDV]|[¡¿]?[A-Z][A-Z/0]+[!?])(?=[\s,;|\"]|$)|#{3,}(?=[,;|\t])|(?<=[,;|\t])#{3,}$",
    re.MULTILINE,
)
# After a number, % is a percent sign unless a space comes before it and text after it.
_MARK = re.compile(r"#+|//|^\s*[%!]|(?<=\s)!|(?<=\s)%(?= *[^\s,;|\"])")

Line = tuple[int, str]  # its number in the file, and its text


def uncommented_lines(text: str) -> list[Line]:
    """The lines of a file of numbers that hold more than a comment, without their comments."""
    lines = enumerate(map(_uncommented, text.split("\n")), 1)
    return [(number, line) for number, line in lines if line.strip()]


def _uncommented(line: str) -> str:
    for mark in _MARK.finditer(line):
        if not BROKEN_VALUE.match(line, mark.start()):
            return line[: mark.start()].rstrip()
    return line
