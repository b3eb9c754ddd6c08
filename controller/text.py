"""Users' text: decoding it, quoting it in messages, and guessing what a typo meant."""

import codecs
import difflib
from collections.abc import Iterable

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)


def _as_windows_1252(error: UnicodeError) -> tuple[str, int]:
    """Bytes that are not UTF-8. Digits and separators are the same in every legacy code page."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", errors="replace"), error.end


codecs.register_error("windows-1252", _as_windows_1252)


def as_utf8(raw: bytes) -> bytes:
    """The text as UTF-8 with Unix line ends and no byte-order mark."""
    encoding = _encoding(raw)
    if encoding != "utf-8":
        raw = raw.decode(encoding, errors="replace").encode()
    elif not raw.isascii():
        raw = raw.decode(errors="windows-1252").encode()
    while raw.startswith(codecs.BOM_UTF8):
        raw = raw[len(codecs.BOM_UTF8) :]
    if b"\r" in raw:
        raw = raw.replace(b"\r\r\n", b"\n").replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    return raw.removesuffix(b"\x1a")  # DOS tools end a file with Ctrl-Z


def _encoding(raw: bytes) -> str:
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    # In unmarked UTF-16 every other byte of Latin text is zero.
    even, odd = raw[:400:2], raw[1:400:2]
    if odd.count(0) > len(odd) / 2 > even.count(0):
        return "utf-16-le"
    if even.count(0) > len(even) / 2 > odd.count(0):
        return "utf-16-be"
    return "utf-8"


def printable(text: object, limit: int = 60) -> str:
    """Short, and free of the control characters that a terminal would act on."""
    whole = str(text)
    short = whole if len(whole) <= limit else whole[: limit - 3] + "..."
    return "".join(c if c.isprintable() else " " if c.isspace() else "?" for c in short)


def listing(items: Iterable[object], last: str = "and", limit: int = 12) -> str:
    """`a, b and c`, cut short when there are many."""
    names = [printable(item) for item in items]
    if len(names) > limit:
        return f"{', '.join(names[:limit])} {last} {len(names) - limit} more"
    return f"{', '.join(names[:-1])} {last} {names[-1]}" if len(names) > 1 else "".join(names)


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` most likely misspells or abbreviates."""
    by_lower = {choice.lower(): choice for choice in choices}
    word = word.lower()[:100]
    longer = [choice for choice in by_lower if choice.startswith(f"{word}_")]
    close = longer or difflib.get_close_matches(word, by_lower, n=1, cutoff=0.7)
    return by_lower[close[0]] if close else None


def spreadsheet_text(text: str) -> str:
    """Keeps a spreadsheet from reading a cell as a formula."""
    return f"'{text}" if text.lstrip().startswith(("=", "+", "-", "@")) else text
