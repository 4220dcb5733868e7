"""Keeps text in a CSV file from being run as a formula, in a way that can be undone."""

import re

# A cell can also begin inside the text, for a spreadsheet that expects another separator.
_CELL_START = r"(?:\A|(?<=[,;\t\r\n]))"
_FORMULA = r"""'*[ "]*[=+\-@＝＋－＠]"""
_CONTROL = r"'*[\t\r\n]"
_UNSAFE = re.compile(rf"{_CELL_START}(?={_FORMULA})|\A(?={_CONTROL})")
_GUARD = re.compile(rf"{_CELL_START}'(?={_FORMULA})|\A'(?={_CONTROL})")


def guarded(text: str) -> str:
    return _UNSAFE.sub("'", text)


def unguarded(text: str) -> str:
    return _GUARD.sub("", text) if "'" in text else text
