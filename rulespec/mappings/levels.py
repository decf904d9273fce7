"""Columns made from the row at the next level, such as a force's step from storey to storey."""

import numpy as np

from rulespec.errors import TableError, listing
from rulespec.mappings.headers import column_named
from rulespec.mappings.reader import TableMapping
from rulespec.messages import Kind, Message
from rulespec.runs.derived_columns import derive
from rulespec.runs.request import Request
from rulespec.tables.joining import keys_of, rows_by_key
from rulespec.tables.numbers import read_numbers
from rulespec.tables.table import Array, Column, Table

_NO_NEXT = -1


def level_columns(
    table: Table, mapping: TableMapping, request: Request
) -> tuple[list[Column], dict[int, Message]]:
    """The columns of `next` and `step`, and what there is to say of rows with no next level."""
    entries = {n: e for n, e in mapping.columns.items() if e.keys() & {"next", "step"}}
    if not entries:
        return [], {}
    (above, faults), made = _next_rows(table, mapping, request), []
    for name, entry in entries.items():
        header = entry["next"] if "next" in entry else entry["step"]
        column = column_named(table, header, mapping.place / "columns" / name)
        values, unreadable, own_units = read_numbers(table, column)
        values = values.copy()
        for rows in own_units.values():
            values[rows] = np.nan
        following = np.append(values, 0)[above]
        numbers = values - following if "step" in entry else following
        for row in np.flatnonzero(np.isnan(numbers)).tolist():
            at = int(above[row]) if np.isnan(following[row]) else row
            fault = unreadable.get(at, Message(Kind.BAD_CELL, "needs a plain number"))
            if row not in faults or faults[row].kind is Kind.WARNING:
                faults[row] = fault._replace(cell=table.cell(at, column))
        made.append(Column(name, name, entry.get("unit", column.unit), numbers=numbers))
    return made, faults


def _next_rows(
    table: Table, mapping: TableMapping, request: Request
) -> tuple[Array, dict[int, Message]]:
    levels, place = mapping.settings["levels"], mapping.place / "levels"
    heights = _heights(table, mapping).tolist()
    shared = [column_named(table, header, place / "within") for header in levels["within"]]
    series = keys_of(shared) if shared else [()] * len(table)
    is_offered = np.ones(len(table), dtype=bool)
    if "where" in levels:
        is_offered = derive(table, request, levels["where"], place / "where").values == 1
    rows = rows_by_key([(*key, str(height)) for key, height in zip(series, heights, strict=True)])
    tops = {key: max(heights[row] for row in own) for key, own in rows_by_key(series).items()}
    above, faults, highest = np.full(len(table), _NO_NEXT), {}, max(heights)
    for row, (key, height) in enumerate(zip(series, heights, strict=True)):
        found = [r for r in rows.get((*key, str(height + 1)), ()) if is_offered[r]]
        if len(found) == 1:
            above[row] = found[0]
        elif height < tops[key]:
            what = (
                f"{len(found)} rows ({listing(map(str, table.lines[found]), most=4)})"
                if found
                else "no row"
            )
            text = (
                f"has {what} at the next level, and needs one: see within and where under [levels]"
            )
            faults[row] = Message(Kind.BAD_CELL, text, cell=table.cell(row), found=" ".join(key))
        elif height < highest:
            text = "this series ends below the table's last level, so the next is taken as 0"
            faults[row] = Message(Kind.WARNING, text, "levels")
    return above, faults


def _heights(table: Table, mapping: TableMapping) -> Array:
    """Each row's level, counted from 0."""
    levels, place = mapping.settings["levels"], mapping.place / "levels"
    column = column_named(table, levels["along"], place / "along")
    if "order" in levels:
        cells = np.strings.strip(column.cells).tolist()
        if unknown := [cell for cell in dict.fromkeys(cells) if cell not in levels["order"]]:
            raise TableError(
                (place / "order").problem(
                    f"this lacks {listing(map(repr, unknown), most=6)} of '{column.header}'"
                )
            )
        return np.array([levels["order"].index(cell) for cell in cells])
    values = read_numbers(table, column).values
    if np.isnan(values).any():
        fault = f"the column '{column.header}' is not all numbers"
        raise TableError(
            (place / "along").problem(fault, "list the levels, lowest first, as order")
        )
    return np.unique(values, return_inverse=True)[1]
