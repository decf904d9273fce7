import math

import numpy as np
import pytest
import shapely
from pytest import approx

import oracle
import rulespec
from support import STUDS, load, one, table, varied

INCH, KIP = 25.4, 4.4482216152605
PSI = 1000 * KIP / INCH**2 / 1000
KIP_INCH = KIP * INCH / 1000
EDITIONS = ("aci318-08", "aci318-14", "aci318-19", "aci318m-14", "aci318m-19")
OPENING = shapely.box(500, 100, 900, 600)


def inches(**lengths):
    return {name: length * INCH for name, length in lengths.items()}


def values(code, names, **columns):
    return list(one(code, names, **columns)["values"].values())


def round_a_cross(reach):
    """The octagon 100 mm outside the arms of the usual 400 by 300 column."""
    return 1400 + 4 * math.sqrt(2) * reach + 16 * 100 * math.tan(math.pi / 8)


def test_structurepoint_flat_plate():
    columns = inches(cx=16, cy=16, d=5.75) | {"fc": 4000 * PSI, "V": 50.08 * KIP}
    found = values("aci318-14", "bo,J_y(u1),v_u,phi_v_c", My=7.70 * 12 * KIP_INCH, **columns)
    found = np.divide(found, [INCH, INCH**4, PSI, PSI])
    assert found == approx([87, 40_131, 110.12, 189.74], rel=1e-4)


def test_structurepoint_edge_column():
    # Its moment is about the section's centroid, and ours about the column's centre.
    b1 = 16 + 5.75 / 2
    centroid = b1 - 8 - b1**2 / 59.5
    columns = inches(cx=16, cy=16, d=5.75) | {"fc": 4000 * PSI, "V": 21.70 * KIP}
    columns |= {"position": "edge", "My": -(37.81 * 12 + 21.70 * centroid) * KIP_INCH}
    found = np.divide(values("aci318-14", "bo,J_y(u1),v_u", **columns), [INCH, INCH**4, PSI])
    assert found == approx([59.50, 14_109, 137.20], rel=1e-4)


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


def test_csi_safe_example():
    # It prints gamma_v M, the larger for the eccentricity along the long side.
    columns = inches(cx=12, cy=36, d=8.5) | {"fc": 4000 * PSI, "V": 189.45 * KIP}
    columns |= {"Mx": 156.39 / 0.4955 * KIP_INCH, "My": 91.538 / 0.3115 * KIP_INCH}
    row = one("aci318-14", "bo,gamma_vx(u1),gamma_vy(u1),v_u,phi_v_c", **columns)
    bo, *shares, stress, resistance = row["values"].values()
    assert bo / INCH == approx(130)
    assert shares == approx([0.4955, 0.3115], abs=5e-5)
    assert stress / PSI == approx(193.0, abs=0.05)
    assert resistance / PSI == approx(158, abs=0.5)
    assert row["utilisation"] == approx(1.22, abs=0.005)


def test_the_commentarys_jc_gives_less_than_incon_prints():
    # The catalogue's 295.0 psi is nearer what J = d I gives: see the tests of aci421.
    columns = inches(cx=12, cy=20, d=5.625) | {"V": 110 * KIP, "My": 600 * KIP_INCH}
    b1, b2, d = 17.625, 25.625, 5.625
    polar = d * b1**3 / 6 + b1 * d**3 / 6 + d * b2 * b1**2 / 2
    share = 1 - 1 / (1 + 2 / 3 * math.sqrt(b1 / b2))
    expected = 110e3 / (86.5 * d) + share * 600e3 * b1 / 2 / polar
    assert expected == approx(293.2, abs=0.05)
    assert values("aci318-14", "v_u", **columns) == approx([expected * PSI])


@pytest.mark.parametrize("position", ["interior", "edge", "corner", "reentrant"])
@pytest.mark.parametrize("openings", [[], [OPENING]], ids=["whole", "opening"])
@pytest.mark.parametrize("force", [0, 500])
def test_the_peak_of_a_field_in_equilibrium(position, openings, force):
    whole = oracle.chain(shapely.box(-200, -150, 200, 150), 100, position, square=True)
    line = oracle.less_shadows(whole, openings)
    *points, ds = oracle.chords(line, 4000)
    centroid = points @ ds / ds.sum()
    arms = points - centroid[:, None]
    parts = [np.array(part.coords) for part in shapely.get_parts(line)]
    along = sum(abs(np.diff(part, axis=0)).sum(axis=0) for part in parts)
    polar = 200 * (arms * ds) @ arms.T + np.diag(along) * 200**3 / 12
    sides = np.ptp(shapely.get_coordinates(whole), axis=0)
    shares = 1 - 1 / (1 + 2 / 3 * np.sqrt(sides / sides[::-1]))
    slopes = np.linalg.solve(polar, shares * ([-70e6, 40e6] - force * 1e3 * centroid))
    field = force * 1e3 / (ds.sum() * 200) + (np.vstack(parts) - centroid) @ slopes
    columns = {"position": position, "h": 240, "V": force, "Mx": 40, "My": 70}
    found = values("aci318-19", "v_u", openings=OPENING.wkt if openings else None, **columns)
    assert found == approx([abs(field).max()], rel=1e-5)


@pytest.mark.parametrize("code", ["aci318-19", "aci421", "csa-a23.3"])
def test_swapping_x_and_y_changes_nothing(code):
    rows = varied(3, positions=("interior", "corner", "reentrant"))
    has_edges = rows["position"] != "interior"
    rows["overhang_x"] = np.resize([0, 80, 2000], 40) * has_edges
    rows["overhang_y"] = np.resize([0, 300], 40) * has_edges
    rows["cy"] = np.where(rows["shape"] == "circle", rows["cx"], rows["cy"])
    rows["openings"] = np.resize([shapely.box(700, 100, 900, 600).wkt, "", "", "", ""], 40)
    swapped = rows | {"cx": rows["cy"], "cy": rows["cx"], "Mx": -rows["My"], "My": -rows["Mx"]}
    swapped |= {"overhang_x": rows["overhang_y"], "overhang_y": rows["overhang_x"]}
    swapped["openings"] = np.resize([shapely.box(100, 700, 600, 900).wkt, "", "", "", ""], 40)
    first, second = (rulespec.check(table(**r), load(code)).rows for r in (rows, swapped))
    assert all(row["status"] != "error" for row in first)
    assert [row["checks"] for row in first] == [approx(row["checks"]) for row in second]


@pytest.mark.parametrize("code", ["aci318-19", "aci421", "csa-a23.3"])
def test_one_straight_side_is_refused(code):
    opening = "POLYGON ((-600 400, 480 400, 720 600, -600 600, -600 400))"
    row = one(code, position="corner", h=240, openings=opening)
    assert row["status"] == "error"
    assert "one straight side" in row["messages"][0]


@pytest.mark.parametrize("code", [*EDITIONS, "aci421", "csa-a23.3"])
def test_the_concretes_stress_needs_no_load(code):
    row = one(code, "v_c,phi_v_c", basis="test", V=0)
    assert row["utilisation"] == 0
    assert row["values"]["v_c"] == row["values"]["phi_v_c"] > 0
    assert not {"V", "Mx", "My"} & set(load(code).used_by(["v_c", "phi_v_c"]))


def test_round_columns():
    columns = {"shape": "circle", "cx": 500}
    assert values("aci318-19", "bo", **columns) == approx([math.pi * 700])
    square = values("aci318-19", "bo", set={"round_columns": "square"}, **columns)
    assert square == approx([4 * (math.sqrt(math.pi) * 250 + 200)])


def test_a_rectangle_may_be_given_as_an_outline():
    outline = shapely.box(-450, -150, 450, 150).wkt
    plain, drawn = (one("aci318-19", cx=900, My=60, outline=given) for given in (None, outline))
    assert drawn["utilisation"] == approx(plain["utilisation"])


def test_a_set_back_column_counts_as_interior():
    assert values("aci318-19", "bo,alpha_s", position="edge", overhang_x=100) == approx([1700, 30])
    assert values("aci318-19", "bo,alpha_s", position="edge", overhang_x=900) == approx([2200, 40])


def test_openings_count_within_ten_thicknesses_and_then_four():
    columns = {"h": 240, "openings": shapely.box(1500, -150, 1800, 150).wkt}
    assert values("aci318-14", "bo", **columns) == approx([2200 - 300 * 300 / 1500])
    assert values("aci318-19", "bo", **columns) == approx([2200])


def test_a_far_opening_may_lie_in_a_column_strip():
    columns = {"h": 240, "Lx": 8000, "Ly": 8000, "openings": shapely.box(3000, 0, 3300, 300).wkt}
    assert "column strip" in one("aci318-14", **columns)["messages"][0]
    assert one("aci318-19", **columns)["messages"] == []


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


@pytest.mark.parametrize("code", ["aci318-19", "csa-a23.3"])
@pytest.mark.parametrize("angle", [0, 30, 90, 200])
@pytest.mark.parametrize(
    ("corners", "ratio"),
    [
        ([(-642, -142), (858, -142), (858, 58), (-442, 58), (-442, 358), (-642, 358)], 2.381),
        ([(-450, -150), (450, -150), (450, 150), (-450, 150)], 3),
        (shapely.box(-430, -130, 430, 130).buffer(20, join_style="bevel").exterior, 3),
        ([(-500, -100), (500, -100), (0, 200)], 1000 / 300),
    ],
    ids=["L", "rectangle", "chamfered", "triangle"],
)
def test_the_ratio_of_an_outlines_sides(code, angle, corners, ratio):
    outline = shapely.affinity.rotate(shapely.Polygon(corners), angle, origin=(0, 0))
    assert values(code, "beta_c", outline=outline.wkt) == approx([ratio], rel=1e-3)


@pytest.mark.parametrize("code", [*EDITIONS, "aci421", "csa-a23.3"])
def test_the_shift_that_an_opening_causes_may_be_ignored(code):
    # Its shadow takes the whole side at +x, and moves the centroid by 300 * 500 / 1700.
    columns = {"h": 240, "openings": shapely.box(600, -500, 900, 500).wkt, "V": 300}
    ignored = {"opening_shift": "ignored"}
    assert values(code, "peak_stress(u1)", set=ignored, **columns) == approx([300e3 / (1700 * 200)])
    assert (
        one(code, **columns)["utilisation"] > 1.1 * one(code, set=ignored, **columns)["utilisation"]
    )

    # A moment that cancels the shift passes only where the shift counts.
    columns |= {"V": 410, "My": 410 * 0.3 * 500 / 1700}
    row = one(code, **columns)
    assert row["status"] == "ok"
    assert any("opening_shift = ignored" in message for message in row["messages"])


@pytest.mark.parametrize("code", ["aci318-19", "aci421", "csa-a23.3"])
def test_a_free_edge_shifts_the_centroid_by_either_reading(code):
    columns = {"position": "edge", "h": 240, "openings": shapely.box(9000, 0, 9100, 100).wkt}
    ignored = one(code, set={"opening_shift": "ignored"}, **columns)
    assert ignored["utilisation"] == approx(one(code, position="edge")["utilisation"])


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


@pytest.mark.parametrize("year", ["14", "19"])
def test_the_si_edition_is_rounded_and_not_converted(year):
    rows = table(**varied(5))
    pounds, metric = (rulespec.check(rows, load(f"aci318{m}-{year}")).rows for m in ("", "m"))
    ratios = np.array([a["ratio"] / b["ratio"] for a, b in zip(pounds, metric, strict=True)])
    assert 0.001 < abs(ratios - 1).max() < 0.03


@pytest.mark.parametrize("code", ["aci318-08", "aci318-19", "aci318m-19", "aci421"])
def test_an_inherited_clause_names_its_edition(code):
    inherited = [d for d in load(code).definitions.values() if d.origin == "aci318-14"]
    assert inherited
    assert [d.key for d in inherited if not d.clause.startswith(("318-14", "Gayed"))] == []
