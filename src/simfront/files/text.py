"""Bytes to text, however they were saved, and names as people type them."""

from __future__ import annotations

import codecs
import locale
import re
import sys
import unicodedata
from collections.abc import Iterable
from pathlib import Path

from simfront._errors import InputError, suggest
from simfront.files.limits import MEGABYTE

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32-le"),
    (codecs.BOM_UTF32_BE, "utf-32-be"),
    (codecs.BOM_UTF16_LE, "utf-16-le"),
    (codecs.BOM_UTF16_BE, "utf-16-be"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = (
    locale.getencoding() if sys.platform == "win32" else "cp1252",
    *(f"cp{number}" for number in (*range(1250, 1259), 874, 932, 936, 949, 950, 850, 852, 866)),
    "mac_roman",
)
_INVISIBLE = re.compile("[\ufeff\u200b\u200e\u200f\u2060]")
_GAPS = re.compile(r"[\s_-]+")


def read_bytes(path: Path, most: int, kind: str) -> bytes:
    """The file's content, unless it has more than ``most`` bytes. ``kind`` says what it is."""
    try:
        with path.open("rb") as stream:
            content = b"" if (large := path.stat().st_size > most) else stream.read(most + 1)
    except FileNotFoundError:
        raise InputError(f"There is no {kind} {str(path)!r}. {nearest_file(path)}") from None
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", error)
        raise InputError(f"Cannot read the {kind} {path}: {cause}. Check the path.") from None
    if large or len(content) > most:
        raise InputError(
            f"{path} is larger than {most // MEGABYTE} MB, the limit for a {kind}. "
            "Check that it is the right file, or cut it down."
        )
    return content


def nearest_file(path: Path) -> str:
    """A remedy for a file that is missing."""
    try:
        others = sorted(other.name for other in path.parent.iterdir() if other.is_file())
    except (OSError, ValueError):
        others = []
    return suggest(path.name, others, "Check the path.")


def encoding_of(content: bytes, expected: Iterable[str] = ()) -> str:
    """The encoding that the bytes mark or show.

    No file says which code page it is in. That is the one in which most of the ``expected`` words
    appear, or else the Western one (on Windows, the system's).
    """
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    head = content[:4000]
    even, odd = head[::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 4:
        return "utf-16-be" if even > odd else "utf-16-le"
    if _fits(content, "utf-8"):
        return "utf-8"
    words = [key_of(word) for word in expected if not word.isascii()]

    def score(encoding: str) -> int:
        text = key_of(content[:MEGABYTE].decode(encoding, "replace"))
        return sum(word in text for word in words)

    # A program may print a banner in one encoding and its results in another.
    best = max((*_CODE_PAGES, "utf-8"), key=score) if words else _CODE_PAGES[0]
    return best if _fits(content, best) or score(best) else "latin-1"


def decode(content: bytes, expected: Iterable[str] = ()) -> str:
    """The text, with "\\n" for every end of line and without invisible marks."""
    text = content.decode(encoding_of(content, expected), "replace").rstrip("\x1a\0")
    if not text.isascii():
        text = _INVISIBLE.sub("", text)
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")


def key_of(name: str) -> str:
    """A name without its letter case, and with spaces, hyphens and underscores alike."""
    if not name.isascii():
        name = unicodedata.normalize("NFKC", _INVISIBLE.sub("", name))
    return _GAPS.sub("_", name.strip().casefold())


def without_unit(label: str) -> str:
    """``speed`` for ``speed (m/s)`` or ``speed [m/s]``, though not for ``speed[0]``."""
    label = label.rstrip()
    start = label.rfind({")": "(", "]": "["}.get(label[-1:], "\n"))
    return label[:start] if start > 0 and not label[start + 1 : -1].isdigit() else label


def shown(text: object, most: int = 60) -> str:
    """A user's text in quotes, cut short for a message."""
    text = str(text)
    return repr(text if len(text) <= most else f"{text[:most]}...")


def _fits(content: bytes, encoding: str) -> bool:
    try:
        content.decode(encoding)
    except UnicodeDecodeError:
        return False
    return True
