"""ACI 318's critical section, and the stress on it."""

import math

import numpy as np
import pytest
import shapely
from pytest import approx

import oracle
import rulespec
from aci_support import EDITIONS, INCH, KIP, KIP_INCH, PSI, inches, values
from support import load, one, table, varied

OPENING = shapely.box(500, 100, 900, 600)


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
