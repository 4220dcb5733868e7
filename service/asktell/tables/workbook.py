"""Excel workbooks (xlsx). openpyxl is slow to load, so import this module where it is needed."""

import re
from collections.abc import Iterable, Iterator, Sequence
from contextlib import closing
from datetime import timedelta
from decimal import Decimal
from functools import partial
from io import BytesIO
from itertools import islice
from typing import Any
from zipfile import ZipFile

import openpyxl
from openpyxl.cell import WriteOnlyCell
from openpyxl.styles import Font

from asktell.problem.errors import AsktellError, InvalidInputError, quoted, suggest
from asktell.tables import limits
from asktell.tables.formulas import guarded
from asktell.tables.table import (
    HEADER_WITHIN,
    Cell,
    Fits,
    Line,
    Score,
    Table,
    best_header,
    column_letters,
    unreadable,
)

# The format writes a character that XML cannot hold as _x000D_.
_ESCAPE = re.compile("_x(00[01][0-9A-F]|005F|FFF[EF])_")
_NEEDS_ESCAPE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4})")
_PERCENT_FORMAT = re.compile(r"[0#?] ?%")
_NARROWEST, _WIDEST = 12, 40


def read_workbook(data: bytes, score: Score, fits: Fits, sheet: str | None) -> Table:
    try:
        with ZipFile(BytesIO(data)) as archive:
            _check_size(archive)
        book = openpyxl.load_workbook(
            BytesIO(data), read_only=True, data_only=True, keep_links=False
        )
        with closing(book):
            return _read_best(_candidates(book.worksheets, sheet), score, fits)
    except AsktellError:
        raise
    except Exception as error:  # For a damaged file, openpyxl raises errors of every kind.
        raise unreadable(
            "the file is a zip archive, but no readable xlsx workbook. Save it again as xlsx or "
            "CSV; with curl, send it by --data-binary."
        ) from error


def _check_size(archive: ZipFile) -> None:
    """Without parsing, which would take many seconds to reach a limit."""
    # zipfile reads no more of a part than its stated size.
    if sum(part.file_size for part in archive.infolist()) > limits.MAX_UNPACKED_BYTES:
        raise limits.too_large(
            f"the workbook unpacks to over {limits.MAX_UNPACKED_BYTES // 2**20} MiB"
        )
    for part in archive.infolist():
        with archive.open(part) as stream:
            chunks = iter(partial(stream.read, 2**22), b"")
            rows = sum(chunk.count(b"</c></row>") for chunk in chunks)
        if rows > limits.MAX_ROWS + HEADER_WITHIN:
            raise limits.too_large(f"a sheet has over {limits.MAX_ROWS:,} rows")


def _candidates(sheets: list[Any], name: str | None) -> list[Any]:
    if name is None:
        return [sheet for sheet in sheets if sheet.sheet_state == "visible"]
    if named := [sheet for sheet in sheets if sheet.title.casefold() == name.casefold()]:
        return named
    remedy = suggest(name, [sheet.title for sheet in sheets])
    raise InvalidInputError(f"there is no sheet {quoted(name)}. {remedy}", field="sheet")


def _read_best(sheets: list[Any], score: Score, fits: Fits) -> Table:
    """A sheet that fits is never passed over for one with more columns: its rows would be lost."""
    headers = [best_header(_lines(sheet), score) for sheet in sheets]
    highest = max(header.score for header in headers)
    tables: dict[str, Table] = {}
    for sheet, header in zip(sheets, headers, strict=True):
        if header.score == highest or fits(header.cells):
            table = Table(header.cells)
            table.fill(islice(_lines(sheet), header.row, None))
            if not highest:
                return table
            if table.rows:
                tables[sheet.title] = table
            if len(tables) > 1:
                raise InvalidInputError(
                    f"the sheets {quoted(list(tables))} both fit. Name one with `sheet`.",
                    code="ambiguous_sheet",
                )
    return next(iter(tables.values()), table)


def _lines(sheet: Any) -> Iterator[Line]:
    sheet.reset_dimensions()  # Some writers state a size that would cut rows off.
    for number, row in enumerate(sheet.iter_rows(), 1):
        yield number, [_read_cell(cell) for cell in row]


def _read_cell(cell: Any) -> Cell:
    value = cell.value
    if value is None:
        return ""
    if isinstance(value, str):
        return _ESCAPE.sub(lambda match: chr(int(match[1], 16)), value)
    if isinstance(value, timedelta):
        minutes, seconds = divmod(round(value.total_seconds()), 60)
        return f"{minutes // 60}:{minutes % 60:02}:{seconds:02}"
    if type(value) not in (int, float):
        return str(value)
    if _PERCENT_FORMAT.search(cell.number_format):
        return f"{Decimal(repr(value)).scaleb(2):E}%"  # Unlike 1.234, it has one reading.
    return float(value)


def write_workbook(header: Sequence[str], rows: Iterable[Sequence[object]]) -> bytes:
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet("trials")
    sheet.freeze_panes = "B2"
    titles = [_written_cell(sheet, title) for title in header]
    for column, title in enumerate(titles):
        title.font = Font(bold=True)
        width = min(max(len(title.value) + 2, _NARROWEST), _WIDEST)
        sheet.column_dimensions[column_letters(column)].width = width
    sheet.append(titles)
    for row in rows:
        sheet.append([_written_cell(sheet, value) for value in row])
    book.save(output := BytesIO())
    return output.getvalue()


def _written_cell(sheet: Any, value: object) -> Any:
    if isinstance(value, str):
        cell = WriteOnlyCell(sheet, _NEEDS_ESCAPE.sub(lambda m: f"_x{ord(m[0]):04X}_", value))
        cell.data_type = "s"
        if guarded(value) != value:
            cell.quotePrefix = True  # It stays text when someone edits it, too.
        return cell
    if isinstance(value, float) and float(f"{value:.16g}") != value:
        cell = WriteOnlyCell(sheet, repr(value))  # openpyxl would drop the 17th digit.
        cell.data_type = "n"
        return cell
    return value
