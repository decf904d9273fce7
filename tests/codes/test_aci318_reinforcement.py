"""ACI 318's studs and stirrups: their strength, outer section and detailing."""

import math

import numpy as np
import pytest
import shapely
from pytest import approx

from aci_support import EDITIONS, INCH, KIP, PSI, inches, values
from support import STUDS, one


def round_a_cross(reach):
    """The octagon 100 mm outside the arms of the usual 400 by 300 column."""
    return 1400 + 4 * math.sqrt(2) * reach + 16 * 100 * math.tan(math.pi / 8)


def test_vcmaster_stirrups():
    columns = inches(cx=12, cy=12, d=6) | {"fc": 4000 * PSI, "V": 120 * KIP}
    kips = 72 * 6 / 1000 / PSI
    assert values("aci318-08", "bo", **columns) == approx([72 * INCH])
    assert values("aci318-08", "v_c", **columns)[0] * kips == approx(109.3, abs=0.05)
    columns |= {"reinforcement": "stirrups", "layout": "cruciform", "n_rails": 8, "n_rings": 10}
    # Legs that carry the 105.4 kip which it finds to be needed.
    columns |= {"Asw": 105.4 * 3 / (60 * 6) / 8 * INCH**2, "fyw": 60e3 * PSI, **inches(s0=3, sr=3)}
    row = one("aci318-08", "v_c,v_max_stirrups,v_s", **columns)
    assert np.multiply(list(row["values"].values()), kips) == approx([54.6, 163.9, 105.4], abs=0.05)
    assert row["checks"]["basic"] == approx(1, abs=5e-4)


def test_an_opening_among_long_rails_counts_beyond_four_thicknesses():
    columns = STUDS | {"n_rings": 12, "layout": "cruciform"}
    opening = shapely.box(1500, -150, 1800, 150).wkt
    whole, cut = (values("aci318-19", "u_out", openings=o, **columns)[0] for o in (None, opening))
    assert whole == approx(round_a_cross(80 + 11 * 140))
    assert cut < whole - 300


@pytest.mark.parametrize(
    ("kind", "concrete", "most"), [("studs", 0.25, 0.66), ("stirrups", 0.17, 0.5)]
)
def test_shear_reinforcement(kind, concrete, most):
    row = one("aci318m-19", layout="cruciform", **STUDS | {"reinforcement": kind, "fc": 25})
    stress, outer = 500e3 / (2200 * 200), round_a_cross(500)
    assert row["checks"] == approx(
        {
            "basic": stress / (0.75 * (concrete * 5 + 12 * 78.5 * 420 / (2200 * 140))),
            "outer": 500e3 / (outer * 200) / (0.75 * 0.17 * 5),
            "max": stress / (0.75 * most * 5),
        }
    )


@pytest.mark.parametrize("code", [*EDITIONS, "csa-a23.3"])
@pytest.mark.parametrize("kind", ["studs", "stirrups"])
def test_inclined_legs_carry_no_more(code, kind):
    columns = STUDS | {"reinforcement": kind}
    upright, inclined = (one(code, "v_s", alpha_w=angle, **columns) for angle in (90, 45))
    assert inclined["values"] == upright["values"]
    assert any("upright" in message for message in inclined["messages"])
    assert ("upright_studs" in inclined["broken"]) == (kind == "studs" and code in EDITIONS)


def test_inclining_studs_does_not_save_a_slab():
    columns = {"cy": 400, "V": 990, "layout": "cruciform", "alpha_w": 45}
    columns |= {"Asw": 71, "fyw": 420, "n_rails": 8, "n_rings": 11, "sr": 100}
    assert one("aci318m-14", **STUDS | columns)["utilisation"] == approx(1.164, abs=5e-4)


FOUR_RAILS = STUDS | {"cx": 300, "cy": 300, "d": 250, "h": 300, "V": 1150, "Asw": 314, "fyw": 420}
FOUR_RAILS |= {"n_rails": 4, "n_rings": 6, "s0": 125, "sr": 125}


@pytest.mark.parametrize("code", [*EDITIONS, "aci421", "csa-a23.3"])
@pytest.mark.parametrize(("shift", "tip"), [(None, 900), (0, 900), (0.5, 750 + 150 * 2**0.5)])
def test_the_outer_section_runs_from_tip_to_tip(code, shift, tip):
    found = values(code, "u_out", rail_shift=shift, **FOUR_RAILS)
    assert found == approx([4 * math.sqrt(2) * tip + 8 * 125])


def test_four_radial_rails_fail_whichever_way_they_point():
    found = [one("aci318m-19", rail_shift=s, **FOUR_RAILS)["utilisation"] for s in (None, 0.5)]
    assert found == approx([1.081, 1.022], abs=5e-4)


@pytest.mark.parametrize("code", ["aci318-19", "csa-a23.3"])
@pytest.mark.parametrize(("rails", "last"), [(4, 500), (6, 220), (8, 500), (12, 500), (20, 920)])
def test_the_widest_gap_of_the_first_ring(code, rails, last):
    face = shapely.box(-400, -150, 400, 150)
    first_ring, last_ring = (face.buffer(a, quad_segs=256).exterior for a in (80, last))
    tips = shapely.line_interpolate_point(
        last_ring, np.arange(rails * 200) / (rails * 200), normalized=True
    )
    stations = shapely.line_locate_point(first_ring, tips)
    widest = ((np.roll(stations, -200) - stations) % first_ring.length).max()
    columns = STUDS | {"cx": 800, "n_rails": rails, "n_rings": 1 + (last - 80) // 140}
    assert values(code, "st_first", **columns) == approx([widest], rel=5e-3)


@pytest.mark.parametrize("code", ["aci318-19", "csa-a23.3"])
def test_narrow_arms_leave_a_gap_at_each_corner(code):
    columns = STUDS | {"cx": 900, "cy": 900, "layout": "cruciform", "Asw": 150}
    row = one(code, "st_first", arm_width_x=300, arm_width_y=300, **columns)
    assert row["values"]["st_first"] == approx(380 * math.sqrt(2))
    assert "tangential_spacing" in row["broken"]


def test_only_2019_lowers_the_stress_beside_studs_at_an_oblong_column():
    columns = STUDS | {"cx": 1000, "cy": 200, "fc": 4900 * PSI}
    assert values("aci318-19", "v_c", **columns) == approx([2.8 * 70 * PSI])
    earlier = one("aci318-14", "v_c", **columns)
    assert earlier["values"]["v_c"] == approx(3 * 70 * PSI)
    assert any("oblong" in message for message in earlier["messages"])


def test_only_2008_caps_the_strength_in_the_upper_limit():
    columns = STUDS | {"fc": 14400 * PSI}
    assert values("aci318-08", "v_c,v_max_studs", **columns) == approx([300 * PSI, 800 * PSI])
    assert values("aci318-14", "v_c,v_max_studs", **columns) == approx([300 * PSI, 960 * PSI])


@pytest.mark.parametrize(
    ("columns", "lifted"),
    [
        ({}, False),
        ({"stud_length [mm]": 250}, True),
        ({"stud_length [mm]": 260}, False),
        ({"reinforcement": "stirrups"}, True),
        ({"reinforcement": "stirrups", "Asw": 50}, False),
    ],
)
def test_enough_shear_reinforcement_lifts_the_size_effect(columns, lifted):
    columns = STUDS | {"d": 550, "h": 600, "Asw": 200} | columns
    assert values("aci318m-19", "xi", **columns) == approx([1 if lifted else math.sqrt(2 / 3.2)])
    assert values("aci318m-14", "xi", **columns) == [1]


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"s0": 101}, "first ring must be within"),
        ({"sr": 151}, "rings must be"),
        ({"V": 1000}, "rings must be"),
        ({"reinforcement": "stirrups"}, "rings must be"),
        ({"n_rails": 4, "Asw": 250}, "2d apart"),
        ({"Asw": 50}, "least area"),
        ({"reinforcement": "stirrups", "sr": 100, "Asw": 150}, "16 bar diameters"),
        ({"rho": 0.2, "fy": 420}, "As,min"),
    ],
)
def test_each_rule_of_detailing_fails_the_row(columns, words):
    assert one("aci318m-19", **STUDS)["messages"] == []
    row = one("aci318m-19", **STUDS | columns)
    (message,) = row["messages"]
    assert words in message
    assert (row["status"], len(row["broken"])) == ("fail", 1)


def test_wide_rings_and_little_top_steel_fail_though_every_check_passes():
    columns = inches(cx=16, cy=16, d=8, h=9.5) | {"fc": 4000 * PSI, "fy": 60e3 * PSI}
    studs = {"reinforcement": "studs", "Asw": 0.44 * INCH**2, "fyw": 51e3 * PSI}
    studs |= {"n_rails": 8, "n_rings": 3, **inches(s0=12, sr=14)}
    wide = one("aci318-19", rho=1.2, V=170 * KIP, **columns, **studs)
    light = one("aci318-19", rho=0.2, V=140 * KIP, **columns)
    assert [wide["utilisation"], light["utilisation"]] == approx([0.913, 0.961], abs=5e-4)
    assert wide["status"] == light["status"] == "fail"
    assert list(wide["broken"]) == ["first_ring", "radial_spacing", "tangential_spacing"]
    assert list(light["broken"]) == ["least_top_steel"]
