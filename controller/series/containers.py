"""From a path to the texts in it: folders, archives, compression and workbooks."""

import bz2
import gzip
import hashlib
import io
import lzma
import re
import zipfile
import zlib
from collections import Counter
from collections.abc import Callable, Iterator
from fnmatch import fnmatch
from pathlib import Path, PurePosixPath
from typing import Any, NamedTuple

from controller.errors import InputError
from controller.series import limits, workbook
from controller.series.notes import Notes
from controller.series.source import Kind
from controller.text import as_utf8, listing, nearest, printable

_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".dat", ".log", ".prn", ".xlsx", ".xlsm", ".xls"}
_SUFFIXES |= {".gz", ".bz2", ".xz", ".zip"}
_CLUTTER = re.compile(r"(^|/)(\.|~\$|__macosx|read_?me|licen[cs]e|lisez)", re.IGNORECASE)
_STREAMS: dict[bytes, Callable[[io.BytesIO], Any]] = {
    b"\x1f\x8b": gzip.open,
    b"BZh9": bz2.open,
    b"\xfd7zXZ": lzma.open,
}
_FOREIGN = {
    b"\xd0\xcf\x11\xe0": "an old or password-protected Excel workbook. Save it as xlsx or CSV",
    b"7z\xbc\xaf": "a 7z archive. Unpack it, and give the folder",
    b"Rar!\x1a": "a RAR archive. Unpack it, and give the folder",
    b"%PDF": "a PDF. Export the data as CSV",
    b"PAR1": "a Parquet file. Export it as CSV",
    b"version https://git-lfs": "a Git LFS pointer, not the data. Run git lfs pull",
}
_DAMAGE = (OSError, EOFError, ValueError, RuntimeError, zlib.error, lzma.LZMAError)


class Text(NamedTuple):
    """UTF-8 with Unix line ends. `separator` is set where the container knows it."""

    name: str
    data: bytes
    separator: str | None = None


class Container:
    """Yields one text at a time, so that a year of files is never in memory as text."""

    def __init__(self, path: Path, sheet: str | None, kind: Kind | None, notes: Notes) -> None:
        self._path, self._sheet, self._kind, self._notes = path, sheet, kind, notes
        self._hash = hashlib.sha256()
        self._unpacked_bytes = 0
        self._sheet_names_files = False
        self.suffixes: Counter[str] = Counter()  # of the files chosen from folders and archives

    @property
    def sha256(self) -> str:
        """Of the files' bytes, in the order read."""
        return self._hash.hexdigest()

    def texts(self) -> Iterator[Text]:
        try:
            paths = [self._path]
            if self._path.is_dir():
                names = [path.name for path in self._path.iterdir() if path.is_file()]
                paths = [self._path / name for name in self._members(str(self._path), names)]
            for path in paths:
                yield from self._unpack(str(path), self._read(path), depth=0)
        except FileNotFoundError:
            raise InputError(
                f"{self._path}: there is no such file. {_similar(self._path)}"
            ) from None
        except OSError as error:
            raise InputError(
                f"{error.filename or self._path}: cannot be read ({error.strerror}). "
                "Check the path and its permissions."
            ) from None

    def _read(self, path: Path) -> bytes:
        size = path.stat().st_size
        _check_size(str(path), size)
        with path.open("rb") as file:
            raw = _read_limited(str(path), file, size)
        self._hash.update(raw)
        return raw

    def _members(self, name: str, names: list[str]) -> list[str]:
        """The data files among `names`, with 2 before 10."""
        names = [member for member in names if not _CLUTTER.search(member.removeprefix("./"))]
        found = [m for m in names if PurePosixPath(m).suffix.lower() in _SUFFIXES]
        if self._sheet:
            named = [m for m in names if _is_named(m.lower(), self._sheet.lower())]
            self._sheet_names_files |= bool(named) and self._sheet != "*"
            found = named or found
        if not found:
            raise InputError(f"{name}: it holds no CSV, text, xlsx, gz or zip file. Add the data.")
        self.suffixes.update(PurePosixPath(member).suffix.lower() for member in found)
        if self.suffixes.total() > limits.FILES:
            raise InputError(f"{name}: it passes the limit of {limits.FILES:,} files. Split it.")
        self._notes.name_files |= len(found) > 1
        return sorted(found, key=lambda m: re.sub(r"\d+", lambda n: n[0].zfill(20), m.lower()))

    def _unpack(self, name: str, raw: bytes, depth: int) -> Iterator[Text]:
        if depth > limits.ARCHIVE_DEPTH:
            raise InputError(
                f"{name}: it passes the limit of {limits.ARCHIVE_DEPTH} nested archives. Unpack it."
            )
        opener = next((o for magic, o in _STREAMS.items() if raw.startswith(magic)), None)
        try:
            if opener:
                raw = _read_limited(name, opener(io.BytesIO(raw)))
                yield from self._unpack(name, raw, depth + 1)
            elif raw.startswith((b"PK\x03\x04", b"PK\x05\x06")):
                yield from self._unzip(name, raw, depth)
            else:
                self._unpacked_bytes += len(raw)
                _check_total(str(self._path), self._unpacked_bytes)
                yield Text(name, _decoded(name, raw))
        except (*_DAMAGE, zipfile.BadZipFile, OverflowError) as error:
            raise InputError(
                f"{name}: it cannot be unpacked ({printable(error, 100)}). "
                "Download it again, or unpack it yourself."
            ) from None

    def _unzip(self, name: str, raw: bytes, depth: int) -> Iterator[Text]:
        archive = zipfile.ZipFile(io.BytesIO(raw))
        sizes = {e.filename: e.file_size for e in archive.infolist() if e.filename[-1:] != "/"}
        _check_size(name, max(sizes.values(), default=0))
        _check_total(name, self._unpacked_bytes + sum(sizes.values()))
        if "[Content_Types].xml" in sizes:
            wanted = None if self._sheet_names_files else self._sheet
            for sheet, data in workbook.sheets(name, raw, wanted, self._kind, self._notes):
                yield Text(f"{name}, sheet {printable(sheet)}", data, workbook.SEPARATOR)
            return
        if "mimetype" in sizes:
            raise InputError(f"{name}: this is an OpenDocument file. Save it as xlsx or CSV.")
        for member in self._members(name, list(sizes)):
            inner = f"{name}/{printable(member, 200)}"
            yield from self._unpack(inner, _read_limited(inner, archive.open(member)), depth + 1)


def _is_named(member: str, wanted: str) -> bool:
    path = PurePosixPath(member)
    return wanted in (member, path.stem) or fnmatch(path.name, wanted)


def _read_limited(name: str, file: Any, expected_bytes: int = 0) -> bytes:
    chunks, size = [], 0
    while chunk := file.read(max(expected_bytes - size, 1 << 20)):
        size += len(chunk)
        _check_size(name, size)
        chunks.append(chunk)
    return b"".join(chunks)


def _check_size(name: str, size: int) -> None:
    if size > limits.FILE_BYTES:
        raise InputError(
            f"{name}: it passes the limit of {limits.FILE_BYTES / 1e9:g} GB for one file, "
            "unpacked. Split it into a folder of monthly files."
        )


def _check_total(name: str, size: int) -> None:
    if size > limits.TOTAL_BYTES:
        raise InputError(
            f"{name}: it passes the limit of {limits.TOTAL_BYTES / 1e9:g} GB in all, unpacked. "
            "Give a shorter period."
        )


def _decoded(name: str, raw: bytes) -> bytes:
    for magic, what in _FOREIGN.items():
        if raw.startswith(magic):
            raise InputError(f"{name}: this is {what}.")
    data = as_utf8(raw).rstrip(b"\0")  # a logger that lost power leaves zeros at the end
    head = data[:4000]
    if not data or data.isspace():
        raise InputError(f"{name}: the file is empty. Give a file with rows of data.")
    if len(re.findall(rb"[\x00-\x08\x0e-\x1f]", head)) > len(head) / 50:
        raise InputError(f"{name}: this is not text. Give a CSV, text, xlsx, gz or zip file.")
    if re.match(rb"\s*(<[?!a-zA-Z]|\[?\s*\{\s*\")", head):
        raise InputError(f"{name}: this is a web page, XML or JSON. Download the data as CSV.")
    if not data.isascii():
        for typeset, plain in (("\u00a0", b" "), ("\u202f", b" "), ("−", b"-"), ("\ufeff", b"")):
            data = data.replace(typeset.encode(), plain)
    return data.replace(b"\0", b"?") if b"\0" in data else data


def _similar(path: Path) -> str:
    try:
        guess = nearest(path.name, (sibling.name for sibling in path.parent.iterdir()))
    except OSError:
        guess = None
    return f"Did you mean {listing([guess])}?" if guess else "Check the path."
