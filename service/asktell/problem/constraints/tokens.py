"""Splits a constraint's text into tokens."""

import re
from typing import NamedTuple

from asktell.problem.errors import InvalidInputError, quoted

_TOKEN = re.compile(
    r"""
      (?P<number> (?:[0-9]+\.?[0-9]*|\.[0-9]+)(?:[eE][+-]?[0-9]+)? )
    | (?P<word> [^\W\d]\w* )
    | (?P<name> `(?:[^`]|``)+` )
    | (?P<text> "(?:[^"]|"")*" | '(?:[^']|'')*' )
    | (?P<symbol> \*\* | <= | >= | == | != | [-+*/^<>(),] )
    | (?P<space> \s+ )
    """,
    re.VERBOSE,
)
_REMEDIES = {
    "=": "Write == for an equality.",
    "&": "Write `and`.",
    "|": "Write `or`.",
    "!": "Write `not`, or != .",
    "≤": "Write <= .",
    "≥": "Write >= .",
    "`": "Close the backquote.",
    '"': "Close the quote.",
    "'": "Close the quote.",
}


class Token(NamedTuple):
    kind: str
    text: str
    position: int


def tokenize(source: str) -> list[Token]:
    tokens, position = [], 0
    while position < len(source):
        match = _TOKEN.match(source, position)
        if match is None:
            stray = source[position]
            remedy = _REMEDIES.get(stray, "A name with such a character goes in backquotes.")
            raise InvalidInputError(
                f"unexpected {quoted(stray)} at character {position + 1}. {remedy}"
            )
        kind, text = str(match.lastgroup), match.group()
        if kind in ("name", "text"):
            text = text[1:-1].replace(text[0] * 2, text[0])
        elif text in ("and", "or", "not"):
            kind = "symbol"
        if kind != "space":
            tokens.append(Token(kind, text, position + 1))
        position = match.end()
    return [*tokens, Token("end", "", position + 1)]
