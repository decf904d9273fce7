"""Say what became of every column that was not simply read under its own name."""

from collections.abc import Collection, Iterator, Mapping

import numpy as np

from rulespec.codes.bundle import is_bundled
from rulespec.codes.code import Code
from rulespec.codes.definitions import UnreadColumn
from rulespec.errors import counted, listing
from rulespec.graph import scaling
from rulespec.language.printer import to_text
from rulespec.messages import Kind, Message
from rulespec.tables import matching
from rulespec.tables.datasets import datasets
from rulespec.tables.headers import fits, spelling_key
from rulespec.tables.table import BLANKS, Array, Column, Table, distinct
from rulespec.tables.values import Values

_SAYS_NOTHING = {*map(spelling_key, BLANKS), "no", "none", "false"}
_MOST_NAMED = 12


def column_notes(
    table: Table,
    code: Code,
    wanted: Collection[str],
    read: Mapping[str, Column],
    settings: Collection[str],
) -> Iterator[str]:
    told = {*read.values(), table.case_column}
    for name, (column, _) in matching.match_columns(table, code.variables, settings)[0].items():
        told.add(column)
        yield f"--set {name} replaces the column '{column.header}'"
    for name in settings:
        if (
            name not in wanted
            and not any(other.endswith(f".{name}") and other in settings for other in wanted)
            and name in code.variables
            and code.variables[name].role == "parameter"
        ):
            yield f"{code.id} does not use {name}, so setting it changes nothing"
    for name in (*settings, *read):
        twins = [
            n for n in wanted if n.endswith(f".{name}") and n not in settings and n not in read
        ]
        if twins:
            yield f"{name} does not set the borrowed {listing(twins)}: give that by its full name"
    replaced = {
        n: v
        for n, v in code.vocabulary.variables.items()
        if n in code.definitions and n not in code.variables
    }
    computed = {n: c for n, (c, _) in matching.match_columns(table, replaced, replaced)[0].items()}
    strangers = matching.Names(code.variables).strangers(table)
    computed |= {c.name: c for c in strangers if c.name in code.definitions}
    for name, column in computed.items():
        told.add(column)
        yield f"{name} comes from a formula, so the column '{column.header}' is not read"
    # A known table's columns are ours, and the manual describes them.
    if not set(table.origins.names if table.origins else [table.name]) <= datasets().keys():
        left = [
            c for c in table.columns if c not in told and not c.is_tag and c is not table.id_column
        ]
        # Each of several tables is accounted for before they are put together.
        yield from () if table.origins else _renamed(code, read)
        yield from _overriding(code, read)
        if known := [
            repr(c.header) for c in left if c not in strangers and _says_something(c).any()
        ]:
            yield f"columns that {code.id} does not use: {listing(known, most=_MOST_NAMED)}"
        yield from () if table.origins else _ignored([c for c in left if c in strangers])


def header_notes(table: Table, code: Code, read: Mapping[str, Column]) -> Iterator[str]:
    """What can no longer be told once a table has been put together with others."""
    if table.name not in datasets():
        strangers = matching.Names(code.variables).strangers(table)
        yield from _renamed(code, read)
        yield from _ignored([c for c in strangers if not c.is_tag and c is not table.id_column])


def _ignored(columns: Collection[Column]) -> Iterator[str]:
    if headers := [repr(column.header) for column in columns]:
        yield f"columns that are ignored, as they are no inputs: {listing(headers, most=60)}"


def assumed_inputs(
    code: Code, wanted: Collection[str], values: Mapping[str, Values]
) -> Iterator[str]:
    """A file that a study wrote has that study's assumptions as defaults."""
    for name, general in code.vocabulary.variables.items():
        own = code.variables.get(name)
        if own and own.expr and not general.expr and own.role == "input" and name in wanted:
            file = own.place.source.file
            is_blank = name not in values or not np.all(values[name].given)
            if is_blank and file and not own.is_filled and not is_bundled(file.path):
                yield f"where no {name} is given, {own.origin} takes it as {to_text(own.expr)}"


def filled_blanks(table: Table, code: Code, values: Mapping[str, Values]) -> Iterator[str]:
    """Of a column that mixes data with an assumption, how much is which."""
    for name, own in values.items():
        if name in code.variables and code.variables[name].is_filled:
            blanks = len(table) - np.count_nonzero(np.broadcast_to(own.given, len(table)))
            if blanks:
                yield f"--set fills {name} in {blanks} of {counted(len(table), 'row')}"


def _renamed(code: Code, read: Mapping[str, Column]) -> Iterator[str]:
    names: dict[Column, list[str]] = {}
    for name, column in read.items():
        if name in code.variables and column.name not in (
            name,
            *code.variables[name].shared_headers[:1],
        ):
            names.setdefault(column, []).append(name)
    if names:
        yield "read " + ", ".join(f"'{c.header}' as {listing(own)}" for c, own in names.items())


def _overriding(code: Code, read: Mapping[str, Column]) -> Iterator[str]:
    calculated = _calculated_unless_given(code)
    for name, column in read.items():
        if (variable := code.variables.get(name)) is None:
            continue
        if variable.role == "parameter" and variable.all_formulas:
            what = f"the parameter {name}"
        elif name in calculated and variable.type.is_number and not variable.action:
            what = "a calculation"
        else:
            continue
        if _says_something(column, zero_too=True).any():
            yield f"the column '{column.header}' overrides {what} wherever it is filled in"


def _calculated_unless_given(code: Code) -> set[str]:
    """The inputs x of any `... if given(x) else <a formula of other inputs>`."""
    graph, checks = code.graph, tuple(step.body.node for step in code.checks.values())

    def find() -> Iterator[str]:
        nodes, below = graph.nodes, graph.below(checks)
        varying = scaling.depending_on(graph, checks, {n for n in below if nodes[n].op == "input"})
        for op, args, _ in (nodes[number] for number in below):
            is_calculated = op == "if" and args[2] in varying and nodes[args[2]].op != "input"
            if is_calculated and nodes[args[0]].op == "given":
                yield str(nodes[args[0]].payload)

    found = graph.remembered("calculated", checks, lambda: list(find()))
    # A default that is a plain number shows that the input is no result of a calculation.
    return {name for name in found if not ((expr := code.variables[name].expr) and not expr.args)}


def _says_something(
    column: Column, harmless: Collection[str] = (), zero_too: bool = False
) -> Array:
    """The rows whose cell is not blank, nor zero, nor a word for nothing."""
    if column.stored is None and column.numbers is not None:
        return np.asarray(~np.isnan(column.numbers) & ((column.numbers != 0) | zero_too))
    if not harmless and len(column.cells) > 2000:
        return np.asarray(column.cells != "")
    texts, index = distinct(column.cells)
    signs = (text.lower().replace(" ", "") for text in texts)
    silent = [
        sign in harmless
        or spelling_key(sign) in _SAYS_NOTHING
        # Among words that are listed as harmless, N is as likely to name a direction.
        or (sign == "n" and not any(harmless))
        or not (zero_too or sign.strip("0.,"))
        for sign in signs
    ]
    return np.asarray(~np.array(silent)[index])


def unread_columns(table: Table, code: Code) -> Iterator[tuple[Array, Message]]:
    """The rows with a cell in one of the columns that the code's files warn of."""
    entries: Collection[UnreadColumn] = code.gathered("unread_columns").values()
    for column in matching.Names(code.variables).strangers(table) if entries else ():
        for entry in entries:
            if fits(spelling_key(column.name), entry.headers):
                harmless = ["", *(cell.lower().replace(" ", "") for cell in entry.harmless)]
                kind = Kind.BAD_CELL if entry.effect == "error" else Kind.UNUSED
                text = f"the column '{column.header}' is not read: {entry.description}"
                yield np.flatnonzero(_says_something(column, harmless)), Message(kind, text)
                break
