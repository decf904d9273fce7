"""The checks that a study is of, where it is not of all the code's own."""

from collections.abc import Sequence

from attrs import evolve

from rulespec.codes.code import Code
from rulespec.codes.definitions import Check
from rulespec.errors import CodeError, suggestion
from rulespec.language.parser import parse
from rulespec.language.source import option
from rulespec.runs.request import Request
from rulespec.runs.tags import bind_over, find_column, identifier
from rulespec.tables.table import Table


def against_measurement(
    table: Table, request: Request, measured: str, predicted: str | None
) -> tuple[Table, Request]:
    """The request with one check: a column against a resistance, by default the main one."""
    code = request.code
    name = identifier(find_column(table, code, measured, "--measured"))
    place = option("--measured", name)
    table, wider, term = bind_over(table, request, name, place)
    main = code.inherited("main_check") or (
        next(iter(code.checks)) if len(code.checks) == 1 else ""
    )
    own = code.definitions.get(f"check {main}")
    if predicted is not None:
        resistance = parse(
            wider.full_name(predicted), option("--predicted", predicted), wider.definitions
        )
    elif isinstance(own, Check) and own.resistance:
        resistance = own.resistance
    else:
        lacking = f"check named {main}" if main else "main_check"
        raise CodeError(f"{code.id} has no {lacking}: name a resistance with --predicted")
    check = Check(
        name=main or "measured",
        role="check",
        origin=code.id,
        place=place,
        toolkit=code.toolkit,
        expr=term.expr,
        resistance=resistance,
    )
    # Limits on loads and detailing have nothing to say about a table of stresses.
    kept = {
        k: d
        for k, d in wider.definitions.items()
        if d.role != "check"
        and getattr(d, "kind", "") not in ("validity", "detailing", "requirement")
    }
    return table, evolve(request, code=evolve(wider, definitions=kept).with_definitions([check]))


def with_checks(code: Code, names: Sequence[str]) -> Code:
    """The code with only some of its checks."""
    for name in names:
        if name not in code.checks:
            raise CodeError(f"{code.id} has no check '{name}'; {suggestion(name, code.checks)}")
    kept = {k: d for k, d in code.definitions.items() if d.role != "check" or d.name in names}
    return evolve(code, definitions=kept)
