"""A mapping file, read and checked."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any, NamedTuple

from rulespec.codes.bundle import MAPPINGS, bundled_in
from rulespec.errors import TableError
from rulespec.files.keys import Key, KeyChecker, KeyTable
from rulespec.files.toml import parse_toml, read_toml_source
from rulespec.language.source import Place

FORMAT = 1
FILE: KeyTable = {
    "format": Key("integer", "The version of this file format"),
    "sheet": Key("text", "The workbook's sheet"),
    "header_row": Key("integer", "The header's row, counted from 1"),
    "skip_rows": Key("integers", "Rows that hold no data, counted from 1"),
    "decimal": Key("text", "The decimal mark", ("point", "comma")),
    "encoding": Key("text", "A text file's code page"),
    "where": Key("text", "Keep only the rows for which this holds"),
    "ignore": Key("texts", "Columns that are tags, whatever their names"),
    "join": Key("tables", "Other tables, whose columns are added by a key"),
    "levels": Key("table", "How rows follow one another, for `step` and `next`"),
    "units": Key("text table", "Units of the table's own columns"),
    "columns": Key("table", "The columns to make"),
}
COLUMN: KeyTable = {
    "from": Key("text", "The header of the column that it copies"),
    "join": Key("texts", "Columns whose cells it joins with spaces"),
    "value": Key("formula", "One value for all rows"),
    "formula": Key("text", "An expression over other columns"),
    "next": Key("text", "A column whose value at the next level it copies; 0 at the last"),
    "step": Key("text", "A column whose value, less that at the next level, it holds"),
    "unit": Key("text", "The unit of a copied column or of a value"),
    "values": Key("table", "What each code in the cells stands for"),
}
JOIN: KeyTable = {
    "table": Key("text", "Its path, relative to this file; by default the same workbook"),
    "sheet": Key("text", "Its sheet"),
    "on": Key("texts", "The columns of the key"),
    "to": Key("texts", "What it calls those columns, if not the same"),
    "where": Key("text", "Use only those of its rows for which this holds"),
}
LEVELS: KeyTable = {
    "along": Key("text", "The column that names each row's level"),
    "order": Key("texts", "The levels from first to last; by default they are numbers, and rise"),
    "within": Key("texts", "The columns that rows of one series share"),
    "where": Key("text", "Which of the next level's rows to take, if it has several"),
}
_SOURCES = ("from", "join", "value", "formula", "next", "step")


class TableMapping(NamedTuple):
    place: Place
    settings: Mapping[str, Any]
    columns: Mapping[str, Mapping[str, Any]]

    @property
    def headers(self) -> list[str]:
        """The table's own headers that it names."""
        copied = [entry["from"] for entry in self.columns.values() if "from" in entry]
        keys = (header for entry in self.settings.get("join", ()) for header in entry["on"])
        return [*copied, *keys, *self.settings.get("units", ())]


def read_mapping(name: str | os.PathLike[str]) -> TableMapping:
    """By its path, or else by the id of a bundled one."""
    path = Path(name)
    if not path.exists():
        path = bundled_in(MAPPINGS).get(os.fspath(name), path)
    source = read_toml_source(path, os.fspath(name), TableError)
    place, checker = Place(source), KeyChecker(FILE)
    settings = checker.checked(parse_toml(source, TableError), place, FILE)
    if settings.get("format", FORMAT) != FORMAT:
        checker.report(place / "format", "unknown format", f"this rulespec reads format {FORMAT}")
    units = [(unit, place / "units" / name) for name, unit in settings.get("units", {}).items()]
    columns = {}
    for name, written in settings.get("columns", {}).items():
        at = place / "columns" / name
        entry = {"from": written} if isinstance(written, str) else written
        columns[name] = checker.checked(entry, at, COLUMN)
        if isinstance(entry, dict) and sum(key in entry for key in _SOURCES) != 1:
            checker.report(
                at, f"{name} needs exactly one of from, join, value, formula, next and step"
            )
        if "unit" in columns[name]:
            units.append((entry["unit"], at / "unit"))
            if "formula" in entry:
                checker.report(at / "unit", "a formula states its own units", "as in width * mm")
    _check_parts(settings, columns, place, checker)
    for unit, at in units:
        checker.check_unit(unit, at)
    if checker.problems:
        raise TableError(*checker.problems)
    return TableMapping(place, settings, columns)


def _check_parts(
    settings: dict[str, Any], columns: Mapping[str, Any], place: Place, checker: KeyChecker
) -> None:
    for index, written in enumerate(settings.get("join", ())):
        at = place / "join" / index
        entry = checker.checked(written, at, JOIN)
        if not entry.get("on") or entry.keys().isdisjoint(("table", "sheet")):
            checker.report(at, "a join needs on, and a table or a sheet")
        elif len(entry.get("to", entry["on"])) != len(entry["on"]):
            checker.report(at / "to", "this needs as many columns as on has")
    levels = checker.checked(settings.get("levels", {}), place / "levels", LEVELS)
    for name in (name for name, entry in columns.items() if entry.keys() & {"next", "step"}):
        if not levels.keys() >= {"along", "within"}:
            checker.report(place / "columns" / name, "this needs [levels], with along and within")
