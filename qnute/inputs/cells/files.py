"""A file's bytes: their digest, what they unpack to, and the text that they hold."""

import codecs
import gzip
import hashlib
import io
import zipfile
import zlib
from pathlib import Path

from qnute.errors import InputError

MOST_TEXT_BYTES = 20_000_000
MOST_ARRAY_BYTES = 300_000_000
PLAIN_SPACES = {0xA0: " ", 0x202F: " ", 0x200B: None, 0xFEFF: None}  # for `str.translate`

# UTF-32's little-endian mark starts with UTF-16's, so it comes first.
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
]
_XLS_MARK = b"\xd0\xcf\x11\xe0"


def read_bytes(path: Path, limit: int = MOST_TEXT_BYTES) -> bytes:
    try:
        with path.open("rb") as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"{path}: cannot be read ({error.strerror}). Check the path.") from None
    if len(data) > limit:
        raise InputError(f"{path}: is larger than the limit of {limit / 1e6:g} MB.")
    return data


def file_digest(path: Path) -> str:
    return hashlib.sha256(read_bytes(path, MOST_ARRAY_BYTES)).hexdigest()


def read_unpacked(path: Path, digest: str | None = None, limit: int = MOST_TEXT_BYTES) -> bytes:
    """What a file holds, gzipped or not. `digest` is the one that it had when a run was planned."""
    data = read_bytes(path, limit)
    if digest is not None and hashlib.sha256(data).hexdigest() != digest:
        raise InputError(f"{path}: has changed since the run was planned. Run the study again.")
    if not data.startswith(b"\x1f\x8b"):
        return data
    try:
        content = gzip.GzipFile(fileobj=io.BytesIO(data)).read(limit + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise InputError(f"{path}: is a damaged gzip file ({error}). Copy it again.") from None
    if len(content) > limit:
        raise InputError(f"{path}: unpacks to more than the limit of {limit / 1e6:g} MB.")
    return content


def is_workbook(data: bytes) -> bool:
    return data.startswith(b"PK\x03\x04")


def opened_archive(data: bytes, limit: int) -> io.BytesIO:
    """For a library that would unpack a zip file of any size."""
    if sum(item.file_size for item in zipfile.ZipFile(io.BytesIO(data)).infolist()) > limit:
        raise ValueError(f"it unpacks to more than {limit / 1e6:g} MB")
    return io.BytesIO(data)


def decode(data: bytes, name: str) -> str:
    """Text with Unix line ends and plain spaces."""
    if is_workbook(data) or data.startswith(_XLS_MARK):
        raise InputError(f"{name}: is a workbook or an archive, not text. Save it as CSV.")
    for encoding in _likely_encodings(data):
        try:
            text = data.decode(encoding)
        except UnicodeDecodeError:
            continue
        text = text.replace("\r\n", "\n").replace("\r", "\n").rstrip("\x1a\x00")
        if "\x00" not in text:
            return text.translate(PLAIN_SPACES)
    raise InputError(f"{name}: is not text in a known encoding. Save it as UTF-8.")


def is_in_a_code_page(data: bytes) -> bool:
    """Whether `decode` has to guess what its letters beyond ASCII are."""
    try:
        data.decode(_likely_encodings(data)[0])
    except UnicodeDecodeError:
        return True
    return False


def _likely_encodings(data: bytes) -> list[str]:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return [encoding]
    # Unmarked UTF-16 shows in the zero half of each ASCII character.
    even, odd = data[:200:2].count(0), data[1:200:2].count(0)
    if max(even, odd) > min(len(data), 200) // 4:
        return ["utf-16-be" if even > odd else "utf-16-le"]
    # Keys and numbers are ASCII, so a wrong guess of code page can only misspell a name.
    return ["utf-8", "cp1252"]
