"""Workbooks as a spreadsheet program would save them."""

import io
import zipfile


def bytes_of(book, cached=""):
    """openpyxl saves no value with a formula, so `cached` is put in afterwards."""
    book.save(saved := io.BytesIO())
    with zipfile.ZipFile(saved) as old, zipfile.ZipFile(patched := io.BytesIO(), "w") as new:
        for name in old.namelist():
            content = old.read(name).replace(b"<v />", b"<v></v>").replace(b"<v/>", b"<v></v>")
            new.writestr(name, content.replace(b"<v></v>", f"<v>{cached}</v>".encode()))
    return patched.getvalue()
