"""Cells to numbers. A cell that could be read two ways is a fault, never a guess."""

import re
import unicodedata
from collections.abc import Iterable
from functools import lru_cache
from typing import NamedTuple

import numpy as np

from rulespec.language.units import Unit, is_unit, parse_unit
from rulespec.messages import Kind, Message
from rulespec.tables.plain_text import plain_decimals
from rulespec.tables.table import BLANKS, Array, Column, Table, as_text, distinct

_CELL = re.compile(r"([-+]?) ?([0-9.,](?:[0-9.,]|[ '’](?=[0-9]{3}))*)([eE][-+]?[0-9]+)?\s*(.*)")
_EITHER_WAY = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
# One number has one mark between its thousands, so 1 430,946 is no million.
_FORMS = {
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}([{other} '’])[0-9]{{3}}(?:\1[0-9]{{3}})*)(?:[{mark}][0-9]*)?"
    )
    for mark, other in (".,", ",.")
}
_SAMPLE = 2000
_MANY = 2000


class Unreadable(ValueError):
    def __init__(self, kind: Kind, cell: str, text: str, readings: str = "") -> None:
        self.message = Message(kind, text, found=f"'{cell[:40]}' {readings}".strip())


class Numbers(NamedTuple):
    """Values as written, NaN where blank or faulty. Some cells may state their own unit."""

    values: Array
    faults: dict[int, Message]
    own_units: dict[Unit, Array]


def read_cell(text: str, decimal: str) -> tuple[float, Unit | None]:
    """A cell's number, and its own unit if it has one. `decimal` may be unknown (empty)."""
    parts = _split(text)
    if parts is None:
        raise Unreadable(Kind.NOT_A_NUMBER, text, "is not a number")
    sign, digits, exponent, unit = parts
    if _EITHER_WAY.fullmatch(digits) and not exponent:
        if not decimal:
            readings = f"{digits.replace(',', '.')} or {re.sub('[.,]', '', digits)}"
            raise Unreadable(
                Kind.BAD_CELL,
                text,
                "say --decimal point or --decimal comma",
                f"could be {readings}:",
            )
        mark = decimal
    else:
        mark = _own_mark(digits) or ("," if "," in digits and exponent else ".")
    if not _FORMS[mark].fullmatch(digits) or not re.search("[0-9]", digits):
        raise Unreadable(Kind.NOT_A_NUMBER, text, "is not a number")
    plain = re.sub(f"[^0-9{mark}]", "", digits).replace(",", ".")
    if unit and not (is_unit(unit) and (unit[0].isalpha() or unit[0] in "%‰°")):
        raise Unreadable(Kind.NOT_A_NUMBER, text, "is not a number, or a number with a unit")
    return float(sign + plain + exponent), parse_unit(unit) if unit else None


def digits_of(text: str) -> str:
    """The digits that a number was written with, less its marks and its exponent."""
    parts = _split(text)
    return re.sub(r"\D", "", parts[1]) if parts else ""


def _split(text: str) -> tuple[str, str, str, str] | None:
    text = unicodedata.normalize("NFKC", text[:100]).replace("−", "-").replace("–", "-")
    # Some programs mark a column's extremes with >> and <<.
    found = _CELL.fullmatch(text.strip().removeprefix("'").removesuffix(">>").removesuffix("<<"))
    return (found[1], found[2], found[3] or "", found[4]) if found else None


def _own_mark(digits: str) -> str:
    """The decimal mark that these digits prove, if they prove one."""
    fitting = [mark for mark, form in _FORMS.items() if form.fullmatch(digits)]
    return fitting[0] if len(fitting) == 1 else ""


def _marks(cells: Iterable[str]) -> set[str]:
    split = (_split(cell) for cell in cells if "," in cell or "." in cell)
    return {_own_mark(parts[1]) for parts in split if parts and len(parts[3]) < 8} - {""}


@lru_cache(maxsize=4)
def _table_marks(samples: tuple[tuple[str, ...], ...]) -> set[str]:
    numeric = (s for s in samples if sum(_split(cell) is not None for cell in s) > len(s) / 2)
    return set().union(*map(_marks, numeric))


def _sample(cells: Array) -> list[str]:
    return list(as_text(cells[:_SAMPLE]).tolist())


def decimal_mark(table: Table, column: Column) -> str:
    """What the column's cells show, or else the other columns, or else the kind of file."""
    if table.decimal or (own := column.all_stored) is None:
        return table.decimal or "."
    if marks := _marks(_sample(own)):
        return marks.pop() if len(marks) == 1 else ""
    others = (c.all_stored for c in table.columns if c is not table.id_column)
    samples = (dict.fromkeys(_sample(text)) for text in others if text is not None)
    marks = _table_marks(tuple(tuple(c for c in s if c.lower() not in BLANKS) for s in samples))
    if marks:
        return next(iter(marks)) if len(marks) == 1 else ""
    return "" if table.has_semicolons or _has(as_text(own), ",") else "."


def read_numbers(table: Table, column: Column) -> Numbers:
    if column.stored is None:
        assert column.numbers is not None
        return Numbers(column.numbers, {}, {})
    values, rest = _all_at_once(table, column)
    faults: dict[int, Message] = {}
    own_units: dict[Unit, Array] = {}
    if len(rest):
        texts, index = distinct(as_text(column.stored[rest]))
        decimal = decimal_mark(table, column)
        read: list[tuple[float, Unit | None, Message | None]] = []
        for text in texts:
            try:
                blank = text.lower() in BLANKS
                read.append((np.nan, None, None) if blank else (*read_cell(text, decimal), None))
            except Unreadable as fault:
                read.append((np.nan, None, fault.message))
        numbers, units, reasons = zip(*read, strict=True)
        values[rest] = np.array(numbers)[index]
        for unit in set(units) - {None}:
            own_units[unit] = rest[np.array([own == unit for own in units])[index]]
        faulty = np.flatnonzero(np.array([bool(reason) for reason in reasons])[index])
        faults = {int(rest[at]): reasons[index[at]] for at in faulty}
    if column.numbers is not None:
        values = np.where(np.isnan(column.numbers), values, column.numbers)
    return Numbers(values, faults, own_units)


def _all_at_once(table: Table, column: Column) -> tuple[Array, Array]:
    """The plainly written cells, converted in one pass, and the rows that need a closer look."""
    stored = column.stored
    assert stored is not None
    if len(stored) >= _MANY and (found := plain_decimals(stored)):
        mark = found[1]
        if not mark or decimal_mark(table, column) == mark:
            return found[0], np.zeros(0, dtype=int)
    text = as_text(stored)
    values, filled = np.full(len(text), np.nan), text != ""
    has_points, has_commas = _has(text, "."), _has(text, ",")
    mark = "." if has_points else "," if has_commas else ""
    is_mixed = (has_points and has_commas) or _has(text, "_")
    if is_mixed or (mark and decimal_mark(table, column) != mark):
        return values, np.flatnonzero(filled)
    plain = np.strings.replace(text, ",", ".") if has_commas else text
    try:
        with np.errstate(over="ignore"):
            values[filled] = (plain if filled.all() else plain[filled]).astype(float)
    except ValueError:
        return values, np.flatnonzero(filled)
    return values, np.flatnonzero(filled & ~np.isfinite(values))


def _has(text: Array, character: str) -> bool:
    return any((np.strings.find(part, character) >= 0).any() for part in (text[:50], text))
