"""A first definition from a table of earlier results, for a person to look over."""

import re
from typing import Any

from pydantic import Field
from typing_extensions import TypedDict

from asktell.problem import limits
from asktell.problem.errors import InvalidInputError, quoted, suggest
from asktell.problem.schema import Name
from asktell.tables.files import read_table
from asktell.tables.headers import OWN_COLUMNS, folded, split_unit
from asktell.tables.records import drop_summaries
from asktell.tables.settings import DATE
from asktell.tables.spelling import NumberReader, is_blank
from asktell.tables.table import Table, TableOptions, as_text, unreadable

_BOOKKEEPING = {folded(name) for own, others in OWN_COLUMNS.items() for name in (own, *others)}
_BOOKKEEPING |= {"entry", "run", "index", "row", "no", "no.", "#", "well", "date", "operator"}
_DERIVED = re.compile(r"asked .*|(.*[ _])?(std|sd|stdev|id)", re.IGNORECASE)
_MAXIMIZED = re.compile("yield|conversion|selectivity|purity|efficiency|score|accuracy|strength")
_MINIMIZED = re.compile("impurity|cost|error|loss|waste|defect|roughness")
_MOST_LEVELS, _MOST_CATEGORIES = 12, 200
_WIDE_RATIO = 1000
_FEW_ROWS = 12


class DraftOptions(TableOptions):
    objective: Name | None = Field(None, description="One of `candidates`. Guessed if left out.")


class Draft(TypedDict):
    rows: int
    parameters: list[dict[str, Any]]
    objectives: list[dict[str, Any]]
    candidates: list[str]
    """The columns that could be the objective, likeliest first."""
    ignored_columns: list[str]


def draft_definition(data: bytes, options: DraftOptions) -> Draft:
    table = read_table(data, options, _words)
    drop_summaries(table, set())
    if not table.rows or not _words(table.header):
        raise unreadable(
            "no header with rows under it was found. Name each column in a row on top."
        )
    names = _names(table)
    reader = NumberReader(table, {i: unit for i, (_, unit) in names.items()}, options.decimal)
    numbers = {i: found for i in names if (found := _numbers(table, i, reader)) is not None}
    for index in [i for i in numbers if _counts_rows(numbers[i])]:
        del names[index], numbers[index]
    ranked = sorted(numbers, key=lambda i: (not _sounds_measured(names[i][0]), -i))
    chosen = _objective({names[i][0]: i for i in ranked}, options.objective)
    parameters = {}
    for index, (name, unit) in names.items():
        if index == chosen or (index in numbers and _sounds_measured(name)):
            continue
        if shape := _range(numbers[index]) if index in numbers else _categories(table, index):
            parameters[index] = {"name": name, **shape} | ({"unit": unit} if unit else {})
    name, unit = names[chosen]
    goal = "minimize" if _MINIMIZED.search(name.casefold()) else "maximize"
    return {
        "rows": len(table.rows),
        "parameters": list(parameters.values()),
        "objectives": [{"name": name, "goal": goal} | ({"unit": unit} if unit else {})],
        "candidates": [names[index][0] for index in ranked],
        "ignored_columns": [
            table.title(index)
            for index, title in enumerate(table.header)
            if index not in (chosen, *parameters) and title.strip()
        ],
    }


def _words(cells: list[str]) -> int:
    """The header is the row with most words. A row of data may have as many, but comes later."""
    words = {cell for cell in cells if re.match(r"\W*[^\W\d]", cell)}
    return len(words) if len(words) > 1 else 0


def _names(table: Table) -> dict[int, tuple[str, str | None]]:
    """The name and the unit of each column that may hold settings or results."""
    if len(table.header) > 2 * limits.MAX_PARAMETERS:
        raise InvalidInputError(f"the table has {len(table.header)} columns. Remove some.")
    stems = [folded(split_unit(title)[0]) for title in table.header]
    names = {}
    for index, title in enumerate(table.header):
        name, unit = split_unit(title) if stems.count(stems[index]) == 1 else (title.strip(), None)
        if (
            0 < len(title.strip()) <= limits.MAX_NAME_LENGTH
            and folded(name) not in _BOOKKEEPING
            and not _DERIVED.fullmatch(name)
        ):
            if table.header.count(title) > 1:
                raise InvalidInputError(f"two columns are named {quoted(title)}. Rename one.")
            names[index] = name, unit
    return names


def _numbers(table: Table, index: int, reader: NumberReader) -> list[float] | None:
    """None for a column of text."""
    cells = reader.column(index)
    for row, cell in enumerate(cells):
        if isinstance(cell, InvalidInputError) and cell.code == "ambiguous_number":
            raise table.refusal(row, index, cell)
    numbers = [c for c in cells if isinstance(c, float) and abs(c) <= limits.MAX_MAGNITUDE]
    words = sum(isinstance(cell, InvalidInputError) for cell in cells)
    return numbers if len(numbers) > 2 * words else None


def _sounds_measured(name: str) -> bool:
    return bool(_MAXIMIZED.search(name.casefold()) or _MINIMIZED.search(name.casefold()))


def _objective(candidates: dict[str, int], wanted: str | None) -> int:
    if not candidates:
        raise InvalidInputError("no column holds numbers. Add one with the measured result.")
    if wanted is not None and wanted not in candidates:
        remedy = suggest(wanted, candidates)
        raise InvalidInputError(f"{quoted(wanted)} holds no numbers. {remedy}", field="objective")
    return candidates[wanted or next(iter(candidates))]


def _counts_rows(numbers: list[float]) -> bool:
    counts = ([float(first + n) for n in range(len(numbers))] for first in (0, 1))
    return len(numbers) > _FEW_ROWS and numbers in counts


def _range(numbers: list[float]) -> dict[str, Any]:
    is_whole = all(n.is_integer() and abs(n) < 1e11 for n in numbers)
    levels = sorted({int(number) if is_whole else number for number in numbers})
    low, high = levels[0], levels[-1]
    if 1 < len(levels) <= min(_MOST_LEVELS, len(numbers) / 3):
        return {"type": "ordinal", "values": levels}
    shape = {"type": "int" if is_whole else "float", "low": low, "high": high}
    is_wide = low > 1e-100 and high >= _WIDE_RATIO * low
    is_skewed = levels[len(levels) // 2] < high / 10
    return shape | {"log": True} if is_wide and is_skewed else shape


def _categories(table: Table, index: int) -> dict[str, Any] | None:
    texts = [as_text(cell).strip() for cell in table.columns[index]]
    texts = [text for text in texts if not is_blank(text) or text.casefold() == "none"]
    labels = sorted(set(texts))
    is_free_text = len(labels) == len(texts) > _FEW_ROWS or 2 * len(texts) <= len(table.rows)
    if is_free_text or len(labels) > _MOST_CATEGORIES:
        return None
    if any(DATE.fullmatch(label) or len(label) > limits.MAX_LABEL_LENGTH for label in labels):
        return None
    if {label.casefold() for label in labels} == {"true", "false"}:
        return {"type": "categorical", "values": [False, True]}
    return {"type": "categorical", "values": labels}
