"""Syntax tree to LaTeX, in the author's order, with long formulas broken into lines."""

import re
from collections.abc import Callable, Sequence
from typing import NamedTuple

from rulespec.language.printer import ATOM, CASES, COMPARE, OR, POWER, PRODUCT, SUM, precedence
from rulespec.language.symbols import symbol_for, words
from rulespec.language.syntax import Expr, branches

# In characters of ordinary type: about what fits beside a symbol on A4.
LINE_WIDTH = 72
_OPERATORS = {
    **{"+": "+", "-": "-", "*": r"\cdot", "in": r"\in", "and": words(" and "), "or": words(" or ")},
    **{"<": "<", ">": ">", "<=": r"\le", ">=": r"\ge", "==": "=", "!=": r"\ne"},
}
_NAMED = {"min", "max", "exp", "ln", "sin", "cos", "tan"}
_WRAPPERS = {
    "sqrt": (r"\sqrt{", "}"),
    "cbrt": (r"\sqrt[3]{", "}"),
    "abs": (r"\left|", r"\right|"),
    "floor": (r"\left\lfloor ", r"\right\rfloor "),
    "ceil": (r"\left\lceil ", r"\right\rceil "),
}


class Box(NamedTuple):
    """Some LaTeX, and roughly how many characters wide it is."""

    latex: str
    width: float


def aligned(lines: Sequence[tuple[str, str]]) -> str:
    rows = " \\\\\n".join(f"{left} &{rest}" for left, rest in lines)
    return f"\\begin{{aligned}}{{}}\n{rows}\n\\end{{aligned}}"


def unit_latex(unit: str) -> str:
    def part(found: re.Match[str]) -> str:
        text = found[0]
        if text[0] in "^-" or text[0].isdigit():
            return f"^{{{text.lstrip('^')}}}"
        special = {"%": r"\%", "deg": r"{}^{\circ}", "°": r"{}^{\circ}", "‰": words("permille")}
        return {"*": r"\,", "·": r"\,", "/": "/", **special}.get(text) or words(text)

    plain = unit.translate(str.maketrans("²³⁴", "234"))
    return re.sub(r"\^-?[\d.]+|\d|[A-Za-z]+|.", part, re.sub(r"(?<=[a-zA-Z])[-. ]", "*", plain))


def to_latex(
    expr: Expr,
    symbol: Callable[[str], str] = symbol_for,
    swap: Callable[[Expr], Expr] = lambda expr: expr,
    width: float = LINE_WIDTH,
) -> str:
    """`swap` may put another expression, such as a value, in the place of any part."""
    return _Printer(symbol, swap).show(expr, CASES, width).latex


def width_of(expr: Expr, symbol: Callable[[str], str]) -> float:
    """In characters, once typeset."""
    return _Printer(symbol, lambda part: part).show(expr, CASES, LINE_WIDTH).width


def _text(latex: str) -> Box:
    """Scripts are narrower than letters, and commands take no room of their own."""
    shown = re.sub(r"\\(?:text|mathrm)|[{}^_]", "", latex.replace(r"\_", "x"))
    return Box(latex, len(re.sub(r"\\[A-Za-z]+", "x", shown)) * 0.9)


def _stack(rows: Sequence[str], columns: str = "l") -> str:
    lines = r" \\ ".join(rows)
    return rf"\begin{{array}}{{{columns}}}{lines}\end{{array}}"


def _joined(parts: Sequence[Box], room: float) -> Box:
    """Parts in a row, or in as many rows as they need."""
    rows: list[list[Box]] = [[]]
    for part in parts:
        if rows[-1] and sum(p.width for p in rows[-1]) + part.width > room:
            rows.append([])
        rows[-1].append(part)
    lines = [" ".join(part.latex for part in row) for row in rows]
    width = max(sum(part.width for part in row) for row in rows)
    if len(lines) == 1:
        return Box(lines[0], width)
    return Box(_stack([rf"\displaystyle {{}}{line}" for line in lines]), width + 1)


def _bracketed(inner: Box, left: str = "(", right: str = ")") -> Box:
    is_tall = re.search(r"\\frac|\\begin|\\sqrt", inner.latex)
    left, right = (rf"\left{left}", rf"\right{right}") if is_tall else (left, right)
    return Box(f"{left} {inner.latex} {right}", inner.width + 2)


def _unstacked(expr: Expr) -> Expr:
    """`a / b * c / d` reads as two fractions side by side, not as one above the other."""
    if expr[:2] != ("binary", "/") or expr.args[0][:2] != ("binary", "*"):
        return expr
    earlier, last = expr.args[0].args
    first = earlier
    while first[:2] == ("binary", "*"):
        first = first.args[0]
    if first[:2] != ("binary", "/"):
        return expr
    return Expr("binary", "*", (earlier, Expr("binary", "/", (last, expr.args[1]))))


class _Printer:
    def __init__(self, symbol: Callable[[str], str], swap: Callable[[Expr], Expr]) -> None:
        self.symbol, self.swap = symbol, swap

    def show(self, expr: Expr, least: int, room: float) -> Box:
        expr = _unstacked(self.swap(expr))
        # A fraction's bar groups its parts, except under a power.
        is_grouped = expr[:2] == ("binary", "/") and least < ATOM
        if precedence(expr) < least and not is_grouped:
            return _bracketed(getattr(self, f"_{expr.kind}")(expr, room - 2))
        box: Box = getattr(self, f"_{expr.kind}")(expr, room)
        return box

    def _number(self, expr: Expr, room: float) -> Box:
        digits, _, exponent = expr.text.lower().partition("e")
        number = digits + (rf" \times 10^{{{int(exponent)}}}" if exponent else "")
        gap = r"\," if number and expr.unit and expr.unit not in ("deg", "°") else ""
        return Box(
            number + gap + unit_latex(expr.unit),
            len(expr.text + expr.unit) + (3 if exponent else 0),
        )

    def _name(self, expr: Expr, room: float) -> Box:
        return _text(self.symbol(expr.text))

    def _choice(self, expr: Expr, room: float) -> Box:
        return Box(words(expr.text), len(expr.text) * 0.85)

    def _list(self, expr: Expr, room: float) -> Box:
        return _bracketed(self._arguments(expr.args, room - 2), "[", "]")

    def _unary(self, expr: Expr, room: float) -> Box:
        sign = _text(words("not ") if expr.text == "not" else "-")
        operand = self.show(expr.args[0], POWER if expr.text == "-" else ATOM, room - sign.width)
        return Box(sign.latex + operand.latex, sign.width + operand.width)

    def _binary(self, expr: Expr, room: float) -> Box:
        left, right = expr.args
        if expr.text == "/":
            top, bottom = self.show(left, CASES, room), self.show(right, CASES, room)
            return Box(rf"\frac{{{top.latex}}}{{{bottom.latex}}}", max(top.width, bottom.width) + 1)
        if expr.text == "^":
            base, power = self.show(left, ATOM, room - 3), self.show(right, CASES, room)
            if self.swap(left).kind == "number" and "times" in base.latex:
                base = _bracketed(base)
            scripted = f"{{{base.latex}}}" if "^" in base.latex or "'" in base.latex else base.latex
            return Box(f"{scripted}^{{{power.latex}}}", base.width + power.width * 0.7)

        level, links = precedence(expr), []
        while expr.kind == "binary" and precedence(expr) == level and expr.text != "/":
            links.append((expr.text, expr.args[1]))
            expr = _unstacked(self.swap(expr.args[0]))
            if links[-1][0] == "in":
                break
        parts = [self.show(expr, SUM if level == COMPARE else level, room)]
        for operator, operand in reversed(links):
            is_negative = self.swap(operand)[:2] == ("unary", "-") and level in (SUM, PRODUCT)
            box = self.show(operand, POWER if is_negative else level + 1, room - 3)
            parts.append(
                Box(
                    f"{_OPERATORS[operator]} {box.latex}",
                    box.width + len(operator) + 1 + operator.isalpha(),
                )
            )
        return _joined(parts, room)

    def _compare(self, expr: Expr, room: float) -> Box:
        first, *others = (self.show(arg, SUM, room - 3) for arg in expr.args)
        links = zip(expr.text.split(), others, strict=True)
        return _joined(
            [first, *(Box(f"{_OPERATORS[o]} {b.latex}", b.width + 2.5) for o, b in links)], room
        )

    def _cases(self, expr: Expr, room: float) -> Box:
        pairs = []
        for guard, value in branches(expr):
            test = _text(words("otherwise"))
            if guard is not None:
                box = self.show(guard, OR, room - 10)
                test = Box(words("if ") + box.latex, box.width + 3)
            pairs.append((self.show(value, OR, room - 3), test))
        widths = [max(box.width for box in column) for column in zip(*pairs, strict=True)]
        if sum(widths) + 5 <= room:
            rows = [rf"\displaystyle {value.latex} & {test.latex}" for value, test in pairs]
            return Box(rf"\left\{{{_stack(rows, 'll')}\right.", sum(widths) + 5)
        # Too wide for two columns, so each condition stands above its value.
        rows = [
            row
            for v, t in pairs
            for row in (f"{t.latex}{words(':')}", rf"\quad \displaystyle {v.latex}")
        ]
        return Box(rf"\left\{{{_stack(rows)}\right.", max(widths) + 4)

    def _call(self, expr: Expr, room: float) -> Box:
        name = expr.text
        if name in _WRAPPERS and len(expr.args) == 1:
            inner = self.show(expr.args[0], CASES, room - 3)
            return Box(inner.latex.join(_WRAPPERS[name]), inner.width + 2.5)
        head = Box(rf"\{name}", len(name)) if name in _NAMED else _text(self.symbol(name))
        inner = _bracketed(self._arguments(expr.args, room - head.width - 2))
        return Box(head.latex + inner.latex, head.width + inner.width)

    def _arguments(self, args: Sequence[Expr], room: float) -> Box:
        boxes = [self.show(arg, CASES, room - 1) for arg in args]
        parts = [Box(rf"{box.latex},\,", box.width + 1.5) for box in boxes[:-1]]
        return _joined([*parts, *boxes[-1:]], room)
