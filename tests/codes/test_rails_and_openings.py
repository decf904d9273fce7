"""Rails stand somewhere, and taking slab or steel away does not help."""

import math
import re
from fnmatch import fnmatchcase

import numpy as np
import pytest
from pytest import approx

import rulespec
from support import (
    PUNCHING,
    ROOT,
    SLAB,
    STUDS,
    load,
    one,
    table,
    takes_reinforcement,
    varied,
    varied_for,
)


def box(left, bottom, right, top):
    corners = [(left, bottom), (right, bottom), (right, top), (left, top), (left, bottom)]
    return f"POLYGON (({', '.join(f'{x} {y}' for x, y in corners)}))"


def lost(code="ec2-2004", **columns):
    return one(code, show="rails_lost", **STUDS | columns)["values"]["rails_lost"]


ROUND = {"shape": "circle", "cx": 400, "cy": None}


@pytest.mark.parametrize(("degrees", "aimed", "worst"), [(20, 1, 1), (50, 1, 2), (70, 3, 3)])
def test_radial_rails_in_a_shadow(degrees, aimed, worst):
    """Twelve rails are 30 degrees apart. With no shift, one points at the middle of the opening."""
    half = 900 * math.tan(math.radians(degrees / 2))
    hole = box(900, -half, 950, half)
    assert (lost(openings=hole, rail_shift=0, **ROUND), lost(openings=hole, **ROUND)) == (
        aimed,
        worst,
    )


def test_the_widened_shadow_of_a_slot_takes_rails_in_eurocode_2_alone():
    """It spans 8 degrees, but counts as 400 mm wide, which is 31 degrees."""
    slot = {"openings": box(700, -50, 2300, 50), "rail_shift": 0.5, **ROUND}
    assert (lost("ec2-2004", **slot), lost("nbr6118-2014", **slot)) == (2, 0)


def test_a_far_opening_takes_none():
    assert lost(openings=box(3000, -900, 3500, 900)) == 0


def test_cruciform_rails_along_a_free_edge_need_their_cover():
    cross = {"position": "edge", "layout": "cruciform", "n_rails": 6, "leg_cover [mm]": 40}
    assert (lost(**cross), lost(overhang_x=40, **cross)) == (2, 0)


def test_an_odd_rail_of_a_cross_has_no_place_and_does_not_count():
    row = one("aci318m-19", show="rails_counted", **STUDS | {"layout": "cruciform", "n_rails": 9})
    assert row["values"]["rails_counted"] == 8


@pytest.mark.parametrize(
    ("columns", "sound", "words"),
    [
        (
            {"position": "edge", "layout": "cruciform", "n_rails": 6},
            {"overhang_x": 50},
            "very edge",
        ),
        ({"n_rails": 4, "st": 200}, {"st": 1130}, "further legs"),
        (
            {"position": "edge", "overhang_x": 900, "n_rings": 9},
            {"overhang_x": 50},
            "closes behind",
        ),
        # Round a corner they are 240 mm apart at 1920 mm, and so 10 mm at 80 mm.
        ({"n_rails": 56, "n_rings": 24, "sr": 80}, {"n_rails": 16}, "heads would touch"),
    ],
)
def test_legs_that_cannot_stand_where_the_table_says(columns, sound, words):
    doubtful, plain = (one("ec2-2004", **STUDS | columns | more) for more in ({}, sound))
    assert words in " ".join(doubtful["messages"])
    assert words not in " ".join(plain["messages"])


@pytest.mark.parametrize("code", ["ec2-2004", "mc2010", "aci318m-19", "aci421", "csa-a23.3"])
def test_rails_that_lack_their_cover_never_help_the_outer_check(code):
    rows = varied(7, 120, ("edge", "corner")) | {"layout": "cruciform", "shape": "rectangle"}
    whole, fewer = (
        rulespec.check(table(**rows, **{"leg_cover [mm]": cover}), load(code)).checks["outer"]
        for cover in (0, 60)
    )
    assert np.nanmin(fewer - whole) >= -1e-9
    assert np.nanmax(fewer - whole) > 0


def test_a_faulty_row_does_not_hide_an_opening_from_the_others():
    shared = {"cx": "400 mm", "cy": "400 mm", "openings [mm]": box(500, -200, 900, 200)}
    rows = table(**SLAB | STUDS | {"cx": None, "cy": None, "d": [None, 200]})
    result = rulespec.check(rows, load("ec2-2004"), set=shared, show="rails_lost")
    assert result.values["rails_lost"][1] == lost(cy=400, openings=shared["openings [mm]"]) > 0


def test_a_lost_rail_carries_nothing():
    hole = {"openings": box(900, -50, 950, 50), **ROUND}
    hit, missed = (
        one("ec2-2004", show="v_Rdcs, v_Rdc", rail_shift=shift, **STUDS, **hole)["values"]
        for shift in (0, 0.5)
    )
    steel = [values["v_Rdcs"] - 0.75 * values["v_Rdc"] for values in (hit, missed)]
    assert steel[0] / steel[1] == approx(11 / 12)


def test_no_turn_of_the_rails_is_much_worse_than_the_one_taken():
    slab = SLAB | STUDS | {"n_rails": 6, "fy": 500, "My": -60, "openings": box(900, 0, 1200, 400)}
    turns = table(**slab, rail_shift=[None, *np.arange(24) / 24])
    taken, *others = rulespec.check(turns, load("aci318m-19")).checks["outer"]
    # The turn is chosen with a square section's gamma_v, and checked with its own.
    assert taken == approx(max(others), rel=0.01)


EVERYDAY = ("C5", "ec2-2004", "aci318m-19", "mc2010")
CODES = [
    name if name in EVERYDAY else pytest.param(name, marks=pytest.mark.thorough)
    for name in PUNCHING
    if not name.startswith("oneway")
]
ROWS = 240


def is_excepted(code, change):
    """Whether the manual's table of exceptions has a line for it."""
    lines = (ROOT / "docs/validation.md").read_text(encoding="utf-8").splitlines()
    patterns = (
        re.findall("`(.+?)`", n.split("|")[2]) for n in lines if n.startswith(f"| {change} |")
    )
    return any(fnmatchcase(code, pattern) for line in patterns for pattern in line)


def assert_no_gain(code, change, before, after):
    old, new = (rulespec.check(table(**rows), load(code)).ratio for rows in (before, after))
    assert np.isfinite(old + new).mean() > 0.5
    gain = old / new - 1
    assert np.nanmax(gain) <= (0.1 if is_excepted(code, change) else 1e-9)
    assert np.nanmin(gain) < -0.01


@pytest.mark.parametrize("code", CODES)
def test_an_opening_never_raises_capacity(code):
    rows, random = varied_for(code, 3, count=ROWS), np.random.default_rng(4)
    away, along = random.uniform(470, 1200, ROWS), random.uniform(-100, 700, ROWS)
    x, y = np.where(random.random(ROWS) < 0.5, [away, along], [along, away])
    sizes = random.uniform(50, 500, (2, ROWS))
    holes = list(map(box, x, y, x + sizes[0], y + sizes[1]))
    assert_no_gain(code, "an opening", rows, rows | {"openings": holes})


@pytest.mark.parametrize("code", CODES)
def test_a_rail_fewer_never_raises_capacity(code):
    if not takes_reinforcement(code):
        pytest.skip("it has no shear reinforcement")
    rows = varied_for(code, 5, count=ROWS)
    assert_no_gain(code, "a rail fewer", rows, rows | {"n_rails": rows["n_rails"] - 1})
