"""Tells a number that a spreadsheet rounded from one that a person changed."""

from collections.abc import Iterable
from decimal import Decimal

FINE = 5e-6
"""The relative error of six digits, the fewest that a spreadsheet keeps unless told to round."""
_SLACK = 1 + 1e-9


def precision(number: float) -> tuple[int, int]:
    """How many decimals it has, and how many significant digits."""
    _, digits, exponent = Decimal(repr(number).removesuffix(".0")).as_tuple()
    return max(-int(exponent), 0), len(digits)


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


class ColumnRounding:
    """A spreadsheet rounds a whole column, so 104.5 among cells like 97.3182 was typed."""

    def __init__(self, pairs: Iterable[tuple[float, float]], *, lone_is_edit: bool) -> None:
        """Pairs of a cell and the stored number. `lone_is_edit`: one cell is too little proof."""
        agreeing = [(w, e) for w, e in pairs if w == e or _is_rounding(w, e)]
        coarse = sum(not is_same_number(written, exact) for written, exact in agreeing)
        self._is_rounded = coarse > lone_is_edit
        precisions = [precision(written) for written, _ in agreeing if self._is_rounded]
        self._decimals = max((decimals for decimals, _ in precisions), default=0)
        self._digits = max((digits for _, digits in precisions), default=0)

    def explains(self, written: float, exact: float) -> bool:
        if is_same_number(written, exact):
            return True
        if not self._is_rounded or not _is_rounding(written, exact):
            return False
        decimals_by_digits = self._digits - 1 - Decimal(repr(exact)).adjusted()
        return _is_within(written, exact, min(self._decimals, decimals_by_digits))
