"""Check a TOML table against the keys that it may have, collecting every fault."""

from collections.abc import Callable
from typing import Any, NamedTuple

from rulespec.errors import Problem, listing, suggestion
from rulespec.language.source import Place
from rulespec.language.units import UnknownUnit, parse_unit


class Key(NamedTuple):
    """`shape` is one of `_SHAPES`."""

    shape: str
    help: str
    options: tuple[str, ...] = ()


KeyTable = dict[str, Key]


def is_number(value: Any) -> bool:
    return type(value) in (int, float) and abs(value) < 1e300


def _all(values: Any, container: type, kind: type) -> bool:
    items = values.values() if isinstance(values, dict) else values
    return isinstance(values, container) and all(isinstance(v, kind) for v in items)


_SHAPES: dict[str, tuple[Callable[[Any], bool], str]] = {
    "text": (lambda v: isinstance(v, str), "text in quotes"),
    "formula": (lambda v: isinstance(v, str | bool) or is_number(v), "a formula in quotes"),
    "flag": (lambda v: isinstance(v, bool), "true or false"),
    "integer": (lambda v: type(v) is int, "a whole number"),
    "number": (is_number, "a number"),
    "integers": (lambda v: _all(v, list, int), "a list of whole numbers, as in [2, 3]"),
    "range": (
        lambda v: isinstance(v, list) and len(v) == 2 and all(map(is_number, v)) and v[0] <= v[1],
        "two numbers, least first, as in [1, 2]",
    ),
    "texts": (lambda v: _all(v, list, str), 'a list of texts, as in ["a", "b"]'),
    "table": (lambda v: isinstance(v, dict), "a table"),
    "text table": (lambda v: _all(v, dict, str), 'a table of texts, as in name = "text"'),
    "tables": (lambda v: _all(v, list, dict), "a list of tables, as in [{ ... }, { ... }]"),
}


_MOST_REPORTED = 49


class KeyChecker:
    def __init__(self, top_level: KeyTable) -> None:
        self.top_level = top_level
        self.problems: list[Problem] = []

    def report(self, place: Place, message: str, label: str = "", on_key: bool = False) -> None:
        if not self.has_enough:
            self.problems.append(place.problem(message, label, on_key=on_key))
            if self.has_enough:
                self.problems.append(
                    Problem(f"{place.source.name} may have more faults: mend these first")
                )

    @property
    def has_enough(self) -> bool:
        return len(self.problems) >= _MOST_REPORTED

    def checked(self, table: Any, place: Place, keys: KeyTable) -> dict[str, Any]:
        """The entries of a table that have a known key and the right shape."""
        if not isinstance(table, dict):
            hint = f"write [{'.'.join(map(str, place.keys))}], and its keys on the lines below"
            self.report(place, f"{place.keys[-1]} must be a table", hint)
            return {}
        sound = {}
        for key, value in table.items():
            if key not in keys:
                if self.has_enough:
                    continue
                at_top = place.keys and key in self.top_level
                hint = "move it above the first [table]" if at_top else suggestion(key, keys)
                self.report(place / key, f"unknown key '{key}'", hint, on_key=True)
                continue
            fits, wanted = _SHAPES[keys[key].shape]
            if not fits(value):
                self.report(place / key, f"{key} must be {wanted}")
            elif keys[key].options and value not in keys[key].options:
                hint = f"use {listing(keys[key].options, 'or')}"
                self.report(place / key, f"unknown {key} '{value}'", hint)
            else:
                sound[key] = value
        return sound

    def check_unit(self, unit: str, place: Place) -> bool:
        """Whether it is known."""
        try:
            parse_unit(unit)
        except UnknownUnit as fault:
            self.report(place, fault.message, fault.hint)
            return False
        return True
