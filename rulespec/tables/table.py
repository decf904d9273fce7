"""A table as the user gave it: headers and cells, with the place that each came from."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from attrs import evolve, field, frozen
from numpy.typing import NDArray

from rulespec.language.source import FileRecord
from rulespec.messages import Cell, Message
from rulespec.tables.headers import spelling_key

Array = NDArray[Any]
TEXT = np.dtypes.StringDType()
ID_HEADERS = ("id", "name", "label", "specimen", "mark")
CASE_HEADERS = ("case", "loadcase", "combo", "combination", "loadcombination", "outputcase")
BLANKS = frozenset({"", "-", "--", "–", "—", "−", "n/a", "na", "n.a.", "nan", "null"})


def as_text(cells: Array) -> Array:
    return cells.astype(TEXT) if cells.dtype.kind == "S" else cells


def is_filled(cells: Array) -> Array:
    filled: Array = cells != (b"" if cells.dtype.kind == "S" else "")
    return filled


@frozen(eq=False, slots=False)
class Column:
    """`numbers` holds the cells that the source itself typed as numbers, and NaN elsewhere.

    A long file's cells are `stored` as ASCII bytes, and most are read as numbers and never as text.
    """

    header: str
    name: str
    unit: str | None
    stored: Array | None = field(default=None, alias="text")
    numbers: Array | None = None
    # A mapping says that it is no input, whatever its name.
    is_tag: bool = False
    # What was wrong with some cells in the tables that this column was gathered from.
    faults: Mapping[int, Message] = field(factory=dict)
    # For one that is joined on: its own table's name, and each cell's row there.
    source: tuple[str, Array] | None = None
    # The text of all its rows, where these are only some: a cell reads alike in any selection.
    whole: Array | None = None

    @cached_property
    def text(self) -> Array | None:
        return None if self.stored is None else as_text(self.stored)

    @property
    def all_stored(self) -> Array | None:
        return self.stored if self.whole is None else self.whole

    @cached_property
    def cells(self) -> Array:
        """Every cell as text."""
        if self.numbers is None:
            assert self.text is not None
            return self.text
        typed = self.numbers.astype(TEXT)
        typed = np.strings.replace(typed + ";", ".0;", ";")
        text = "" if self.text is None else self.text
        return np.where(np.isnan(self.numbers), text, np.strings.rstrip(typed, ";"))

    def rows(self, rows: Array) -> "Column":
        text, numbers = (None if own is None else own[rows] for own in (self.stored, self.numbers))
        faults, source = _renumbered(self.faults, rows), self.source
        source = source and (source[0], source[1][rows])
        return evolve(
            self, text=text, numbers=numbers, faults=faults, source=source, whole=self.all_stored
        )


class Origins(NamedTuple):
    """For each row of a table that is made of several: the one it came from, and its test."""

    names: tuple[str, ...]
    part: Array
    # Records of one test share this number.
    test: Array
    is_in_earlier: Array


def _renumbered(messages: Mapping[int, Message], rows: Array) -> dict[int, Message]:
    kept = np.flatnonzero(np.isin(rows, list(messages))) if messages else ()
    return {int(new): messages[rows[new]] for new in kept}


@frozen(eq=False, slots=False, repr=False)
class Table:
    """A table, as `rulespec.read_table` returns it."""

    name: str
    columns: tuple[Column, ...]
    # Each row's number in its file or sheet, and its number among the data rows.
    lines: Array
    ordinals: Array
    # `decimal` is "." or "," where that is known. Semicolons make a lone "1.250" doubtful.
    decimal: str = ""
    has_semicolons: bool = False
    faults: Mapping[int, Message] = field(factory=dict)
    warnings: Mapping[int, Message] = field(factory=dict)
    notes: tuple[str, ...] = ()
    files: tuple[FileRecord, ...] = ()
    id_headers: tuple[str, ...] = ID_HEADERS
    origins: Origins | None = None

    def __len__(self) -> int:
        return len(self.lines)

    def __repr__(self) -> str:
        return f"<Table {self.name}: {len(self)} rows, {len(self.columns)} columns>"

    @cached_property
    def id_column(self) -> Column | None:
        by_name = {
            column.name.lower(): column for column in reversed(self.columns) if not column.is_tag
        }
        return next((by_name[name] for name in self.id_headers if name in by_name), None)

    @cached_property
    def case_column(self) -> Column | None:
        """That which names each row's load case."""
        by_key = {spelling_key(column.name): column for column in reversed(self.columns)}
        return next((by_key[key] for key in CASE_HEADERS if key in by_key), None)

    @cached_property
    def ids(self) -> Array:
        if self.id_column is None:
            return self.ordinals.astype(TEXT)
        cells = self.id_column.cells
        if not (blank := cells == "").any():
            return cells
        numbers = self.ordinals.astype(TEXT)
        # A row's number must not pass for another row's id.
        if not set(numbers[blank].tolist()).isdisjoint(cells.tolist()):
            numbers = "row " + self.lines.astype(TEXT)
        return np.where(blank, numbers, cells)

    def cell(self, row: int, column: Column | None = None) -> Cell:
        if column and column.source:
            return Cell(column.source[0], int(column.source[1][row]), column.header)
        name = self.origins.names[self.origins.part[row]] if self.origins else self.name
        return Cell(name, int(self.lines[row]), column.header if column else "")

    def rows(self, rows: Array) -> "Table":
        """Some of the rows, given by index."""
        origins = self.origins and Origins(self.origins.names, *(a[rows] for a in self.origins[1:]))
        return evolve(
            self,
            columns=tuple(column.rows(rows) for column in self.columns),
            lines=self.lines[rows],
            ordinals=self.ordinals[rows],
            faults=_renumbered(self.faults, rows),
            warnings=_renumbered(self.warnings, rows),
            origins=origins,
        )


def distinct(cells: Array) -> tuple[list[str], Array]:
    """The different texts in a column, in order of appearance, and each cell's index in them."""
    texts: list[str] = []
    index = np.zeros(len(cells), dtype=np.int32)
    if len(cells) and not cells.strides[0]:
        return [str(cells[0])], index
    waiting = np.ones(len(cells), dtype=bool)
    # Columns of choices hold a few words, and comparing with each is faster than hashing all.
    while len(texts) < 8 and waiting.any():
        word = cells[waiting.argmax()]
        same = cells == word
        index += same * np.int32(len(texts))
        texts.append(str(word))
        waiting &= ~same
    if waiting.any():
        numbers = {text: number for number, text in enumerate(texts)}
        index[waiting] = [numbers.setdefault(t, len(numbers)) for t in cells[waiting].tolist()]
        texts = list(numbers)
    return texts, index
