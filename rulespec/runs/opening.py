"""Open a table for a run, whose names show where its header is and which column has the ids."""

from collections.abc import Iterable, Mapping
from typing import Any

from attrs import evolve

from rulespec.codes.definitions import Variable
from rulespec.runs.request import Request
from rulespec.tables.matching import recogniser
from rulespec.tables.sources import Reading, read_source
from rulespec.tables.table import ID_HEADERS, Table


def id_headers_of(request: Request) -> tuple[str, ...]:
    return request.code.inherited("id_headers") or ID_HEADERS


def opened_table(
    source: Any,
    reading: Reading,
    variables: Mapping[str, Variable],
    headers: Iterable[str] = (),
    id_headers: tuple[str, ...] = (),
) -> Table:
    """`headers` are any others that are expected. Without `id_headers`, the table keeps its own."""
    if isinstance(source, Table):
        table = source
    else:
        table = read_source(source, reading, recogniser(variables, [*id_headers, *headers]))
    return table if id_headers in ((), table.id_headers) else evolve(table, id_headers=id_headers)
