"""Tables as CSV and XLSX. Users' text stays text: no cell becomes a formula."""

import codecs
import re
from collections.abc import Sequence
from contextlib import suppress
from itertools import groupby
from typing import IO, Any

import numpy as np

from rulespec.errors import RulespecError
from rulespec.reports.page import Field, Tabular, harmless, plain

_NUMBER = re.compile(r"[-+]?[0-9.,]*([eE][-+]?[0-9]+)?")
_THREE_DECIMALS = re.compile(r"-?[1-9][0-9]{0,2}\.[0-9]{3}")
# Lines that begin with a letter or digit, and hold nothing to quote or to escape.
_HARMLESS = re.compile(r"(?:[A-Za-z0-9][ !#-+\--~]*+)?(?:\n(?:[A-Za-z0-9][ !#-+\--~]*+)?)*+")
_NEEDS_QUOTES = re.compile(r'[,"\r\n]')
_BLOCK = 4000
_EXCEL_ROWS, _LONGEST_LIST = 1_048_576, 255


def write_csv(table: Tabular, stream: IO[str] | codecs.StreamWriter) -> None:
    # A line of one empty cell would be no line at all.
    empty = "" if table.fields[1:] else '""'
    stream.write((",".join(map(_in_csv, table.headers)) or empty) + "\n")
    runs = [(is_number, list(run)) for is_number, run in groupby(table.fields, _holds_results)]
    for start in range(0, len(table.fields[0].cells), _BLOCK):
        rows, parts = slice(start, start + _BLOCK), []
        for is_number, run in runs:
            if is_number:
                parts.append(_digits(np.column_stack([field.cells[rows] for field in run])))
            else:
                parts += [_texts(field.cells[rows], field.is_input) for field in run]
        lines = map(",".join, zip(*parts, strict=True))
        stream.write("\n".join([line or empty for line in lines] if empty else lines) + "\n")


def _holds_results(field: Field) -> bool:
    return getattr(field.cells, "dtype", None) == np.float64 and not field.is_input


def _texts(cells: Any, is_input: bool) -> list[str]:
    cells = plain(cells)
    if is_input:
        cells = list(map(_unmistakable, cells))
    if not set(map(type, cells)) <= {str, type(None)}:
        return list(map(_in_csv, cells))
    different = set(cells)
    if (
        None not in different
        and _HARMLESS.fullmatch("\n".join(different))
        and "\n" not in "".join(different)
    ):
        return list(cells)
    return list(map({cell: _in_csv(cell) for cell in different}.__getitem__, cells))


def _digits(values: Any) -> list[str]:
    """Each row's numbers, as `repr` writes them. orjson is far faster, and differs in exponents."""
    import orjson

    listed = orjson.dumps(values, option=orjson.OPT_SERIALIZE_NUMPY)
    texts = listed[2:-2].translate(None, b"nul[").decode().split("],")
    sizes = np.abs(values)
    is_odd = (sizes > 0) & (sizes < np.inf) & ((sizes < 1e-4) | (sizes >= 1e15))
    for row in np.flatnonzero(is_odd.any(axis=1)):
        texts[row] = ",".join(map(_in_csv, plain(values[row])))
    return texts


def _in_csv(cell: Any) -> str:
    text = "" if cell is None else str(_inert(cell))
    return '"' + text.replace('"', '""') + '"' if _NEEDS_QUOTES.search(text) else text


def _unmistakable(cell: Any) -> Any:
    """1.234 is over a thousand to a reader who is told of decimal commas, and 1.2340 is not."""
    return f"{cell}0" if isinstance(cell, float) and _THREE_DECIMALS.fullmatch(str(cell)) else cell


def save_csv(table: Tabular, stream: IO[bytes]) -> None:
    """Excel reads a file as UTF-8 only if it starts with a mark, which other programs trip on."""
    for encoding, errors in (("ascii", "strict"), ("utf-8-sig", "replace")):
        stream.seek(0)
        stream.truncate()
        with suppress(UnicodeEncodeError):
            return write_csv(table, codecs.getwriter(encoding)(stream, errors))


def _inert(cell: Any) -> Any:
    if not isinstance(cell, str) or not cell:
        return cell
    starts_formula = cell.lstrip()[:1] in ("=", "+", "-", "@") and not _NUMBER.fullmatch(cell)
    return harmless(f"'{cell}" if starts_formula else cell)


def write_xlsx(tables: Sequence[Tabular], stream: IO[bytes]) -> None:
    import xlsxwriter

    options = {"strings_to_formulas": False, "strings_to_urls": False, "constant_memory": True}
    with xlsxwriter.Workbook(stream, options) as book:
        bold = book.add_format({"bold": True})
        used: set[str] = set()
        for number, table in enumerate(tables, 1):
            if len(table.fields[0].cells) >= _EXCEL_ROWS:
                raise RulespecError(f"a sheet holds {_EXCEL_ROWS} rows at most: write CSV instead")
            title = re.sub(r"[\[\]:*?/\\']", " ", table.title)[:27].strip() or "Results"
            sheet = book.add_worksheet(f"{title} {number}" if title.lower() in used else title)
            used.add(title.lower())
            sheet.freeze_panes(1, 1)
            for column, field in enumerate(table.fields):
                sample = (len(cell) for cell in field.cells[:200] if isinstance(cell, str))
                sheet.set_column(column, column, min(max(len(field.header), 9, *sample) + 2, 60))
                sheet.write_string(0, column, field.header, bold)
                if field.options and len(",".join(field.options)) <= _LONGEST_LIST:
                    # Other spellings are read too, so Excel is not to refuse them.
                    choice = {
                        "validate": "list",
                        "source": list(field.options),
                        "show_error": False,
                    }
                    sheet.data_validation(1, column, _EXCEL_ROWS - 1, column, choice)
            for index, row in enumerate(table.rows(), 1):
                for column, cell in enumerate(row):
                    if isinstance(cell, str):
                        sheet.write_string(index, column, cell)
                    elif cell is not None:
                        sheet.write(index, column, cell)
