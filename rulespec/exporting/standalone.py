"""A resolved code as one criteria file that needs no other."""

import re
from typing import Any

import tomli_w
from attrs import evolve

from rulespec.codes import file_keys
from rulespec.codes.bundle import default_domain
from rulespec.codes.code import Code
from rulespec.codes.definitions import FORMULA_FIELDS, Definition, Example, Rule, Variable
from rulespec.codes.fittings import Tables
from rulespec.language.printer import to_text
from rulespec.language.syntax import Expr, branches, rewrite
from rulespec.language.units import YIELDING_WORD, other_spelling
from rulespec.linting.examples import fault_in

_KEY_OF_EXPR = {
    "input": "default",
    "parameter": "value",
    "rule": "formula",
    "check": "effect",
    "limit": "require",
}
_TABLES = {
    "trends": file_keys.TREND,
    "same_test": file_keys.LIKENESS,
    "unread_columns": file_keys.UNREAD_COLUMN,
}
_CRITERION_KEYS = [key for key in file_keys.CRITERION if key not in ("outputs", "swept")]


def standalone_toml(code: Code) -> str:
    # A user's own vocabulary is written out, so that the file stands on a bundled one alone.
    chain = code.vocabulary.ancestry
    vocabulary = next(part for part in chain if part.file is None or part.is_bundled)
    data: dict[str, Any] = {"format": file_keys.FORMAT, "id": code.id, "title": code.title}
    if vocabulary.domain.name != default_domain():
        data["domain"] = vocabulary.domain.name
    scope, omissions = " ".join(code.inherited("scope").split()), code.inherited("omissions")
    data |= _stated({"scope": scope, "omissions": omissions})
    for key in ("subject", "caption", "edition", "units", "id_headers", "main_check"):
        if code.inherited(key) != vocabulary.inherited(key):
            data[key] = code.inherited(key)
    bases: dict[str, dict[str, Any]] = {b: {} for b in code.bases if b not in vocabulary.bases}
    for key, definition in code.definitions.items():
        if definition is not (replaced := vocabulary.definitions.get(key)):
            table = definition_table(code, definition, replaced)
            data.setdefault(f"{definition.role}s", {})[definition.name] = table
            if isinstance(definition, Variable):
                for basis, expr in definition.by_basis.items():
                    bases.setdefault(basis, {})[key] = _literal(expr, definition)
    for section, keys in _TABLES.items():
        for name, entry in code.gathered(section).items():
            if entry != vocabulary.gathered(section).get(name):
                data.setdefault(section, {})[name] = _stated({k: getattr(entry, k) for k in keys})

    def declared(name: str) -> dict[str, Any]:
        return _stated(
            {key: getattr(code.declarations[name], key) for key in file_keys.DECLARATION}
        )

    criteria = {
        name: _stated(
            {
                **{key: getattr(c, key) for key in _CRITERION_KEYS},
                "outputs": {output: declared(output) for output in c.outputs},
            }
        )
        | {"swept": c.swept}
        for name, c in code.criteria.items()
        if c != vocabulary.criteria.get(name)
    }
    own = (
        n
        for n, d in code.declarations.items()
        if n not in vocabulary.declarations and not d.criterion
    )
    data |= _stated(
        {
            "bases": bases,
            "criteria": criteria,
            "shared": {n: declared(n) for n in own},
            "lends": _fittings(code, code.fittings.lends, vocabulary.fittings.lends),
            "borrows": _fittings(code, code.fittings.borrows, vocabulary.fittings.borrows),
            "gaps": code.gathered("gaps"),
        }
    )
    return tomli_w.dumps(data)


def _fittings(code: Code, own: Tables, general: Tables) -> dict[str, Any]:
    written: dict[str, Any] = {}
    for name, table in own.items():
        inherited = general.get(name, {})
        entries: dict[str, Any] = {key: "" for key in inherited if key not in table}
        for key, definition in table.items():
            if definition is not inherited.get(key):
                place = entries.setdefault("checks", {}) if definition.role == "check" else entries
                place[definition.name] = definition_table(code, definition, None)
        written |= _stated({name: entries})
    return written


def _stated(table: dict[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if value}


def definition_table(
    code: Code, definition: Definition, replaced: Definition | None
) -> dict[str, Any]:
    """Each key whose value is not the one that it would have anyway, false and empty ones too."""
    unstated = type(definition)(name="", role=definition.role, origin="", place=definition.place)
    unstated = unstated.replacing(replaced) if replaced else unstated
    table = {
        key: getattr(definition, key)
        for key in file_keys.SECTIONS[f"{definition.role}s"]
        if key not in ("cases", "examples", "assuming", *FORMULA_FIELDS)
        and getattr(definition, key, None) not in (None, getattr(unstated, key, None))
    }
    definition = _with_units_apart(definition, code)
    for field, expr in definition.formulas.items():
        table[_KEY_OF_EXPR[definition.role] if field == "expr" else field] = _literal(
            expr, definition
        )
    table |= _stated({"assuming": {n: to_text(expr) for n, expr in definition.assuming.items()}})
    if isinstance(definition, Rule) and definition.cases and definition.expr:
        del table["formula"]
        table["cases"] = [
            _stated({"when": guard and to_text(guard), "formula": to_text(value), **note._asdict()})
            for (guard, value), note in zip(
                branches(definition.expr), definition.cases, strict=True
            )
        ]
    # An example was written for its own file, and may not hold among other rules.
    holding = (e for e in definition.examples if fault_in(code, definition, e) is None)
    return table | _stated({"examples": list(map(_example, holding))})


def _with_units_apart(definition: Definition, code: Code) -> Definition:
    """One file may have `2 h` for hours, and another of the same code a name h."""

    def change(part: Expr) -> Expr:
        unit = YIELDING_WORD.sub(lambda word: other_spelling(word[0], code.definitions), part.unit)
        return part._replace(unit=unit)

    formulas: dict[str, Any] = {f: rewrite(e, change) for f, e in definition.formulas.items()}
    return evolve(definition, **formulas)


def _literal(expr: Expr, definition: Definition) -> Any:
    number = expr.args[0] if expr[:2] == ("unary", "-") else expr
    if (
        isinstance(definition, Variable)
        and number.kind == "number"
        and number.unit == ("" if definition.unit in (None, "1") else definition.unit)
    ):
        return float(number.text or 1) * (1 if number is expr else -1)
    if (
        isinstance(definition, Variable)
        and definition.options
        and re.fullmatch(r"[\w .-]+", text := to_text(expr))
    ):
        return f"({text})"  # Or a name would be read as one of the options.
    return to_text(expr)


def _example(example: Example) -> dict[str, Any]:
    given = {name: value for name, (value, _) in example.given.items()}
    tolerance = {"tolerance": example.tolerance[0]} if example.tolerance else {}
    return {
        "given": given,
        "expect": example.expect[0],
        **tolerance,
        **_stated({"source": example.source}),
    }
