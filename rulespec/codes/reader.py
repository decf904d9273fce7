"""One TOML file to a Document, with every fault that can be seen in it alone."""

import math
import re
from collections.abc import Iterator
from functools import lru_cache
from typing import Any

from attrs import evolve

from rulespec.codes import definitions as model
from rulespec.codes import file_keys
from rulespec.codes.definitions import BROKEN, Definition, Document, Rule
from rulespec.codes.links import FITTINGS, Links, read_links, top_level
from rulespec.codes.toolkit import Toolkit
from rulespec.errors import CodeError, Problem, listing
from rulespec.files.keys import KeyChecker, is_number
from rulespec.language.parser import is_reserved, names_like_units, parse
from rulespec.language.source import Place, Source, Span
from rulespec.language.syntax import Expr
from rulespec.language.units import UnknownUnit, parse_unit

_NAME = re.compile(r"[^\W\d]\w*(\.[^\W\d]\w*)*")
_MOST_CASES = 100
_FIELD_OF_KEY = dict.fromkeys(("formula", "default", "value", "effect", "require"), "expr")
_CLASSES: dict[str, type[Definition]] = {
    "inputs": model.Variable,
    "parameters": model.Variable,
    "rules": Rule,
    "checks": model.Check,
    "limits": model.Limit,
}


@lru_cache(maxsize=64)
def read_document(
    source: Source, toolkit: Toolkit, inherited: frozenset[str]
) -> tuple[Document, tuple[Problem, ...]]:
    """`inherited` are the names like units that the file gets from others."""
    top, reader = top_level(source)[0], _Reader(toolkit)
    named = {
        name: entry
        for part in ("inputs", "parameters", "rules")
        for name, entry in top.get(part, {}).items()
    }
    listed = (entry.get("arguments") for entry in named.values() if isinstance(entry, dict))
    arguments = (name for names in listed if isinstance(names, dict) for name in names)
    place = Place(evolve(source, names=inherited | names_like_units([*named, *arguments])))
    return reader.document(top, place, read_links(source)[0]), tuple(reader.problems)


def literal(value: Any, place: Place, variable: model.Variable | None = None) -> Expr:
    """A TOML value as an expression. A bare number or word is read as the variable's own."""
    span = Span(place, 0, len(str(value)))
    if isinstance(value, bool):
        word = str(value).lower()
        return Expr("choice" if variable and word in variable.options else "name", word, span=span)
    if isinstance(value, str):
        if variable and variable.options and re.fullmatch(r"[\w .-]+", value):
            return Expr("choice", value, span=span)
        return parse(value, place)
    if not is_number(value):
        raise CodeError(place.problem("this is not a value", "write a number, or text in quotes"))
    unit = (variable.unit or "") if variable else ""
    number = Expr("number", repr(abs(value)), unit="" if unit == "1" else unit, span=span)
    return Expr("unary", "-", (number,), span=span) if math.copysign(1, value) < 0 else number


class _Reader(KeyChecker):
    def __init__(self, toolkit: Toolkit) -> None:
        super().__init__(file_keys.FILE)
        self.id, self.toolkit = "", toolkit

    def document(self, top: dict[str, Any], place: Place, links: Links) -> Document:
        self.id = top.get("id", "")
        declarations = dict(self.declarations(top.get("shared", {}), place / "shared", ""))
        criteria = {}
        for name, table in top.get("criteria", {}).items():
            at = place / "criteria" / name
            entry = self.checked(table, at, file_keys.CRITERION)
            outputs = dict(self.declarations(entry.get("outputs", {}), at / "outputs", name))
            declarations |= outputs
            if entry.get("scale", "") not in ("", *list(outputs)[1:]):
                self.report(at / "scale", f"{entry.pop('scale')} is not one of its further outputs")
            fields = {key: tuple(v) if isinstance(v, list) else v for key, v in entry.items()}
            fields["conventions"] = tuple(c for c in entry.get("conventions", ()) if c in outputs)
            stated: dict[str, Any] = {"description": "", **fields, "outputs": tuple(outputs)}
            criteria[name] = model.Criterion(name, **stated)
        lends, borrows = (
            {c: tuple(self.fitting(t, place / key / c)) for c, t in top.get(key, {}).items()}
            for key in FITTINGS
        )
        return Document(
            place,
            self.id,
            top.get("title", ""),
            top.get("scope", "").strip(),
            tuple(top.get("omissions", ())),
            top.get("subject", ""),
            tuple(header.lower() for header in top.get("id_headers", ())),
            top.get("main_check", ""),
            dict(self.trends(top.get("trends", {}), place / "trends")),
            dict(self.unread_columns(top.get("unread_columns", {}), place / "unread_columns")),
            links.takes,
            tuple(self.definitions(top, place)),
            declarations,
            criteria,
            dict(self.bases(top.get("bases", {}), place / "bases")),
            lends,
            borrows,
            top.get("gaps", {}),
            dict(self.likenesses(top.get("same_test", {}), place / "same_test")),
            top.get("units", ""),
            top.get("caption", ""),
            top.get("edition", ""),
            top.get("commands", {}),
        )

    def likenesses(
        self, entries: dict[str, Any], place: Place
    ) -> Iterator[tuple[str, model.Likeness]]:
        for name, entry in entries.items():
            fields = self.checked(entry, place / name, file_keys.LIKENESS)
            within = fields.get("within", 0.01)
            if "formula" in fields and is_number(within) and 0 < within < 1:
                yield name, model.Likeness(fields["formula"], place / name / "formula", within)
            else:
                self.report(place / name, f"{name} needs a formula, and a share between 0 and 1")

    def fitting(self, table: Any, place: Place) -> Iterator[Definition]:
        """Rules, each of which may be a bare formula, and under `checks` changes to checks."""
        if not isinstance(table, dict):
            self.checked(table, place, {})
            return
        for name, entry in table.items():
            if name == "checks" and isinstance(entry, dict):
                yield from (self.definition(name, c, t, place / name / c) for c, t in entry.items())
            elif isinstance(entry, dict):
                yield self.definition("rules", name, entry, place / name)
            else:
                self.check_name(name, place / name, is_function=False)
                common = {"origin": self.id, "place": place / name, "toolkit": self.toolkit}
                expr = None if entry == "" else self.formula(entry, place / name)
                yield Rule(name=name, role="rule", expr=expr, **common)

    def trends(self, trends: dict[str, Any], place: Place) -> Iterator[tuple[str, model.Trend]]:
        for name, entry in trends.items():
            is_short, at = isinstance(entry, str), place / name
            fields = self.checked({"formula": entry} if is_short else entry, at, file_keys.TREND)
            self.check_units(fields, at)
            if "formula" in fields:
                yield name, model.Trend(place=at if is_short else at / "formula", **fields)
            else:
                self.report(at, f"the trend {name} has no formula", 'add formula = "..."')

    def unread_columns(
        self, entries: dict[str, Any], place: Place
    ) -> Iterator[tuple[str, model.UnreadColumn]]:
        for name, entry in entries.items():
            fields = self.checked(entry, place / name, file_keys.UNREAD_COLUMN)
            if fields.keys() >= {"headers", "description"}:
                yield name, model.UnreadColumn(**fields)
            else:
                self.report(place / name, f"{name} needs headers and a description")

    def bases(self, bases: dict[str, Any], place: Place) -> Iterator[tuple[str, Any]]:
        for basis, values in bases.items():
            if isinstance(values, dict):
                yield basis, {name: (v, place / basis / name) for name, v in values.items()}
            else:
                self.checked(values, place / basis, {})

    def declarations(
        self, entries: dict[str, Any], place: Place, criterion: str
    ) -> Iterator[tuple[str, Rule]]:
        for name, entry in entries.items():
            table = {"unit": entry} if isinstance(entry, str) else entry
            fields = self.checked(table, place / name, file_keys.DECLARATION)
            self.check_units(fields, place / name)
            common = {"name": name, "role": "rule", "origin": self.id, "place": place / name}
            yield name, Rule(**common, **fields, criterion=criterion)  # type: ignore[arg-type]

    def definitions(self, top: dict[str, Any], place: Place) -> Iterator[Definition]:
        seen: dict[str, Definition] = {}
        for section in file_keys.SECTIONS:
            for name, table in top.get(section, {}).items():
                definition = self.definition(section, name, table, place / section / name)
                first = seen.setdefault(definition.key, definition)
                if first is definition:
                    yield definition
                else:
                    places = ((first.place.key, "first here"), (definition.place.key, "and here"))
                    self.problems.append(Problem(f"{name} is defined twice", places))

    def definition(self, section: str, name: str, table: Any, place: Place) -> Definition:
        is_short = section == "parameters" and not isinstance(table, dict)
        fields = self.checked(
            {"value": table} if is_short else table, place, file_keys.SECTIONS[section]
        )
        self.check_units(fields, place)
        if section not in ("checks", "limits"):
            self.check_name(name, place, is_function="arguments" in fields)
        if section == "inputs":
            self.check_kind(fields, place)
        if section == "rules":
            self.read_rule(fields, place, table)
        listed = enumerate(fields.get("examples", ()))
        examples = (self.example(table, place / "examples" / index) for index, table in listed)
        fields["examples"] = tuple(filter(None, examples))
        for key in list(fields):
            value = fields[key]
            if section in ("inputs", "parameters") and key in _FIELD_OF_KEY:
                # Its unit and options may be inherited, so composition reads this value.
                fields["expr"] = None
                fields["written"] = (fields.pop(key), place if is_short else place / key)
            elif key in (*_FIELD_OF_KEY, "when", "resistance", *model.PLOT_FIELDS):
                del fields[key]
                fields[_FIELD_OF_KEY.get(key, key)] = self.formula(value, place / key)
            elif key == "assuming":
                fields[key] = {n: self.formula(text, place / key / n) for n, text in value.items()}
            elif isinstance(value, list):
                fields[key] = tuple(value)
        return _CLASSES[section](
            name=name,
            role=section[:-1],
            origin=self.id,
            place=place,
            toolkit=self.toolkit,
            stated=frozenset(fields),
            **fields,
        )

    def read_rule(self, fields: dict[str, Any], place: Place, written: Any) -> None:
        if "formula" in fields and "cases" in fields:
            self.report(place / "cases", "a rule has a formula or cases, not both", on_key=True)
            del fields["cases"]
        elif "cases" in fields:
            fields["expr"], fields["cases"] = self.cases(fields["cases"], place / "cases")
        elif "formula" not in fields:
            fields["expr"] = BROKEN
            # One of the wrong shape is reported already.
            if isinstance(written, dict) and written.keys().isdisjoint(("formula", "cases")):
                self.report(place, f"rule {place.keys[-1]} has no formula", 'add formula = "..."')

    def cases(self, tables: list[Any], place: Place) -> tuple[Expr, tuple[model.CaseNote, ...]]:
        if not 0 < len(tables) <= _MOST_CASES:
            self.report(place, f"a rule has from 1 to {_MOST_CASES} cases")
            return BROKEN, ()
        args, notes = [], []
        for index, table in enumerate(tables):
            at = place / index
            case = self.checked(table, at, file_keys.CASE)
            if "when" in case:
                args.append(self.formula(case.pop("when"), at / "when"))
            elif index < len(tables) - 1:
                self.report(at, "this case has no 'when'", "only the last may do without")
                args.append(BROKEN)
            if "formula" not in table:
                self.report(at, "this case has no formula", 'add formula = "..."')
            args.append(self.formula(case.pop("formula", "0"), at / "formula"))
            notes.append(model.CaseNote(**case))
        return Expr("cases", "", tuple(args), span=Span(place, 0, 1)), tuple(notes)

    def example(self, table: Any, place: Place) -> model.Example | None:
        entry = self.checked(table, place, file_keys.EXAMPLE)
        if "expect" not in entry:
            self.report(place, "this example has no result", 'add expect = "..."')
            return None
        given = {name: (v, place / "given" / name) for name, v in entry.get("given", {}).items()}
        expect = (entry["expect"], place / "expect")
        tolerance = (entry["tolerance"], place / "tolerance") if "tolerance" in entry else None
        return model.Example(given, expect, tolerance, entry.get("source", ""), place)

    def formula(self, value: Any, place: Place) -> Expr:
        try:
            return literal(value, place)
        except CodeError as error:
            self.problems += error.problems
            return BROKEN

    def check_units(self, fields: dict[str, Any], place: Place) -> None:
        if not self.check_unit(fields.get("unit", ""), place / "unit"):
            del fields["unit"]
        kinds = ["condition", *self.toolkit.types]
        for name, text in fields.get("arguments", {}).items():
            self.check_name(name, place / "arguments" / name, is_function=False)
            try:
                parse_unit("" if text in kinds else text)
            except UnknownUnit as fault:
                hint = f"give a unit, or {listing(map(repr, kinds), 'or')}"
                self.report(place / "arguments" / name, str(fault), hint)
                fields["arguments"] = fields["arguments"] | {name: "1"}

    def check_kind(self, fields: dict[str, Any], place: Place) -> None:
        kinds = ["number", "count", *(name for name, t in self.toolkit.types.items() if t.cells)]
        if fields.get("kind", "number") not in kinds:
            message = f"unknown kind '{fields.pop('kind')}'"
            self.report(place / "kind", message, f"use {listing(kinds, 'or')}")

    def check_name(self, name: str, place: Place, is_function: bool) -> None:
        is_taken = self.toolkit.offered.get(name) in self.toolkit.reserved or (
            is_function and (name in self.toolkit.reserved or name in model.SPECIAL_FORMS)
        )
        if not _NAME.fullmatch(name):
            hint = "use letters, digits and _, and begin with a letter"
            self.report(place, f"'{name}' cannot be a name", hint, on_key=True)
        elif is_taken or is_reserved(name) or name in model.BUILT_IN_NAMES:
            message = f"'{name}' is a unit or another word of the language"
            self.report(place, message, f"choose another name, such as {name}_1", on_key=True)
