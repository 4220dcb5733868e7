"""Bytes to text, for senders that do not say what they send."""

import codecs
import json

from asktell.problem.errors import InvalidInputError

_MARKS = (codecs.BOM_UTF8, codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE, codecs.BOM_UTF32_BE)


def decode_text(data: bytes, declared: str | None = None) -> str:
    """By the byte-order mark or the NULs of UTF-16; else as UTF-8, as declared, or Windows-1252.

    UTF-8 comes before the declared encoding because other text is almost never valid UTF-8, while
    declarations are often wrong.
    """
    evident = json.detect_encoding(data)
    is_certain = data.startswith(_MARKS) or evident != "utf-8"
    for encoding in (evident,) if is_certain else (evident, declared or "cp1252", "cp1252"):
        try:
            return data.decode(encoding)
        except (ValueError, LookupError):
            continue
    raise InvalidInputError("the text is in no known encoding. Send UTF-8.", code="unreadable_body")
