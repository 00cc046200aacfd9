"""Text for each kind of document: users' words stay text, and a terminal's columns line up."""

import re
import unicodedata

HELP_IN_WORDS = {
    "reconstruction": "Classical help: each fit used the whole state, as worked out from counts.",
    "preparation": "Classical help: each circuit was prepared from a classical copy of the state.",
    "propagator": "Classical help: a classical computer held the state and took each step.",
}

_LATEX = {character: "\\" + character for character in "#$%&_{}"} | {
    "\\": r"\textbackslash{}",
    "~": r"\textasciitilde{}",
    "^": r"\textasciicircum{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\texttt{\char34}",
    # At the start of a row these would be read as arguments of the line break before it.
    "[": "{[}",
    "*": "{*}",
    "`": "{`}",
    "-": "{-}",
    "ß": r"\ss{}",
    "σ": r"$\sigma$",
    "δ": r"$\delta$",
    "±": r"$\pm$",
}
_ACCENTS = dict(zip("\u0300\u0301\u0302\u0303\u0308\u030a\u030c\u0327", "`'^~\"rvc", strict=True))


def for_spreadsheet(text: str) -> str:
    """A cell that starts with one of these would be run as a formula, unless it is a number."""
    is_formula = text.startswith(("=", "+", "-", "@")) and not re.fullmatch(r"-\d+(\.\d+)?", text)
    return f"'{text}" if is_formula else text


def on_one_line(text: str) -> str:
    """Line breaks would end a row, and other control characters would reach the terminal."""
    return "".join(character if character.isprintable() else " " for character in text)


def cut(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def for_markdown(text: str) -> str:
    text = text.replace("&", "&amp;").replace("<", "&lt;").replace(">", "&gt;")
    return re.sub(r"[\\`*_\[\]|$~]", lambda match: "\\" + match[0], text)


def for_latex(text: str) -> str:
    """Plain pdflatex must cope, so a character that it lacks is shown by its code point."""
    return "".join(map(_latex_character, text))


def for_matplotlib(text: str) -> str:
    return text.replace("$", r"\$")


def aligned(rows: list[list[str]], text_columns: int | list[int]) -> str:
    """So many first columns, or else these, flush left, and the numbers flush right."""
    texts = range(text_columns) if isinstance(text_columns, int) else text_columns
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    return "\n".join(
        "  ".join(
            cell.ljust(width) if column in texts else cell.rjust(width)
            for column, (cell, width) in enumerate(zip(row, widths, strict=True))
        ).rstrip()
        for row in rows
    )


def _latex_character(character: str) -> str:
    if character in _LATEX or character.isascii():
        return _LATEX.get(character, character)
    letter, *marks = list(unicodedata.normalize("NFD", character))
    if letter.isascii() and letter.isalpha() and len(marks) == 1 and marks[0] in _ACCENTS:
        return f"\\{_ACCENTS[marks[0]]}{{{letter}}}"
    return f"(U+{ord(character):04X})"
