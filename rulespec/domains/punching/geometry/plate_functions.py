"""The typed functions through which plates reach formulas. None imports a plate until called."""

from collections.abc import Callable
from importlib import import_module
from typing import Any

from rulespec.domains.punching.geometry.functions import (
    ACTIONS,
    AREA,
    CONNECTION,
    LENGTH,
    PER_LENGTH,
    PERIMETER,
    POLYGONS,
    lengths,
)
from rulespec.graph.signatures import Operation, Slot
from rulespec.language import units
from rulespec.language.types import PLAIN, Type, choice, quantity

PLATE, POINT_SET, LAW = Type("plate"), Type("point_set"), Type("bending_law")
PATH, ROTATIONS = Type("load_path"), Type("rotations")
FORCE = quantity(units.FORCE)

_PLATE, _U, _LAW = Slot("plate", PLATE), Slot("u", PERIMETER), Slot("law", LAW)
_PATH, _ROTATIONS = Slot("path", PATH), Slot("rotations", ROTATIONS)
_CONNECTION, _AXIS = Slot("connection", CONNECTION), Slot("axis", choice("x", "y"))
# Few enough rows for a progress bar to move, or for a law's samples to stay in the cache.
_ELASTIC, _NONLINEAR, _SAMPLED = ({"most_rows": rows} for rows in (8, 1, 128))


def _later(name: str) -> Callable[..., Any]:
    def call(*values: Any) -> Any:
        module, _, function = name.partition(".")
        return getattr(import_module(f"{__package__}.{module}"), function)(*values)

    return call


def _of(
    name: str, slots: tuple[Slot, ...], result: Type, summary: str = "", **more: Any
) -> Operation:
    return Operation(_later(name), slots, result, summary, yields=True, **more)


_SECTION = (Slot("thickness", LENGTH), Slot("poisson"), Slot("support", choice("rigid", "contact")))
_SHEAR = (_PLATE, _U, *ACTIONS, *lengths("over"))
_LARGEST = Slot("largest", PER_LENGTH)

FUNCTIONS = {
    "oval_plate": _of(
        "plates.oval",
        (_CONNECTION, *lengths("reach_x", "reach_y"), *_SECTION),
        PLATE,
        'an ellipse cut off at the free edges, and loaded along its rim; `support` is `"rigid"` '
        'or `"contact"`',
    ),
    "outlined_plate": _of(
        "plates.outlined",
        (_CONNECTION, Slot("polygon", POLYGONS), *_SECTION),
        PLATE,
        "the same with any outline",
    ),
    "pierced_plate": _of(
        "plates.pierced", (_PLATE, Slot("openings", POLYGONS)), PLATE, "less its openings"
    ),
    "loaded_plate": _of(
        "plates.loaded",
        (_PLATE, Slot("points", POINT_SET)),
        PLATE,
        "loaded at points, and not along its rim",
    ),
    "plate_area": _of("plates.area", (_PLATE,), AREA, "in plan, with the column", is_positive=True),
    "load_imbalance": _of(
        "plates.load_imbalance",
        (Slot("points", POINT_SET), *ACTIONS),
        PLAIN,
        "how far the loads at the points must differ from their mean, as a share of the largest",
    ),
    "plate_shear": _of(
        "plates.peak_shear",
        _SHEAR,
        PER_LENGTH,
        "the peak elastic shear per length across a perimeter, or of its mean `over` a length",
        power=1,
        optional=1,
        **_ELASTIC,
    ),
    "plate_shear_error": _of(
        "plates.peak_error",
        _SHEAR,
        PLAIN,
        "the share by which the last halving of the mesh changed that",
        optional=1,
        **_ELASTIC,
    ),
    "plate_strip_moment": _of(
        "plates.strip_moment",
        (_PLATE, _AXIS, *lengths("width"), Slot("twisting"), *ACTIONS),
        PLAIN,
        'the mean moment per length along `"x"` or `"y"`, in a strip at the worse face, '
        "plus a share of the twisting moment's",
        power=1,
        **_ELASTIC,
    ),
    "plate_contraflexure": _of(
        "plates.contraflexure",
        (_PLATE, _AXIS, *ACTIONS),
        LENGTH,
        "from the centre to where the slab stops hogging or ends, on the further side",
        **_ELASTIC,
    ),
    "sampled_law": _of(
        "load_paths.law",
        (_LARGEST, Slot("moment", FORCE)),
        LAW,
        "a moment per length, as a formula of `point_curvature` up to the largest of either sign; "
        "hogging is positive",
        offers={"point_curvature": _of("load_paths.curvatures", (_LARGEST,), PER_LENGTH)},
        **_SAMPLED,
    ),
    "law_strength": _of(
        "load_paths.strength", (_LAW,), FORCE, "its largest hogging moment", is_positive=True
    ),
    "plate_path": _of(
        "load_paths.of_plate",
        (
            *(_PLATE, Slot("law_x", LAW), Slot("law_y", LAW)),
            Slot("twisting", quantity(units.FORCE * units.LENGTH)),
            Slot("shearing", quantity(units.FORCE / units.LENGTH)),
            *(_U, *lengths("radius"), Slot("limit"), *ACTIONS),
        ),
        PATH,
        "the nonlinear plate as the actions grow, until a rotation reaches the limit; each is "
        "the largest along a normal of `u`, within the radius",
        **_NONLINEAR,
    ),
    "cone_path": _of(
        "load_paths.of_cone",
        (_LAW, *lengths("support", "crack", "rim", "loaded")),
        PATH,
        "a round slab that turns as a cone outside its crack; the four are radii",
        **_SAMPLED,
    ),
    "path_plateau": _of(
        "load_paths.plateau", (_PATH,), FORCE, "the most that it carries", is_positive=True
    ),
    "path_rotations": _of(
        "load_paths.at_load",
        (_PATH, Slot("V", FORCE)),
        ROTATIONS,
        "at a load, or where the plateau begins",
    ),
    "folded_further": _of(
        "load_paths.folded",
        (_ROTATIONS, Slot("along_x"), Slot("along_y")),
        ROTATIONS,
        "with those of hinges across the slab added",
    ),
    "rotation_along": _of(
        "load_paths.along", (_ROTATIONS, _AXIS), PLAIN, "on the side that turns more"
    ),
    "greatest_rotation": _of(
        "load_paths.greatest", (_ROTATIONS,), PLAIN, "the larger of those two"
    ),
    "rotation_error": _of(
        "load_paths.error",
        (_ROTATIONS,),
        PLAIN,
        "the share by which a mesh twice as coarse differs, in its load at the same rotation",
    ),
    "rotation_integral": _of(
        "load_paths.integral",
        (_ROTATIONS, Slot("expression", free=True)),
        LENGTH,
        "along the path's perimeter; the expression may use `point_rotation`",
        power=1,
        offers={"point_rotation": _of("load_paths.around", (_ROTATIONS,), PLAIN)},
    ),
}
