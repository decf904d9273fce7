"""Tables that arrive as data: JSON, TOML, dictionaries of arrays and data frames."""

import json
from collections.abc import Mapping
from typing import Any

import numpy as np

from rulespec.errors import TableError
from rulespec.tables.headers import split_header
from rulespec.tables.table import TEXT, Array, Column, Table

_SHAPES = 'a list of rows such as [{"x [mm]": 200}], or columns such as {"x [mm]": [200, 250]}'


def from_json(text: str, name: str) -> Table:
    def unique(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
        keys = [key for key, _ in pairs]
        if len(set(keys)) < len(keys):
            twice = next(key for key in keys if keys.count(key) > 1)
            raise TableError(f"{name}: the key '{twice}' appears twice in one object: keep one")
        return dict(pairs)

    try:
        return from_data(json.loads(text, object_pairs_hook=unique), name)
    except json.JSONDecodeError as fault:
        where = f"{name}, line {fault.lineno}, column {fault.colno}"
        raise TableError(f"{where}: this is not valid JSON ({fault.msg})") from None
    except (RecursionError, ValueError):
        raise TableError(f"{name} is nested too deeply, or has an endless number") from None


def from_data(data: Any, name: str) -> Table:
    if isinstance(data, Mapping) and isinstance(data.get("rows"), list):
        data = data["rows"]
    if isinstance(data, list | tuple) and all(isinstance(row, Mapping) for row in data):
        keys = dict.fromkeys(key for row in data for key in row)
        pairs = [(key, [row.get(key) for row in data]) for key in keys]
    elif isinstance(data, Mapping):
        pairs = list(data.items())
    elif hasattr(data, "columns"):
        pairs = _frame_columns(data)
    else:
        raise TableError(f"{name} must be {_SHAPES}")

    arrays = [
        (str(header), _array(values, f"{name}, column '{header}'")) for header, values in pairs
    ]
    lengths = {len(array): header for header, array in arrays if array.ndim}
    if len(lengths) > 1:
        counts = ", ".join(f"'{header}' has {length}" for length, header in lengths.items())
        raise TableError(f"the columns of {name} differ in length: {counts}")
    count = next(iter(lengths), 1)
    if not arrays or not count:
        raise TableError(f"{name} has no rows")
    columns = tuple(_column(header, np.broadcast_to(array, count)) for header, array in arrays)
    return Table(name, columns, np.arange(1, count + 1), np.arange(1, count + 1))


def one_cell(column: Column, value: Any) -> Column:
    """A column of one row, with another value."""
    array = _array(value, f"the column '{column.header}'")
    if array.size != 1:
        raise TableError(f"the column '{column.header}' takes one value: use check for many rows")
    return _column(column.header, array.reshape(1))


def _frame_columns(frame: Any) -> list[tuple[Any, Any]]:
    """pandas and Polars frames, without importing either."""
    if not hasattr(frame, "iloc"):
        return [(header, frame[header].to_numpy()) for header in frame.columns]
    if any(frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    return [
        (
            header,
            series.to_numpy() if series.dtype == float else series.to_numpy(object, na_value=None),
        )
        for header, series in frame.items()
    ]


def _array(values: Any, where: str) -> Array:
    if hasattr(values, "magnitude") and hasattr(values, "units"):
        raise TableError(f"{where}: give plain numbers, and put their unit in the header")
    if isinstance(values, np.ma.MaskedArray):
        values = values.tolist()
    if isinstance(values, list | tuple):
        return np.fromiter(values, dtype=object, count=len(values))
    # A copy, since a result reads its table again when it is shown or saved.
    array = np.array(values)
    if array.ndim > 1:
        raise TableError(f"{where} must be one value, or a flat list of values")
    return array


def _column(header: str, values: Array) -> Column:
    name, unit = split_header(header)
    if values.dtype.kind in "fiu":
        return Column(header, name, unit, numbers=values.astype(float, copy=False))
    if values.dtype.kind in "UT":
        return Column(header, name, unit, text=values)
    cells = values.tolist()
    numbers = np.array([cell if _is_number(cell) else np.nan for cell in cells], dtype=float)
    text = np.array([_text(cell) for cell in cells], dtype=TEXT)
    return Column(header, name, unit, text, None if np.isnan(numbers).all() else numbers)


def _is_number(cell: Any) -> bool:
    if isinstance(cell, int):
        return not isinstance(cell, bool) and abs(cell) < 2**53
    return isinstance(cell, float | np.floating | np.integer)


def _text(cell: Any) -> str:
    if cell is None or _is_number(cell):
        return ""
    text = str(cell).lower() if isinstance(cell, bool | np.bool_) else str(cell).strip()
    return text.encode(errors="replace").decode()
