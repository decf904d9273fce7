"""The options by which a command is told of a perimeter."""

from rulespec.codes.code import Code
from rulespec.domains.punching.geometry.functions import LENGTH, PERIMETER
from rulespec.domains.punching.toolkit import TOOLKIT
from rulespec.errors import CodeError, RulespecError
from rulespec.language.types import ZERO, Type


def perimeter_formula(code: Code, offset: str | None, corners: str, formula: str | None) -> str:
    if (offset is None) == (formula is None):
        raise RulespecError('give either --offset, such as "2 * d", or --formula')
    if corners not in ("round", "square"):
        raise RulespecError(f"unknown corners '{corners}': use round or square")
    if code.toolkit is not TOOLKIT:
        raise CodeError(f"{code.id} is not a punching code, so it has no perimeters")
    if formula is None:
        require_type(code, str(offset), "--offset", LENGTH)
        formula = f'offset(connection, {offset}, "{corners}")'
    require_type(code, formula, "--formula", PERIMETER)
    return formula


def require_type(code: Code, text: str, option: str, wanted: Type) -> None:
    found = code.expression(text, option).type
    if found != wanted and not (found is ZERO and wanted.is_number):
        hint = ': give it a unit, as in "300 mm" or "2 * d"' if wanted.is_number else ""
        raise CodeError(f"{option} {text} is {found.noun}, but must be {wanted.noun}{hint}")
