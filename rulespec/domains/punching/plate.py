"""`plate`: the elastic shear field round a column, and what it carries across a perimeter."""

from typing import Any, Unpack

from rulespec.codes.code import Code
from rulespec.codes.composition import hybrid
from rulespec.codes.library import CodeLike, Library, Takes
from rulespec.commands.arguments import codes_of, requests_of
from rulespec.commands.reading import TableOptions, for_each, table_for
from rulespec.domains.punching.geometry.functions import LENGTH
from rulespec.domains.punching.perimeter_options import perimeter_formula, require_type
from rulespec.domains.punching.plate_result import PlateResult
from rulespec.domains.punching.shear_fields import PLATE_RULE, ShearFields, field_terms
from rulespec.domains.punching.toolkit import TOOLKIT
from rulespec.errors import RulespecError
from rulespec.evaluation.batches import Progress
from rulespec.language.units import require_system
from rulespec.runs.settings import Settings

_AVERAGED_OVER = "shear_averaged_over"


def plate(
    table: Any,
    offset: str | None = None,
    *,
    corners: str = "round",
    formula: str | None = None,
    over: str | None = None,
    code: CodeLike | None = None,
    basis: str = "design",
    take: Takes | None = None,
    set: Settings | None = None,
    progress: Progress | None = None,
    units: str = "si",
    **options: Unpack[TableOptions],
) -> PlateResult:
    """The shear across the perimeter at an `offset` from each column, or one from a `formula`.

    With `over`, a length, the peak is that of the mean over so much of the perimeter.
    """
    require_system(units)
    (request,) = requests = requests_of([_with_a_plate(code, take)], basis, None, set)
    loaded = request.code
    if formula and corners != "round":
        raise RulespecError(
            '--corners goes with --offset: in a formula, write offset(..., "square")'
        )
    around = perimeter_formula(loaded, offset, corners, formula)
    over = over or (_AVERAGED_OVER if _AVERAGED_OVER in loaded.definitions else "0 mm")
    require_type(loaded, over, "--over", LENGTH)
    read, terms = table_for(requests, table, options), field_terms(loaded, around, over)
    roots = [term.node for term in terms] + [
        step.body.node for _, step in ShearFields.limits_of(loaded)
    ]
    (fields,) = for_each(
        requests,
        read,
        lambda r: ShearFields(loaded, r.inputs(read, roots), terms, progress),
        options,
        runs_checks=False,
    )
    return PlateResult(fields, units)


def _with_a_plate(code: CodeLike | None, take: Takes | None) -> Code:
    """A code that describes no plate gets the one that the vocabulary names."""
    usual = Library().vocabulary(TOOLKIT.name).gathered("commands")["plate"]
    (own,) = codes_of([code or usual], take)
    if PLATE_RULE in own.definitions or own.toolkit is not TOOLKIT:
        return own
    return hybrid(own, {PLATE_RULE: codes_of([usual])[0]}, strict=False)
