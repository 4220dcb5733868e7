"""A file's rows as settings and results of one problem."""

import math
import re
from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

from asktell.problem import limits
from asktell.problem.axes import ListedAxis
from asktell.problem.errors import InvalidInputError, quoted, suggest
from asktell.problem.problem import Problem
from asktell.problem.schema import Params
from asktell.problem.trial import Status
from asktell.tables.files import read_table
from asktell.tables.headers import Column, Headers, Role, same_unit
from asktell.tables.settings import Labels, each_once, read_numbers, read_text, read_truth
from asktell.tables.spelling import Number, NumberReader, is_blank
from asktell.tables.table import Cell, Table, TableOptions, as_text

_FAILURES = ("failed", "fail", "failure")
_STATUSES = {
    **dict.fromkeys(("completed", "complete", "done", "ok", "success", "finished"), "completed"),
    **dict.fromkeys((*_FAILURES, "error"), "failed"),
    **dict.fromkeys(("cancelled", "canceled"), "cancelled"),
    **dict.fromkeys(("pending", "running", "planned", "expired"), None),
    "excluded": "excluded",
}
_UNIT = re.compile(r"(?:1/|[%°‰]|[^\W\d])\S{0,20}(?: \S{1,5})?")
_NO_UNITS = (*_FAILURES, "nan", "inf", "infinity")
_NO_TEXT = ("", "n/a", "N/A", "NA", "NaN")
_SUMMARY = re.compile(
    r"(grand )?totals?|sum|mean|average|avg|median|min(imum)?|max(imum)?|count"
    r"|std|r?sd|std?\.? ?dev\.?|standard deviation"
)
_SUMMARY_ROWS = 8
_WHOLE = re.compile(r"([0-9]{1,3}(?:[,. ][0-9]{3})+|[0-9]{1,10})(?:[.,]0{1,2})?")


@dataclass(slots=True)
class Record:
    """One row. Its empty cells are left out."""

    row: int
    id: int | None
    params: Params
    values: dict[str, float]
    status: Status | None
    """None if the row has no result."""
    std: dict[str, float] | None = None
    note: str | None = None
    worker: str | None = None
    asked_at: str | None = None
    id_error: InvalidInputError | None = None
    """It counts only if the ids are the session's."""


@dataclass
class Reading:
    records: list[Record]
    ignored_columns: list[str]
    warnings: list[str]
    titles: dict[Role, str]
    """The header of each column that was found."""


def read_records(problem: Problem, data: bytes, options: TableOptions) -> Reading:
    headers = Headers(problem)
    labels = [
        str(value)
        for axis in problem.space.axes.values()
        if isinstance(axis, ListedAxis) and axis.kind == "text"
        for value in axis.values
    ]
    words = [*problem.space.axes, *problem.quantities, *filter(None, headers.units.values())]
    table = read_table(data, options, headers.score, headers.fits, words + labels)
    columns = headers.columns(table.header)
    if lacking := headers.lacking(columns):
        raise _missing_column(lacking[0][1], table, columns)
    _refuse_split_numbers(table, columns)
    _take_units_row(headers, table, _numeric(problem, columns))
    warnings = drop_summaries(table, {label.casefold() for label in labels})
    return _Reader(problem, table, columns, warnings).read(options.decimal)


def _missing_column(name: str, table: Table, columns: dict[Role, Column]) -> InvalidInputError:
    used = {column.index for column in columns.values()}
    unused = [title for i, title in enumerate(table.header) if i not in used and title.strip()]
    remedy = "Add it, or rename the column that holds it."
    if not table.rows:
        remedy = "The file is one line; with curl, send it by --data-binary, not -d."
    elif (nearest := suggest(name, unused)).startswith("Did"):
        remedy = f"{nearest} Then rename that column."
    return InvalidInputError(
        f"there is no column {quoted(name)} in the header {quoted(table.header)}. {remedy}",
        code="missing_column",
    )


def _refuse_split_numbers(table: Table, columns: dict[Role, Column]) -> None:
    """An unquoted 73,2 spills its decimals into an empty last column, such as the note."""
    last = next((role for role, c in columns.items() if c.index == len(table.header) - 1), None)
    if table.separator == "," and (
        last == ("own", "note") or len(table.overlong) < len(table.rows)
    ):
        for number, cell in zip(table.rows, table.columns[-1], strict=True):
            if number in table.overlong and as_text(cell).isdigit():
                raise table.too_many_cells(number)


def _take_units_row(headers: Headers, table: Table, numeric: dict[Role, Column]) -> None:
    """Instruments often write the units in a row of their own, under the header."""
    if not table.rows:
        return
    cells = {role: as_text(table.columns[c.index][0]).strip() for role, c in numeric.items()}
    units = {role: cell.strip("()[]") for role, cell in cells.items() if not is_blank(cell)}
    units = {role: unit for role, unit in units.items() if not is_blank(unit)}
    if not all(_UNIT.fullmatch(unit) and unit.lower() not in _NO_UNITS for unit in units.values()):
        return
    # A word in place of a result is a remark, and must not vanish as a unit.
    is_known = any(same_unit(unit, numeric[role].unit or "%") for role, unit in units.items())
    if is_known or (len(units) > 1 and any(kind == "setting" for kind, _ in units)):
        for role, unit in units.items():
            headers.check_unit(role, unit, table.title(numeric[role].index))
            numeric[role].unit = numeric[role].unit or unit
        table.drop(0)


def _numeric(problem: Problem, columns: dict[Role, Column]) -> dict[Role, Column]:
    axes = problem.space.axes
    return {
        (kind, name): column
        for (kind, name), column in columns.items()
        if kind in ("value", "std") or (kind == "setting" and axes[name].kind == "number")
    }


def drop_summaries(table: Table, labels: set[str]) -> list[str]:
    """A last row of averages would pass for a measurement."""
    warnings: list[str] = []
    for index in reversed(range(len(table.rows))[1:][-_SUMMARY_ROWS:]):
        filled = (as_text(cells[index]) for cells in table.columns if not is_blank(cells[index]))
        first = next(filled, "").strip(" :").casefold()
        if _SUMMARY.fullmatch(first) and first not in labels:
            warnings.insert(0, f"Row {table.rows[index]} is a summary ({first}), and is left out.")
            table.drop(index)
        elif sum(not is_blank(cells[index]) for cells in table.columns) > 1:
            break
    return warnings


class _Reader:
    def __init__(
        self, problem: Problem, table: Table, columns: dict[Role, Column], warnings: list[str]
    ) -> None:
        self._problem, self._table, self._warnings = problem, table, warnings
        self._columns = {
            role: column
            for role, column in columns.items()
            if role != ("own", "status") or _holds_statuses(table.columns[column.index])
        }
        self._labels: dict[str, Labels] = {}
        self._implied_failures = self._revived = 0

    def read(self, decimal: str | None) -> Reading:
        table = self._table
        used = {column.index for column in self._columns.values()}
        ignored = [
            table.title(index)
            for index, cells in enumerate(table.columns)
            if index not in used and (table.header[index].strip() or not all(map(is_blank, cells)))
        ]
        units = {c.index: c.unit for c in _numeric(self._problem, self._columns).values()}
        numbers = NumberReader(table, units, decimal, may_be_plate=("own", "id") in self._columns)
        cells = {}
        for role, column in self._columns.items():
            if role[0] != "asked" and role not in (("own", "flags"), ("own", "told_at")):
                cells[role] = self._column(role, column.index, numbers)
            table.columns[column.index] = []
        rows = zip(*cells.values(), strict=True)
        records = [self._record(i, zip(cells, row, strict=True)) for i, row in enumerate(rows)]
        self._warnings += [*numbers.warnings.values(), *self._doubts(records)]
        titles = {role: table.title(column.index) for role, column in self._columns.items()}
        return Reading(records, ignored, self._warnings, titles)

    def _column(self, role: Role, index: int, numbers: NumberReader) -> list[Any]:
        (kind, name), cells = role, self._table.columns[index]
        if kind == "own":
            return each_once(_OWN_READERS[name], cells)
        if kind == "std":
            return [_deviation(number) for number in numbers.column(index)]
        if kind == "value":
            return [
                math.nan
                if isinstance(number, Exception) and as_text(cell).strip().lower() in _FAILURES
                else number
                for cell, number in zip(cells, numbers.column(index), strict=True)
            ]
        axis = self._problem.space.axes[name]
        if isinstance(axis, ListedAxis) and axis.kind == "text":
            return each_once(self._labels.setdefault(name, Labels(axis)).read, cells)
        if axis.kind == "boolean":
            return each_once(read_truth, cells)
        return read_numbers(axis, numbers.column(index, axis.contains))

    def _record(self, index: int, cells: Iterator[tuple[Role, Any]]) -> Record:
        record = Record(self._table.rows[index], None, {}, {}, None)
        refusals: dict[str, InvalidInputError] = {}
        for role, cell in cells:
            if cell is None:
                continue
            kind, name = role
            if isinstance(cell, InvalidInputError):
                refusal = self._table.refusal(index, self._columns[role].index, cell)
                refusals.setdefault(name if kind == "own" else kind, refusal)
            elif kind == "setting":
                record.params[name] = cell
            elif kind == "value":
                record.values[name] = cell
            elif kind == "std":
                record.std = (record.std or {}) | {name: cell}
            else:
                setattr(record, name, cell)
        record.id_error = refusals.pop("id", None)
        if refusals and (record.values or record.status == "failed" or "value" in refusals):
            raise next(iter(refusals.values()))
        self._settle_status(record)
        return record

    def _settle_status(self, record: Record) -> None:
        values, signs = record.values, self._problem.signs
        if not all(map(math.isfinite, values.values())):
            record.values = {name: v for name, v in values.items() if math.isfinite(v)}
            # Many programs write NaN for an outcome that was not measured.
            if any(name in values and name not in record.values for name in signs):
                self._implied_failures += record.status not in ("failed", "excluded")
                record.status = record.status if record.status == "excluded" else "failed"
        if record.status in ("failed", "excluded"):
            return
        if signs.keys() <= record.values.keys():
            self._revived += record.status == "cancelled"
            record.status = "completed"
        elif record.status != "cancelled" or record.values:
            record.status = None

    def _doubts(self, records: list[Record]) -> Iterator[str]:
        if records and not any(record.status or record.values for record in records):
            yield "No row holds a result. If they are formulas, save the file from a spreadsheet."
        if self._implied_failures:
            yield (
                f"Rows that count as failed, by a result such as NaN: {self._implied_failures}. "
                "For a trial that has not been measured, leave the cell empty."
            )
        if self._revived:
            yield (
                f"Rows marked cancelled that hold a result, and count as completed: "
                f"{self._revived}. For a trial that was not run, leave the cell empty."
            )
        for name, labels in self._labels.items():
            yield from labels.warnings({r.params.get(name, "") for r in records if r.status})
        if self._table.guessed_encoding and not all(
            f"{record.note}{record.worker}".isascii() for record in records
        ):
            yield (
                f"The file is not UTF-8, and was read as {self._table.guessed_encoding}. If its "
                "notes look wrong, name its `encoding`."
            )


def _holds_statuses(cells: list[Cell]) -> bool:
    """Earlier data may have a column of that name with another meaning."""
    words = {as_text(cell).strip().casefold() for cell in cells}
    return any(word in _STATUSES for word in words) or all(map(is_blank, words))


def _status(cell: Cell) -> str | None:
    word = as_text(cell).strip().casefold()
    if word not in _STATUSES and not is_blank(word):
        raise InvalidInputError(
            f"{quoted(cell)} is no status. Write completed, failed, cancelled or excluded, or "
            "rename the column to have it ignored."
        )
    return _STATUSES.get(word)


def _trial_id(cell: Cell) -> int | None:
    if is_blank(cell):
        return None
    match = _WHOLE.fullmatch(as_text(cell).strip())
    if match is None or len(match[1]) > 13:
        raise InvalidInputError(f"{quoted(cell)} is no trial id. Mend the cell, or empty it.")
    return int(match[1].removesuffix(".000").translate({ord(mark): None for mark in ",. "}))


def _deviation(number: Number) -> Number:
    if isinstance(number, float) and not 0 <= number <= limits.MAX_MAGNITUDE:
        cause = f"{number} is no standard deviation. Give a number of at least 0."
        return None if math.isnan(number) else InvalidInputError(cause)
    return number


def _free_text(longest: int) -> Any:
    return lambda cell: None if cell in _NO_TEXT else read_text(cell, longest)


_OWN_READERS = {
    "id": _trial_id,
    "status": _status,
    "note": _free_text(limits.MAX_NOTE_LENGTH),
    "worker": _free_text(limits.MAX_NAME_LENGTH),
    "asked_at": lambda cell: as_text(cell).strip() or None,
}
