"""Opening a raw file, compressed or not, within limits."""

import bz2
import gzip
import io
import lzma
import re
import zipfile
import zlib
from pathlib import Path, PurePosixPath
from typing import IO

from bycatch.errors import InputError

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
