"""A first draft of a mapping, for a table that could not be read as it stands."""

import json
from collections.abc import Mapping, Sequence

from rulespec.codes.definitions import Variable
from rulespec.errors import closest, listing
from rulespec.language.units import NUMBER
from rulespec.tables.datasets import datasets
from rulespec.tables.matching import Names
from rulespec.tables.table import Table

_INTRODUCTION = (
    "help: to read this table unedited, save the lines below as mapping.toml, check every unit\n"
    "and fill in every ?, then add --map mapping.toml\n\nformat = 1\n"
)


def starting_mapping(
    table: Table, variables: Mapping[str, Variable], missing: Sequence[Variable]
) -> str:
    """Empty where the table has no column that a mapping could rescue. Nothing is guessed."""
    names = Names(variables)
    units, strangers = [], []
    for column in table.columns:
        found, unit = names.of_column(column)
        if found and unit is None and (found[0].type.dimension != NUMBER or found[0].unit == "%"):
            units.append(f'{_quoted(column.header)} = "?"  # such as {found[0].unit}')
        elif not found and column not in (table.id_column, table.case_column):
            strangers.append(column.header)
    is_bundled = table.name in datasets()
    if is_bundled or not (units or strangers):
        return ""

    columns = {}
    for variable in missing:
        name = variable.shared_headers[0] if variable.shared_headers else variable.name
        if variable.options:
            entry = f'{{ from = "?", values = {{ "?" = "{variable.options[0]}" }} }}'
        else:
            entry = '{ from = "?", unit = "?" }' if variable.unit else '{ from = "?" }'
        likely = closest(name, strangers)
        columns[name] = f"{name} = {entry}  # {variable.description}" + (
            f"; perhaps {_quoted(likely)}" if likely else ""
        )
    lines = [_INTRODUCTION]
    if strangers:
        lines.append(f"# Not recognised: {listing(map(_quoted, strangers))}\nignore = []\n")
    if units:
        lines += ["[units]", *units, ""]
    return "\n".join([*lines, "[columns]", *columns.values()])


def _quoted(text: str) -> str:
    return json.dumps(text, ensure_ascii=False)
