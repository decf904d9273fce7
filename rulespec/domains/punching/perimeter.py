"""`perimeter`: the geometry of a control perimeter, with its plastic modulus and diagram."""

import math
from typing import Any, Unpack

from rulespec.codes.library import CodeLike, Library
from rulespec.commands.arguments import requests_of
from rulespec.commands.reading import TableOptions, for_each, table_for
from rulespec.domains.punching.geometry.functions import LENGTH
from rulespec.domains.punching.measurement import Measurement, terms_of
from rulespec.domains.punching.perimeter_options import perimeter_formula, require_type
from rulespec.domains.punching.perimeter_result import PerimeterResult
from rulespec.domains.punching.toolkit import TOOLKIT
from rulespec.errors import RulespecError
from rulespec.language.units import require_system
from rulespec.runs.settings import Settings


def perimeter(
    table: Any,
    offset: str | None = None,
    *,
    angle: float | None = None,
    corners: str = "round",
    reduce: str | None = None,
    formula: str | None = None,
    diagram: str = "plastic",
    code: CodeLike | None = None,
    basis: str = "design",
    set: Settings | None = None,
    units: str = "si",
    **options: Unpack[TableOptions],
) -> PerimeterResult:
    """The perimeter at an `offset` from each column, or any that a `formula` makes."""
    require_system(units)
    if diagram not in ("plastic", "elastic"):
        raise RulespecError(f"unknown diagram '{diagram}': use plastic or elastic")
    if angle is not None and not math.isfinite(angle):
        raise RulespecError("--angle must be a number of degrees")
    (request,) = requests = requests_of(
        [code or Library().vocabulary(TOOLKIT.name)], basis, None, set
    )
    loaded = request.code
    whole = perimeter_formula(loaded, offset, corners, formula)
    is_unheeded = bool(formula) and corners != "round"
    formula = formula or f"less_openings({whole}, 1e30 mm)"
    if reduce is not None:
        require_type(loaded, reduce, "--reduce", LENGTH)
        formula = f"reduced({formula}, min({reduce}, side_x / 2), min({reduce}, side_y / 2))"

    read, terms = table_for(requests, table, options), terms_of(loaded, formula)
    limits = [step.body for limit, step in loaded.limits if limit.kind == "input"]
    rails = [loaded.steps[name].body for name in ("rail_layout", "rails_omitted")]
    roots = [term.node for term in (*terms, *limits, *rails)]
    (measured,) = for_each(
        requests, read, lambda r: Measurement(loaded, r.inputs(read, roots), terms, angle), options
    )
    result = PerimeterResult(measured, diagram, units)
    if is_unheeded:
        note = '--corners has no effect on a --formula: write offset(..., "square") in it'
        result.notes = [*result.notes, note]
    return result
