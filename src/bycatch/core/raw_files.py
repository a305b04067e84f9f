"""Opening a user's file, compressed or not, and decoding its text."""

import bz2
import codecs
import gzip
import io
import lzma
import re
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import IO

from bycatch.core.errors import InputError

# Opening a raw file, compressed or not, within limits.


MAX_FILE_BYTES = 2 << 30
MAX_DECOMPRESSED_BYTES = 2 << 30
OLD_WORKBOOK = b"\xd0\xcf\x11\xe0"
_DAMAGE = (
    OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, ValueError,
)  # fmt: skip


def is_clutter(name: str) -> bool:
    """Lock files, hidden files and notes that lie beside data and are not data."""
    lower = name.lower()
    return (
        lower.startswith((".", "~$", "readme"))
        or lower.endswith(("~", ".md"))
        or lower in ("thumbs.db", "desktop.ini", "__macosx")
    )


def is_workbook(content: bytes) -> bool:
    if not content.startswith(b"PK"):
        return False
    try:
        return "xl/workbook.xml" in zipfile.ZipFile(io.BytesIO(content)).namelist()
    except _DAMAGE:
        return False


def is_r_data(content: bytes) -> bool:
    """Whether R's saveRDS or save wrote it, in binary or as text."""
    return bool(re.match(rb"(?:RD[AX][23]\r?\n)?(?:X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{6})", content))


def read_bytes(path: Path) -> bytes:
    """The file's content. Its form is told from its bytes, not from its name."""
    try:
        if path.stat().st_size > MAX_FILE_BYTES:
            raise InputError(f"{path}: over {MAX_FILE_BYTES >> 30} GiB. Split it, by year say.")
        content = path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}. Check the path and its permissions.") from None
    try:
        if content.startswith(b"\x1f\x8b"):
            content = _read_limited(gzip.GzipFile(fileobj=io.BytesIO(content)), path)
        elif content.startswith(b"\xfd7zXZ\0"):
            with lzma.LZMAFile(io.BytesIO(content)) as stream:
                content = _read_limited(stream, path)
        elif re.match(rb"BZh[1-9]1AY&SY", content):
            content = _read_limited(bz2.BZ2File(io.BytesIO(content)), path)
        if content.startswith(b"PK\x03\x04"):
            content = _unzip(content, path)
    except _DAMAGE as error:
        raise InputError(f"{path}: cannot be decompressed ({error}). Copy it again.") from None
    return content


def _unzip(content: bytes, path: Path) -> bytes:
    archive = zipfile.ZipFile(io.BytesIO(content))
    if sum(member.file_size for member in archive.infolist()) > MAX_DECOMPRESSED_BYTES:
        raise too_large(path)
    if is_workbook(content):
        return content
    members = [
        member
        for member in archive.infolist()
        if not member.is_dir() and not any(map(is_clutter, PurePosixPath(member.filename).parts))
    ]
    if len(members) != 1:
        raise InputError(
            f"{path}: the archive holds {len(members)} files, not one. Unzip it into the folder."
        )
    return _read_limited(archive.open(members[0]), path)


def _read_limited(stream: IO[bytes] | io.BufferedIOBase, path: Path) -> bytes:
    # Measured before it is kept, so that a refusal needs no memory.
    size = 0
    while block := stream.read(1 << 24):
        size += len(block)
        if size > MAX_DECOMPRESSED_BYTES:
            raise too_large(path)
    stream.seek(0)
    return stream.read()


def too_large(path: Path | str) -> InputError:
    limit = MAX_DECOMPRESSED_BYTES >> 30
    return InputError(f"{path}: over {limit} GiB once decompressed. Split it, by year say.")


# Bytes to text, whichever way a text editor or spreadsheet saved them.


_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Almost any bytes decode as Windows-1252, but real text in it has no UTF-8 sequences and no long
# runs of accented letters.
_NOT_WESTERN = re.compile(rb"[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\xbf]{2}|[\x81-\x9f\xa1-\xff]{4}")


def decode(
    content: bytes,
    name: str,
    encoding: str | None = None,
    remedy: str = "Save it as UTF-8, or set reading.encoding.",
) -> str:
    """The text, with every line ending as a newline."""
    marked = next((codec for mark, codec in _MARKS if content.startswith(mark)), None)
    known = marked or encoding or _unmarked_utf16(content)
    failure = ""
    for codec in [known] if known else ["utf-8", "cp1252"]:
        try:
            text = content.decode(codec)
        except LookupError:
            raise InputError(f"reading.encoding: '{codec}' is not an encoding's name.") from None
        except UnicodeError as error:
            row = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            failure = f"{name}, row {row}: not valid {codec} text."
            continue
        if codec != "utf-8" and not known and (odd := _NOT_WESTERN.search(content)):
            row = content.count(b"\n", 0, odd.start()) + 1
            failure = f"{name}, row {row}: neither UTF-8 nor Windows-1252 text, or a mixture."
            break
        if "\0" not in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n") if "\r" in text else text
            return text.replace("\r", "\n").lstrip("\ufeff").removesuffix("\x1a")
        failure = f"{name}: not a text file, or a damaged one (it holds NUL bytes)."
    raise InputError(f"{failure} {remedy}")


def _unmarked_utf16(content: bytes) -> str | None:
    start = content[:400]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) <= len(start) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
