"""What punching codes can use beyond the language itself."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from rulespec.codes.toolkit import CellReader, OpaqueType, Toolkit, Wording
from rulespec.domains.punching.geometry import functions, plate_functions
from rulespec.errors import TableError
from rulespec_solver.pieces import Array

SIMPLE_OPENING = ("opening_size_x", "opening_size_y", "opening_centre_x", "opening_centre_y")
# What the types are sampled with.
_PLATE = 'oval_plate(connection, 8 * d + side_x, 8 * d + side_y, 1.2 * d, 0.2, "rigid")'
_LAW = "sampled_law(1 / m, clamp(point_curvature * d^3 * GPa, -200 kN, 200 kN))"
_CONE = "cone_path({}, d, 2 * d, 8 * d, 8 * d)"
_PATH = _CONE.format(_LAW)
_POINTS = {"load_points": ["MULTIPOINT ((2500 0), (0 2500), (-2500 0), (0 -2500))"]}
_POLYGONS = {
    "slab_outline": ["POLYGON ((-3000 -3000, 3000 -3000, 3000 3000, -3000 3000, -3000 -3000))"],
    "outline": ["POLYGON ((-260 -160, 240 -190, 280 140, -40 260, -250 120, -260 -160))"],
    "openings": [
        f"POLYGON (({x} -120, {x + length} -120, {x + length} 180, {x} 180, {x} -120))"
        for x, length in (
            (700, 300),
            (800, 900),
            (1200, 300),
            (1700, 300),
            (2300, 300),
            (3200, 300),
        )
    ],
}


def _read_polygons(texts: Array, scale: float) -> tuple[Array, Array]:
    from rulespec_solver import polygons  # Shapely is slow to import.

    values, faults = polygons.read(texts, scale)
    return values, np.where(faults == "", "", "the polygon " + faults)


def _read_points(texts: Array, scale: float) -> tuple[Array, Array]:
    from rulespec_solver import polygons

    values, faults = polygons.read_points(texts, scale)
    return values, np.where(faults == "", "", "the points " + faults)


def _is_empty(text: str) -> bool:
    return "(" not in text and text.upper().endswith("EMPTY")


def _plans(code: Any, inputs: Any, rows: Mapping[int, str], system: str) -> Sequence[Any]:
    from rulespec.domains.punching.drawings import checked_plans  # Only documents need it.

    return checked_plans(code, inputs, rows, system)


def _wording() -> Wording:
    from rulespec.domains.punching.wording import WORDING  # Only sheets need it.

    return WORDING


def _prepared(*arguments: Any) -> Any:
    from rulespec.domains.punching.building_axes import prepared

    return prepared(*arguments)


def _designed_steel(table: Any, request: Any, system: str) -> Array:
    from rulespec.domains.punching.design import design

    options = {"basis": request.basis, "set": request.settings, "units": system}
    rows = design(table, request.stated, **options).rows
    for row in (row for row in rows if row["status"] == "error"):
        said = "; ".join(row["messages"])
        raise TableError(f"{request.stated.id} cannot design {row['id']}: {said}")
    return np.array([(row["steel"] or 0.0) if row["status"] == "ok" else np.nan for row in rows])


TOOLKIT = Toolkit(
    "punching",
    {
        "perimeter": OpaqueType(
            (
                "offset(connection, 2 * d)",
                'offset(connection, d / 2, "square")',
                "offset(connection, 0 mm)",
                "reduced(offset(connection, 3.5 * d), side_x / 4, side_y / 4)",
                "cut_sides(offset(connection, d), d)",
            ),
            ("length({})", "inertia_x({})", "inertia_y({})", "centroid_x({})", "centroid_y({})"),
            shown_as="length",
        ),
        "connection": OpaqueType(
            ("connection", "reshaped(connection, circle(2 * side_x))"),
            ("length(offset({}, 100 mm))", "centroid_x(offset({}, 100 mm))"),
        ),
        "shape": OpaqueType(
            ("column_section", "rectangle(2 * side_y, side_x)"),
            ("size_x({})", "size_y({})", 'length(offset(connect({}, "interior", 0, 0), 100 mm))'),
        ),
        "rails": OpaqueType(
            ("rail_layout",),
            ("count_lost({})", 'length(round_tips({}, 100 mm, "round", 1 N, 0, 0))'),
        ),
        "polygons": OpaqueType(
            ("openings", "outline"),
            ("polygon_area({})", "off_centre({})"),
            cells=CellReader(_read_polygons, "mm", _is_empty, _POLYGONS),
        ),
        "point_set": OpaqueType(
            ("load_points",),
            ("load_imbalance({}, 1 N, 1 N*m, 0)",),
            cells=CellReader(_read_points, "mm", _is_empty, _POINTS),
        ),
        "plate": OpaqueType(
            (_PLATE,),
            ("plate_area({})", "plate_shear({}, offset(connection, d), 1 N, 0, 0)"),
            "plate_area",
            "m2",
        ),
        "bending_law": OpaqueType(
            (_LAW,),
            ("law_strength({})", f"greatest_rotation(path_rotations({_CONE}, 300 kN))"),
            "law_strength",
            "kNm/m",
        ),
        "load_path": OpaqueType(
            (_PATH,),
            ("path_plateau({})", "greatest_rotation(path_rotations({}, 300 kN))"),
            "path_plateau",
        ),
        "rotations": OpaqueType(
            (f"path_rotations({_PATH}, V)",),
            ('rotation_along({}, "x")', 'rotation_along({}, "y")'),
            "greatest_rotation",
            "mrad",
        ),
    },
    functions.FUNCTIONS | plate_functions.FUNCTIONS,
    _plans,
    design_variables=("Asw", "n_rails", "n_rings", "s0", "sr"),
    designed_steel=_designed_steel,
    wording=_wording,
    preparing=("free_edges", *SIMPLE_OPENING),
    prepared=_prepared,
)
