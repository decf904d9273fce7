"""CSV and TSV, in any encoding, with any separator and line ending."""

import csv
import gc
import io
import re
from collections.abc import Iterator
from contextlib import contextmanager
from itertools import islice, zip_longest

import numpy as np

from rulespec import ceilings
from rulespec.errors import TableError
from rulespec.files.encodings import unicode_encoding
from rulespec.tables.grid import ROWS_SEARCHED, Grid, Recogniser, header_score
from rulespec.tables.plain_text import plain_columns
from rulespec.tables.table import TEXT, Array, as_text

_SEPARATORS = ",;\t|"
# Lines are turned into arrays a block at a time, so that few Python strings exist at once.
_BLOCK = 1024
_PIECE = 1_000_000
_WINDOWS = "cp1252"


def decode(data: bytes, name: str, encoding: str | None) -> tuple[str, tuple[str, ...]]:
    """The text, and a note if its encoding had to be assumed."""
    try:
        text, notes = data.decode(encoding or unicode_encoding(data)), ()
    except LookupError:
        raise TableError(f"unknown encoding '{encoding}': try utf-8, cp1252 or cp1250") from None
    except UnicodeError:
        if encoding or unicode_encoding(data) != "utf-8":
            raise TableError(f"{name} is not valid {encoding or unicode_encoding(data)}") from None
        note = (
            f"{name} is not UTF-8, and is read as {_WINDOWS}; if names look wrong, use --encoding"
        )
        return _as_text(data.decode(_WINDOWS, errors="replace"), name), (note,)
    return _as_text(text, name), notes


def _as_text(text: str, name: str) -> str:
    if "\0" in text:
        raise TableError(f"{name} is not a text file: save the table as CSV or XLSX")
    return text.lstrip("\ufeff").rstrip("\x1a")


def read_grid(text: str, name: str, is_known: Recogniser) -> tuple[Grid, str]:
    """The cells, and the separator between them."""
    if declared := re.match(r'"?sep=(.)"?[ ,;]*(?=[\r\n])', text):
        separator, text = declared[1], text[declared.end() :]
    else:
        head = text[:200_000]
        present = [separator for separator in _SEPARATORS if separator in head] or [","]
        separator = present[0]
        if len(present) > 1:
            separator = max(present, key=lambda s: _best_header(head, s, is_known))
    blocks: list[list[Array]] = []
    widths: list[int] = []
    start = 0
    for piece in _pieces(text) if len(text) > _PIECE // 10 else ():
        columns = plain_columns(piece, separator)
        if columns and len(columns) <= ceilings.TABLE_COLUMNS:
            blocks.append(columns)
            widths += [len(columns)] * len(columns[0])
        elif '"' in piece:
            # A quoted cell may run on into the next piece, so the rest is read in one go.
            break
        else:
            blocks += _blocks(piece, separator, name, widths)
        start += len(piece)
    blocks += _blocks(text[start:], separator, name, widths)
    count = max(map(len, blocks), default=0)
    if count * len(widths) > ceilings.WORKBOOK_CELLS + 4 * len(text):
        raise TableError(f"{name} has a few very long lines among short ones: it is not a table")
    return Grid(name, [_joined(blocks, i) for i in range(count)], None, np.array(widths)), separator


def _blocks(text: str, separator: str, name: str, widths: list[int]) -> list[list[Array]]:
    """The columns of some lines at a time. Their widths are added to those of earlier lines."""
    reader = csv.reader(_lines(text), delimiter=separator, skipinitialspace=True, strict=True)
    blocks, earlier = [], len(widths)
    try:
        with _collector_paused():
            while rows := list(islice(reader, _BLOCK)):
                widths += map(len, rows)
                if max(widths[-len(rows) :]) > ceilings.TABLE_COLUMNS:
                    raise csv.Error(f"more than the limit of {ceilings.TABLE_COLUMNS} columns")
                columns = list(zip_longest(*rows, fillvalue="")) or [("",) * len(rows)]
                blocks.append([np.array(list(map(str.strip, c)), dtype=TEXT) for c in columns])
    except (csv.Error, ValueError) as fault:
        hint = "check that every quotation mark is closed, and is doubled inside a quoted cell"
        raise TableError(
            f"{name}, near line {earlier + reader.line_num}: {fault}; {hint}"
        ) from None
    return blocks


def _pieces(text: str) -> Iterator[str]:
    """Whole lines, about a megabyte at a time."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _PIECE) + 1 or len(text)
        yield text[start:end]
        start = end


def _lines(text: str) -> Iterator[str]:
    """Lines with their endings. StringIO alone would hold four bytes for every character."""
    for piece in _pieces(text):
        yield from io.StringIO(piece, newline="")


def _joined(blocks: list[list[Array]], index: int) -> Array:
    parts = [b[index] if index < len(b) else np.full(len(b[0]), "", dtype=TEXT) for b in blocks]
    is_ascii = all(part.dtype.kind == "S" for part in parts)
    column = np.concatenate(parts if is_ascii else list(map(as_text, parts)))
    for block in blocks:
        if 0 < index < len(block):
            block[index] = block[0]
    return column


def _best_header(head: str, separator: str, is_known: Recogniser) -> tuple[int, int]:
    try:
        reader = csv.reader(_lines(head), delimiter=separator, skipinitialspace=True)
        rows = list(islice(reader, ROWS_SEARCHED))
    except csv.Error:
        return 0, 0
    return max((header_score(row, is_known) for row in rows), default=(0, 0))


@contextmanager
def _collector_paused() -> Iterator[None]:
    """The rows hold no cycles, and searching them for some would take half the time."""
    was_enabled = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_enabled:
            gc.enable()
