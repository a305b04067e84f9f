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

MAX_FILE_BYTES = 2 << 30
MAX_DECOMPRESSED_BYTES = 2 << 30
XLS_SIGNATURE = b"\xd0\xcf\x11\xe0"  # the first bytes of an .xls file
_DECOMPRESSION_ERRORS = (
    OSError, EOFError, zlib.error, lzma.LZMAError, zipfile.BadZipFile, RuntimeError, ValueError,
)  # fmt: skip


def is_clutter(name: str) -> bool:
    """Whether a name is that of a lock file, hidden file or note, which is not to be read."""
    lower = name.lower()
    return (
        lower.startswith((".", "~$", "readme"))
        or lower.endswith(("~", ".md"))
        or lower in ("thumbs.db", "desktop.ini", "__macosx")
    )


def is_workbook(content: bytes) -> bool:
    """Whether `content` is a zipped Excel workbook (.xlsx)."""
    if not content.startswith(b"PK"):
        return False
    try:
        return "xl/workbook.xml" in zipfile.ZipFile(io.BytesIO(content)).namelist()
    except _DECOMPRESSION_ERRORS:
        return False


def is_r_data(content: bytes) -> bool:
    """Whether R's saveRDS or save wrote `content`, in binary or as text."""
    return bool(re.match(rb"(?:RD[AX][23]\r?\n)?(?:X\n\0\0\0[\2\3]|A\r?\n[23]\r?\n\d{6})", content))


def read_bytes(path: Path) -> bytes:
    """Return a file's content, decompressed. Compression is detected by content, not by name."""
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
    except _DECOMPRESSION_ERRORS as error:
        raise InputError(f"{path}: cannot be decompressed ({error}). Copy it again.") from None
    return content


def _unzip(content: bytes, path: Path) -> bytes:
    """Return the only data file in a zip archive, or the archive itself if it is a workbook."""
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
    # A first pass only measures the size, so that refusing a huge file takes little memory.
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


_BYTE_ORDER_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Almost any bytes decode as Windows-1252, but real text in it has no UTF-8 sequences and no long
# runs of accented letters.
_NOT_WINDOWS_1252 = re.compile(
    rb"[\xc2-\xc5][\x80-\xbf]|\xe2[\x80-\xbf]{2}|[\x81-\x9f\xa1-\xff]{4}"
)


def decode(
    content: bytes,
    name: str,
    encoding: str | None = None,
    remedy: str = "Save it as UTF-8, or set reading.encoding.",
) -> str:
    """Decode `content` to text, with every line ending as a newline.

    A byte order mark takes precedence over `encoding`. With neither, the text may be UTF-16, UTF-8
    or Windows-1252. `name` and `remedy` are for the error message.
    """
    bom_codec = next((codec for mark, codec in _BYTE_ORDER_MARKS if content.startswith(mark)), None)
    known_codec = bom_codec or encoding or _unmarked_utf16(content)
    failure = ""
    for codec in [known_codec] if known_codec else ["utf-8", "cp1252"]:
        try:
            text = content.decode(codec)
        except LookupError:
            raise InputError(f"reading.encoding: '{codec}' is not an encoding's name.") from None
        except UnicodeError as error:
            row = content.count(b"\n", 0, getattr(error, "start", 0)) + 1
            failure = f"{name}, row {row}: not valid {codec} text."
            continue
        if codec != "utf-8" and not known_codec and (mismatch := _NOT_WINDOWS_1252.search(content)):
            row = content.count(b"\n", 0, mismatch.start()) + 1
            failure = f"{name}, row {row}: neither UTF-8 nor Windows-1252 text, or a mixture."
            break
        if "\0" not in text:
            text = text.replace("\r\r\n", "\n").replace("\r\n", "\n") if "\r" in text else text
            return text.replace("\r", "\n").lstrip("\ufeff").removesuffix("\x1a")
        failure = f"{name}: not a text file, or a damaged one (it holds NUL bytes)."
    raise InputError(f"{failure} {remedy}")


def _unmarked_utf16(content: bytes) -> str | None:
    """Detect UTF-16 that has no byte order mark, by the zeros in alternate bytes."""
    start = content[:400]
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 and min(even, odd) <= len(start) / 20:
        return "utf-16-be" if even > odd else "utf-16-le"
    return None
