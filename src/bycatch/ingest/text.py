"""Bytes to text, whichever way a text editor or spreadsheet saved them."""

import codecs
import re

from bycatch.errors import InputError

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
