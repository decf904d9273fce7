"""Find the header, the units and the data in the cells of a text file or a sheet."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from rulespec import ceilings
from rulespec.errors import TableError, listing
from rulespec.language.units import is_plain_unit, is_unit
from rulespec.messages import Cell, Kind, Message
from rulespec.tables.headers import bare_unit, split_header
from rulespec.tables.table import BLANKS, Array, Column, Table, is_filled

ROWS_SEARCHED = 40
_ROWS_WITH_TOTALS = 500
_SUMMARY = re.compile(
    r"(?:(?:grand |sub-?)?totals?|sum|sum of .*|check val\.?|precision"
    r"|summe|soma|suma|somme|σ)[ :]*",
    re.IGNORECASE,
)
Recogniser = Callable[[str], bool]


class Grid(NamedTuple):
    """Cells by column. `widths` is the number of cells in each line, for text files."""

    name: str
    text: list[Array]
    numbers: list[Array] | None = None
    widths: Array | None = None


def header_score(cells: Sequence[str], is_known: Recogniser) -> tuple[int, int]:
    """How much a row looks like a header: the names in it that mean something, then its words."""
    words = [cell for cell in cells if cell.strip() and not _is_numeric(cell)]
    known = sum(is_known(word) or is_unit(split_header(word)[1] or "?") for word in words)
    return known, sum(word.strip()[0].isalpha() for word in words) if not known else 0


def to_table(grid: Grid, is_known: Recogniser, header_row: int | None = None) -> Table:
    if len(grid.text) > ceilings.TABLE_COLUMNS:
        raise TableError(f"{grid.name} has more than the limit of {ceilings.TABLE_COLUMNS} columns")
    filled = np.zeros(len(grid.text[0]) if grid.text else 0, dtype=bool)
    for index, text in enumerate(grid.text):
        filled |= is_filled(text) | (~np.isnan(grid.numbers[index]) if grid.numbers else False)
    rows = np.flatnonzero(filled)
    if not len(rows):
        raise TableError(f"{grid.name} is empty")
    if header_row is None:
        top = int(max(rows[:ROWS_SEARCHED], key=lambda r: header_score(_cells(grid, r), is_known)))
    elif (top := header_row - 1) not in rows:
        raise TableError(f"{grid.name}, row {header_row} is empty, so it cannot be the header")

    headers, data = _cells(grid, top), rows[rows > top]
    units, notes = [""] * len(headers), []
    for row in data[:3]:
        cells = _cells(grid, row)
        if _is_units_row(cells, headers) and not any(units):
            units = [bare_unit(cell) for cell in cells]
        elif _is_description(grid, cells, headers, data[1:ROWS_SEARCHED]):
            notes.append(
                f"{grid.name}, row {row + 1} holds no numbers, and is read as a description"
            )
        else:
            break
        data = data[1:]
    if len(summing := _summary_rows(grid, data)):
        numbers = listing(map(str, summing + 1), most=6)
        notes.append(f"{grid.name}: rows that sum up the others are left out: {numbers}")
        data = np.setdiff1d(data, summing)
    if not len(data):
        raise TableError(f"{grid.name} has no rows below its header in row {top + 1}")

    pick = slice(data[0], data[-1] + 1) if data[-1] + 1 - data[0] == len(data) else data
    columns = tuple(
        _column(grid, index, header, unit, pick)
        for index, (header, unit) in enumerate(zip(headers, units, strict=True))
        if header
    )
    faults, warnings = _ragged_rows(grid, headers, top, data)
    ordinals = np.arange(1, len(data) + 1)
    return Table(
        grid.name, columns, data + 1, ordinals, faults=faults, warnings=warnings, notes=tuple(notes)
    )


def _cells(grid: Grid, row: int) -> list[str]:
    typed = (
        [numbers[row] for numbers in grid.numbers] if grid.numbers else [np.nan] * len(grid.text)
    )
    return [
        _text_at(text, row) if np.isnan(number) else f"{number:g}"
        for text, number in zip(grid.text, typed, strict=True)
    ]


def _text_at(cells: Array, row: int) -> str:
    cell = cells[row]
    return cell.decode() if isinstance(cell, bytes) else str(cell)


def _is_numeric(cell: str) -> bool:
    return cell.lstrip("+-−.,' ")[:1].isdigit()


def _is_units_row(cells: list[str], headers: list[str]) -> bool:
    units = [bare_unit(cell) for cell, header in zip(cells, headers, strict=True) if header]
    units = [unit for unit in units if unit.lower() not in BLANKS and unit != "1"]
    sound = sum(map(is_unit, units))
    return sound > 0 and sound >= len(units) / 2 and not any(map(_is_numeric, units))


def _is_description(grid: Grid, cells: list[str], headers: list[str], below: Array) -> bool:
    """Words stand where the rows below have numbers, and no number stands anywhere."""
    if any(_is_numeric(cell) and len(cell) < 12 for cell in cells):
        return False
    numeric = np.array([list(map(_is_numeric, _cells(grid, row))) for row in below]).any(axis=0)
    worded = np.array([cell.lower() not in BLANKS and cell[0] != "#" for cell in cells])
    return bool((numeric & worded & (np.array(headers) != "")).any())


def _summary_rows(grid: Grid, data: Array) -> Array:
    """Totals near the end of a table, with any captions of words alone just above them."""
    found: list[int] = []
    is_below_summary = False
    for row in data[:-_ROWS_WITH_TOTALS:-1].tolist():
        label = next((_text_at(text, row) for text in grid.text[:3] if text[row]), "")
        # A row with other words, such as an id, is a load case that is named Total.
        words = (c for c in _cells(grid, row) if c.lower() not in BLANKS and not _is_numeric(c))
        is_summary = bool(_SUMMARY.fullmatch(label)) and all(map(_SUMMARY.fullmatch, words))
        is_below_summary = is_summary or (
            is_below_summary and not any(map(_is_numeric, _cells(grid, row)))
        )
        if is_below_summary:
            found.append(row)
    return np.array(found[::-1], dtype=int)


def _column(grid: Grid, index: int, header: str, unit_below: str, rows: Array | slice) -> Column:
    header = " ".join(header.split())
    name, unit = split_header(header)
    if unit_below.lower() not in BLANKS:
        if unit is None or not (is_plain_unit(unit) or unit == unit_below):
            name, unit, header = header, unit_below, f"{header} [{unit_below}]"
        elif unit_below.lower() != unit.lower() and is_unit(unit_below):
            message = f"{grid.name}: column '{header}' has the unit {unit_below} in the row below"
            raise TableError(f"{message}: keep one of the two")
    numbers = grid.numbers[index][rows] if grid.numbers else None
    return Column(header, name, unit, grid.text[index][rows], numbers)


def _ragged_rows(
    grid: Grid, headers: list[str], top: int, data: Array
) -> tuple[dict[int, Message], dict[int, Message]]:
    """A line with cells to spare has probably had its values shifted by a stray separator."""
    if grid.widths is None:
        return {}, {}
    widths, expected = grid.widths[data], int(grid.widths[top])
    spills = np.zeros(len(data), dtype=bool)
    for text in grid.text[expected:]:
        spills |= is_filled(text[data])

    def about(row: int, kind: Kind, text: str) -> Message:
        return Message(kind, text, cell=Cell(grid.name, int(data[row]) + 1))

    fix = "put quotes round any cell that holds the separator, such as a decimal comma"
    faults = {
        row: about(
            row, Kind.LONG_LINE, f"has {widths[row]} cells, but the header has {expected}: {fix}"
        )
        for row in np.flatnonzero(spills | (widths > max(expected, widths.min()))).tolist()
    }
    named = max(index for index, header in enumerate(headers) if header) + 1
    warnings = {}
    for row in np.flatnonzero(widths < named).tolist():
        blank = listing(filter(None, headers[widths[row] :]), most=8)
        warnings[row] = about(
            row, Kind.SHORT_LINE, f"ends early, so these are read as blank: {blank}"
        )
    return faults, warnings
