"""Numbers written as text."""

import math
import re

from asktell.problem.errors import InvalidInputError, quoted

_NOT_MEASURED = {"nan", "-nan", "+nan", "na", "n/a", "#n/a", "null"}
_INFINITE = re.compile(r"[+-]?inf(inity)?")
# A form turns the + of 7.32E+01 into a space.
_NUMBER = re.compile(r"([+-]?)([0-9.,]*[0-9][0-9.,]*?)(?:e([+ -]?[0-9]{1,4}))?")
_LONGEST = 400


def _is_grouped(digits: str, separator: str) -> bool:
    first, *groups = digits.split(separator)
    return (
        bool(groups)
        and re.fullmatch("[1-9][0-9]{0,2}", first) is not None
        and all(re.fullmatch("[0-9]{3}", group) for group in groups)
    )


def parse_number(text: str) -> int | float:
    """NaN for the usual spellings of "not measured". Refuses `1,234`, which has two readings."""
    cleaned = text.strip(" \t\r\n\0\xa0").lower().replace("−", "-")
    if cleaned in _NOT_MEASURED:
        return math.nan
    if _INFINITE.fullmatch(cleaned):
        return float(cleaned)
    match = _NUMBER.fullmatch(cleaned) if len(cleaned) <= _LONGEST else None
    if match is None:
        raise _not_a_number(text)
    sign, digits, exponent = match.groups()
    if exponent is None and digits.count(",") == 1 and _is_grouped(digits, ","):
        raise InvalidInputError(
            f"{quoted(text)} is ambiguous. Write {sign}{digits.replace(',', '.')} "
            f"or {sign}{digits.replace(',', '')}.",
            code="ambiguous_number",
        )
    plain = _with_decimal_point(digits)
    if plain is None:
        raise _not_a_number(text)
    if exponent is None and plain.isdigit():
        return int(sign + plain)
    return float(f"{sign}{plain}e{(exponent or '0').strip()}")


def _with_decimal_point(digits: str) -> str | None:
    marks = [character for character in digits if character in ".,"]
    if len(marks) < 2:
        return digits.replace(",", ".")
    separator = marks[0]
    whole, _, fraction = digits.partition("," if separator == "." else ".")
    if not _is_grouped(whole, separator) or (fraction and not fraction.isdigit()):
        return None
    return whole.replace(separator, "") + (f".{fraction}" if fraction else "")


def _not_a_number(text: str) -> InvalidInputError:
    return InvalidInputError(f"{quoted(text)} is not a number. Write it as 73.2, with no unit.")
