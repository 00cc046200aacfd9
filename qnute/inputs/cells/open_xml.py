"""The parts of the .xlsx standard that openpyxl leaves out: its Strict form, and its escapes."""

import io
import re
import zipfile

_STRICT = re.compile(rb"http://purl\.oclc\.org/ooxml/(spreadsheetml|officeDocument|drawingml)/")
_TRANSITIONAL = rb"http://schemas.openxmlformats.org/\1/2006/"
_ESCAPE = re.compile(r"_x([0-9A-Fa-f]{4})_")


def for_openpyxl(file: io.BytesIO) -> io.BytesIO:
    """The same workbook, in the namespaces that openpyxl knows."""
    rewritten = io.BytesIO()
    with zipfile.ZipFile(file) as old, zipfile.ZipFile(rewritten, "w") as new:
        for name in dict.fromkeys(old.namelist()):
            part = _STRICT.sub(_TRANSITIONAL, old.read(name))
            # openpyxl undoes this one escape, of the underscore, and only in upper case. Text
            # that looks like an escape could then not be told from one.
            new.writestr(name, part.replace(b"_x005F_", b"_x005f_"))
    return rewritten


def unescaped(text: str) -> str:
    """`_x000D_` is a carriage return. Lines end as they do in a text file."""
    halves = _ESCAPE.sub(lambda found: chr(int(found[1], 16)), text)
    whole = halves.encode("utf-16-le", "surrogatepass").decode("utf-16-le", "replace")
    return re.sub(r"\r\n?", "\n", whole)
