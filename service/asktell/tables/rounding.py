"""Tells a number that a spreadsheet rounded from one that a person changed."""

from collections.abc import Iterable
from decimal import ROUND_HALF_UP, Context, Decimal

FINE = 5e-6
"""The relative error of six digits, the fewest that a spreadsheet keeps unless told to round."""
_SLACK = 1 + 1e-9
_THREE_DIGITS = Context(prec=3, rounding=ROUND_HALF_UP)


Precision = tuple[int, int]
"""Decimals, and significant digits."""


def finest(column: Iterable[float]) -> Precision:
    decimals = most_digits = 0
    for number in column:
        _, digits, exponent = Decimal(repr(number).removesuffix(".0")).as_tuple()
        decimals, most_digits = max(decimals, -int(exponent)), max(most_digits, len(digits))
    return decimals, most_digits


def decimals_kept(exact: float, shown: Precision) -> int:
    """In a column that may have been rounded to either of the two."""
    decimals, digits = shown
    return min(decimals, max(digits, 1) - 1 - Decimal(repr(exact)).adjusted())


def _is_within(written: float, exact: float, decimals: int) -> bool:
    return abs(written - exact) <= _SLACK * 0.5 * 10.0**-decimals


def _is_rounding(written: float, exact: float) -> bool:
    decimals = -int(Decimal(repr(written)).normalize().as_tuple().exponent)
    return _is_within(written, exact, decimals if abs(written) >= 1000 else max(decimals, 0))


def is_same_number(one: float, other: float) -> bool:
    """Whether they differ only in that one was saved with fewer digits, six or more."""
    gap, size = abs(one - other), abs(one)
    return gap <= 1e-14 * size or (
        gap <= FINE * size and (_is_rounding(one, other) or _is_rounding(other, one))
    )


def shown_in_science(exact: float) -> float:
    """A spreadsheet shows and saves 3.7726e-07 as 3.77E-07, whatever the rest of its column."""
    return float(_THREE_DIGITS.plus(Decimal(repr(exact)))) if "e" in repr(exact) else exact


def has_lost_its_point(written: float, exact: float) -> bool:
    """Where a point groups thousands, a spreadsheet reads the exported 104.125 as 104125."""
    whole, _, decimals = repr(exact).partition(".")
    return (
        len(decimals) >= 3
        and decimals.isdigit()
        and is_same_number(written, float(whole + decimals))
    )


class ColumnRounding:
    """A spreadsheet rounds a whole column, so 104.5 among cells like 97.3182 was typed."""

    def __init__(self, pairs: Iterable[tuple[float, float]], *, lone_is_edit: bool) -> None:
        """Pairs of a cell and the stored number. `lone_is_edit`: one cell is too little proof."""
        agreeing = [(w, e) for w, e in pairs if w == e or _is_rounding(w, e)]
        coarse = sum(not is_same_number(written, exact) for written, exact in agreeing)
        self._is_rounded = coarse > lone_is_edit
        self._shown = finest(written for written, _ in agreeing if self._is_rounded)

    def explains(self, written: float, exact: float) -> bool:
        if is_same_number(written, exact) or written == shown_in_science(exact):
            return True
        if not self._is_rounded or not _is_rounding(written, exact):
            return False
        return _is_within(written, exact, decimals_kept(exact, self._shown))
