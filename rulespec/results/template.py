"""An input file to fill in, and a guide to its columns."""

from typing import Any

from rulespec.codes.code import Code
from rulespec.codes.definitions import Variable
from rulespec.language.printer import to_text
from rulespec.language.units import shown_unit, unit_factor
from rulespec.reports.page import Field, Page, Tabular, significant
from rulespec.reports.result import Result
from rulespec.results.record import files_of
from rulespec.tables.numbers import read_cell


class TemplateResult(Result):
    def __init__(self, code: Code, inputs: list[Variable], optional: list[str], units: str) -> None:
        self._code, self._inputs, self._optional, self._units = code, inputs, optional, units
        self._files = files_of([code])
        # Inputs for special cases are described, but would only clutter the row.
        self._columns = [
            v
            for v in self._inputs
            if not v.group and (v.example is not None or v.name not in self._optional)
        ]

    def _unit(self, variable: Variable) -> str:
        return shown_unit(variable.unit or "1", self._units)

    def _header(self, variable: Variable) -> str:
        return variable.name + (f" [{unit}]" if (unit := self._unit(variable)) else "")

    def _example(self, variable: Variable) -> Any:
        if variable.blank_in_template:
            return None
        if not isinstance(variable.example, int | float) or variable.options:
            return variable.example
        if variable.expr is not None and not variable.action:
            return None
        value = (
            variable.example * unit_factor(variable.unit or "") / unit_factor(self._unit(variable))
        )
        rounded = float(significant(value, 3))
        if self._units == "us" and self._unit(variable) != (variable.unit or ""):
            own = read_cell(variable.us_example, ".") if variable.us_example else None
            rounded = float(f"{value:.2g}")
            if own and own[1]:
                rounded = round(own[0] * own[1].factor / unit_factor(self._unit(variable)), 9)
        return int(rounded) if rounded.is_integer() else rounded

    def to_dict(self) -> dict[str, Any]:
        return {
            "rows": [{"id": "example"} | {self._header(v): self._example(v) for v in self._columns}]
        }

    def _tables(self) -> list[Tabular]:
        (row,) = self.to_dict()["rows"]

        def if_blank(variable: Variable) -> str:
            if variable.expr is not None:
                return to_text(variable.expr).strip('"') if not variable.expr.args else "calculated"
            return "optional" if variable.name in self._optional or variable.group else ""

        choices = {self._header(variable): variable.options for variable in self._columns}
        entries = [
            ("id", "a name of your own: type over the example row", "the row's number"),
            ("case", "the load case: add this column where rows share an id", "optional"),
        ]
        for v in self._inputs:
            meaning = v.description + (f": {', '.join(v.options)}" if v.options else "")
            entries.append((self._header(v), meaning, if_blank(v)))
        guide = list(map(Field, ("column", "meaning", "if blank"), zip(*entries, strict=True)))
        return [
            Tabular(
                f"{self._code.subject.capitalize()}s",
                [Field(h, [cell], options=choices.get(h, ())) for h, cell in row.items()],
            ),
            Tabular("Guide", guide),
        ]

    def _page(self, full: bool) -> Page:
        return Page(f"The columns of {self._code.id}", [self._tables()[1]._replace(title="")])
