"""A table as it was read from a file, before its cells mean anything."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Literal

from pydantic import Field

from asktell.problem.errors import InvalidInputError, quoted
from asktell.problem.schema import Name, Schema
from asktell.tables import limits

Cell = str | float
"""An empty cell is "". Only a workbook has numbers that are not text."""
Line = tuple[int, list[Cell]]
"""A row's number, as a spreadsheet shows it, and its cells."""
Score = Callable[[list[str]], int]
"""How much a row looks like the header; 0 for not at all."""
Fits = Callable[[list[str]], bool]
"""Whether a header has every column that is needed."""

HEADER_WITHIN = 200


class TableOptions(Schema):
    sheet: Name | None = Field(None, description="The workbook's sheet, where several would fit.")
    encoding: Name | None = Field(None, description="Such as `cp1251`. Detected if left out.")
    decimal: Literal["point", "comma"] | None = Field(
        None, description="The decimal mark, where `1,234` or `1.234` has two readings."
    )


@dataclass
class Table:
    header: list[str]
    separator: str | None = None
    """None for a workbook."""
    guessed_encoding: str | None = None
    rows: list[int] = field(default_factory=list)
    """The number of each row under the header. Empty ones are left out."""
    columns: list[list[Cell]] = field(default_factory=list)
    overlong: set[int] = field(default_factory=set)
    """The numbers of the rows that run on past the header, with empty cells."""

    def title(self, column: int) -> str:
        return self.header[column].strip() or f"column {column_letters(column)}"

    def refusal(self, index: int, column: int, cause: InvalidInputError) -> InvalidInputError:
        place = f"row {self.rows[index]}, column {quoted(self.title(column))}"
        return InvalidInputError(cause.cause, field=place, code=cause.code)

    def drop(self, index: int) -> None:
        del self.rows[index]
        for cells in self.columns:
            del cells[index]

    def fill(self, lines: Iterable[Line]) -> None:
        """Take the rows that follow the header."""
        self.columns = [[] for _ in self.header]
        size = 0
        for number, cells in lines:
            size += max(len(cells), len(self.header) if any(cells) else 1)
            if size > limits.MAX_CELLS:
                raise limits.too_large(f"the table has over {limits.MAX_CELLS:,} cells")
            if all(map(is_empty, cells)) or cells == self.header or self._is_comment(cells):
                continue
            if len(self.rows) == limits.MAX_ROWS:
                raise limits.too_large(f"the table has over {limits.MAX_ROWS:,} rows")
            if len(cells) != len(self.header):
                cells = self._fitted(number, cells)
            self.rows.append(number)
            for column, cell in zip(self.columns, cells, strict=True):
                column.append(cell)

    def _is_comment(self, cells: list[Cell]) -> bool:
        if len(cells) >= len(self.header) or not str(cells[0]).startswith("# "):
            return False
        return not any(character.isdigit() for cell in cells[1:] for character in str(cell))

    def _fitted(self, number: int, cells: list[Cell]) -> list[Cell]:
        width = len(self.header)
        if not all(map(is_empty, cells[width:])):
            if self.separator:
                raise self.too_many_cells(number)
            if len(cells) * len(self.rows) > limits.MAX_CELLS:
                raise limits.too_large(f"the table has over {limits.MAX_CELLS:,} cells")
            self.columns += [[""] * len(self.rows) for _ in cells[width:]]
            self.header += [""] * (len(cells) - width)
            return cells
        if self.separator == " " and not all(map(is_empty, self.header[len(cells) :])):
            self._refuse_gap(number, cells)
        if len(cells) > width:
            self.overlong.add(number)
        return (cells + [""] * width)[:width]

    def _refuse_gap(self, number: int, cells: list[Cell]) -> None:
        """Between spaces an empty cell leaves no trace, so the cells after it would shift."""
        if any(re.match(r"[-+.]*[0-9]", as_text(cell)) for cell in cells):
            raise InvalidInputError(
                f"has fewer cells than the header {quoted(self.header)}, and spaces do not show "
                "which are missing. Separate the cells by commas or tabs.",
                field=f"row {number}",
                code="unreadable_table",
            )

    def too_many_cells(self, number: int) -> InvalidInputError:
        return InvalidInputError(
            f"has more cells than the header's {len(self.header)}. Put quotes around any cell "
            f"that holds {quoted(self.separator)}, and name every column.",
            field=f"row {number}",
            code="unreadable_table",
        )


def column_letters(column: int) -> str:
    """A for 0, and AA for 26."""
    rest, last = divmod(column, 26)
    return (column_letters(rest - 1) if rest else "") + chr(ord("A") + last)


def is_empty(cell: Cell) -> bool:
    return isinstance(cell, str) and not cell.strip()


def as_text(cell: Cell) -> str:
    return cell if isinstance(cell, str) else repr(cell).removesuffix(".0")


@dataclass
class Header:
    score: int = 0
    row: int = 0
    cells: list[str] = field(default_factory=list)


def best_header(lines: Iterator[Line], score: Score) -> Header:
    """The first of the rows near the top that score highest. With no score, the first row."""
    best = Header()
    for number, cells in lines:
        if number > HEADER_WITHIN:
            break
        if not all(map(is_empty, cells)):
            texts = [as_text(cell) for cell in cells]
            if (points := score(texts)) > best.score or not best.row:
                best = Header(points, number, texts)
    return best


def unreadable(detail: str) -> InvalidInputError:
    return InvalidInputError(detail, code="unreadable_table")
