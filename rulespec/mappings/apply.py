"""Read a table through a mapping."""

import os
import re
from collections.abc import Mapping
from pathlib import Path
from typing import Any

import numpy as np
from attrs import asdict, evolve

from rulespec.codes.definitions import Variable
from rulespec.errors import TableError
from rulespec.language.source import Place
from rulespec.mappings.headers import column_named
from rulespec.mappings.levels import level_columns
from rulespec.mappings.reader import TableMapping, read_mapping
from rulespec.messages import Kind
from rulespec.runs.derived_columns import derived_column, filtered
from rulespec.runs.opening import id_headers_of, opened_table
from rulespec.runs.request import Request
from rulespec.runs.tags import identifier
from rulespec.tables.joining import joined
from rulespec.tables.matching import Names
from rulespec.tables.sources import Reading
from rulespec.tables.table import BLANKS, TEXT, Column, Table, distinct

_WORKED_OUT = ("formula", "next", "step")


def read_mapped(
    source: Any,
    path: str | os.PathLike[str],
    reading: Reading,
    request: Request,
    variables: Mapping[str, Variable],
) -> Table:
    mapping = read_mapping(path)
    settings, place = mapping.settings, mapping.place
    reading = Reading(**{key: own or settings.get(key) for key, own in asdict(reading).items()})
    table = opened_table(source, reading, variables, mapping.headers, id_headers_of(request))
    table = evolve(table, files=(*table.files, *filter(None, [place.source.file])))

    for name, entry in mapping.columns.items():
        if "values" in entry and not entry.keys().isdisjoint(_WORKED_OUT):
            note = f"{os.fspath(path)}: values has no effect on {name}, as that is worked out"
            table = evolve(table, notes=(*table.notes, note))
    if skipped := settings.get("skip_rows"):
        table = table.rows(np.flatnonzero(~np.isin(table.lines, skipped)))
        if not len(table):
            raise TableError((place / "skip_rows").problem(f"this leaves no row of {table.name}"))
    for index, entry in enumerate(settings.get("join", ())):
        table = _joined(table, source, entry, place / "join" / index, reading, request)
    saved = table = _with_units(table, mapping)
    made, said = level_columns(table, mapping, request)
    warnings = {row: message for row, message in said.items() if message.kind is Kind.WARNING}
    faults = {row: message for row, message in said.items() if row not in warnings}
    table = evolve(table, warnings={**warnings, **table.warnings})
    made += [
        _copied(table, name, entry, place / "columns" / name)
        for name, entry in mapping.columns.items()
        if entry.keys().isdisjoint(_WORKED_OUT)
    ]
    own = _left_over(table, mapping, Names(variables))
    table = evolve(table, columns=(*made, *own), faults={**faults, **table.faults})
    names = Names(request.stated.variables)
    for name, entry in mapping.columns.items():
        if "formula" in entry:
            at = place / "columns" / name / "formula"
            seen = _as_seen_by(name, table, saved, mapping, names)
            column, more = derived_column(seen, request, name, entry["formula"], at)
            columns = (column, *table.columns)
            table = evolve(
                table, columns=columns, faults={**more, **table.faults}, notes=seen.notes
            )
    if "where" in settings:
        table = filtered(table, request, settings["where"], place / "where")
    return table


def _joined(
    table: Table,
    source: Any,
    entry: Mapping[str, Any],
    place: Place,
    reading: Reading,
    request: Request,
) -> Table:
    if "table" in entry:
        folder = place.source.file.path.parent if place.source.file else Path()
        source = folder / entry["table"].replace("\\", "/")
    elif not isinstance(source, str | os.PathLike):
        raise TableError(place.problem("the table is no workbook", "name the other with table"))
    headers = entry.get("to", entry["on"])
    own = evolve(reading, sheet=entry.get("sheet"), header_row=None)
    other = opened_table(source, own, request.stated.variables, headers)
    if "where" in entry:
        other = filtered(other, request, entry["where"], place / "where")
    ours = [column_named(table, header, place / "on") for header in entry["on"]]
    return joined(table, other, ours, [column_named(other, header, place) for header in headers])


def _with_units(table: Table, mapping: TableMapping) -> Table:
    stated = mapping.settings.get("units", {})
    units = {
        column_named(table, name, mapping.place / "units" / name): u for name, u in stated.items()
    }
    return evolve(table, columns=tuple(evolve(c, unit=units.get(c, c.unit)) for c in table.columns))


def _copied(table: Table, name: str, entry: Mapping[str, Any], place: Place) -> Column:
    if "from" in entry:
        column = column_named(table, entry["from"], place / "from")
        column = evolve(column, name=name, unit=entry.get("unit", column.unit))
    elif "join" in entry:
        cells = np.full(len(table), "", dtype=TEXT)
        for header in entry["join"]:
            cells = np.strings.strip(
                cells + " " + column_named(table, header, place / "join").cells
            )
        column = Column(name, name, None, cells)
    else:
        column = Column(name, name, entry.get("unit"), *_typed([entry["value"]], [0] * len(table)))
    if "values" not in entry:
        return column
    texts, index = distinct(column.cells)
    codes = entry["values"]
    # A code that the mapping lacks stays as it is, and is refused if it means nothing to us.
    meant = [codes.get(t, "" if t.lower() in BLANKS else codes.get(t.lower(), t)) for t in texts]
    return Column(column.header, name, column.unit, *_typed(meant, index))


def _typed(values: list[Any], index: Any) -> tuple[Any, Any]:
    """Text and numbers, kept apart so that a decimal point in TOML is never in doubt."""
    numbers = np.array([v if type(v) in (int, float) else np.nan for v in values], dtype=float)
    words = [str(v).lower() if isinstance(v, bool) else str(v) for v in values]
    text = np.where(np.isnan(numbers), np.array(words, dtype=TEXT), "")
    return text[index], numbers[index]


def _left_over(table: Table, mapping: TableMapping, names: Names) -> list[Column]:
    """The table's own columns. One that is used, ignored or replaced goes on as a tag."""
    place = mapping.place
    tags = {
        column_named(table, header, place / "ignore")
        for header in mapping.settings.get("ignore", ())
    }
    copied = {
        column_named(table, entry["from"], place): name
        for name, entry in mapping.columns.items()
        if "from" in entry
    }
    used = {word for entry in mapping.columns.values() for word in _words_in(entry)}
    headers = [h for entry in mapping.columns.values() for h in entry.get("join", ())]
    headers += [
        entry[key] for entry in mapping.columns.values() for key in entry.keys() & {"next", "step"}
    ]
    parts = {column_named(table, header, place) for header in headers}
    tags |= {c for c in names.strangers(table) if c in parts or identifier(c) in used}
    targets = {variable.name for name in mapping.columns for variable in names.find(name)}
    kept = []
    for column in table.columns:
        if copied.get(column) != column.name:
            is_replaced = any(v.name in targets for v in names.of_column(column)[0])
            is_tag = column in tags or column in copied or column.name in mapping.columns
            kept.append(evolve(column, is_tag=is_tag or is_replaced))
    return kept


def _words_in(entry: Mapping[str, Any]) -> list[str]:
    return re.findall(r"[^\W\d]\w*", entry.get("formula", ""))


def _as_seen_by(
    target: str, table: Table, saved: Table, mapping: TableMapping, names: Names
) -> Table:
    """To a formula, a name means the column as it was saved, even if the mapping replaces it."""
    columns, notes = list(table.columns), table.notes
    for name in sorted(mapping.columns.keys() & _words_in(mapping.columns[target])):
        entry = mapping.columns[name]
        own = [column for column in saved.columns if identifier(column) == name]
        # Under another spelling it is meant only where nothing else could be: in a flip or a swap.
        if not own and (name == target or {name, target} & set(_words_in(entry))):
            own = [c for c in saved.columns if name in (v.name for v in names.of_column(c)[0])]
        if own and not (
            "from" in entry and column_named(saved, entry["from"], mapping.place) is own[0]
        ):
            columns = [own[0], *(c for c in columns if name not in (c.name, identifier(c)))]
            if name != target and target not in (*_words_in(entry), entry.get("from")):
                notes += (f"in the formula for {target}, {name} is the table's own column",)
    return evolve(table, columns=tuple(columns), notes=notes)
