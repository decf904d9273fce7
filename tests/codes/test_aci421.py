import math

import numpy as np
import pytest
import shapely
from pytest import approx

import oracle
from aci_support import INCH, KIP, KIP_INCH, PSI
from support import STUDS, one, records

PEERS = records("tests/data/aci-wthisj.csv")
# Our plan from the peer's: whether x and y are swapped, then the signs of the new x and y.
TURNS = {
    **{"I": (False, 1, 1), "W": (False, 1, 1), "E": (False, -1, 1)},
    **{"S": (True, 1, 1), "N": (True, -1, 1)},
    **{"SW": (False, 1, 1), "NW": (False, 1, -1), "SE": (False, -1, 1), "NE": (False, -1, -1)},
}
EXAMPLE = {
    **{"cx": 12 * INCH, "cy": 20 * INCH, "d": 5.625 * INCH, "h": 7 * INCH, "fc": 4000 * PSI},
    **{"V": 110 * KIP, "My": 600 * KIP_INCH, "reinforcement": "studs", "layout": "cruciform"},
    **{"n_rails": 12, "Asw": 0.11 * INCH**2, "fyw": 51_000 * PSI},
    **{"s0": 2.25 * INCH, "sr": 2.75 * INCH, "n_rings": 10},
}


def turned(peer, x, y):
    swap, sign_x, sign_y = TURNS[peer["in_condition"]]
    return np.array([y, x] if swap else [x, y]) * [sign_x, sign_y]


def connection(peer):
    """The peer's row as our columns, and its section as a formula."""
    condition, rail = peer["in_condition"], peer["in_studrail_length"]
    cx, cy = abs(turned(peer, peer["in_cx"], peer["in_cy"])) * INCH
    overhangs = abs(turned(peer, peer["in_overhang_x"], peer["in_overhang_y"])) * INCH
    columns = {
        "position": "interior" if condition == "I" else ("edge", "corner")[len(condition) - 1],
        **{"cx": cx, "cy": cy, "d": peer["in_d"] * INCH, "h": (peer["in_d"] + 2) * INCH},
        **{"overhang_x": overhangs[0], "overhang_y": overhangs[1], "V": -peer["in_Vz"] * KIP},
    }
    if peer["in_open_w"]:
        x, y = peer["in_open_x0"], peer["in_open_y0"]
        near, far = turned(peer, x, y), turned(peer, x + peer["in_open_w"], y + peer["in_open_h"])
        columns["openings"] = shapely.box(*near * INCH, *far * INCH).wkt
    section = f"offset(cruciform(connection, {rail} in + d / 2, 12, cy, cx), 0 mm)"
    return columns, f"less_openings({section}, 10 * h)" if rail else "u1"


def at_centre(peer, shifted):
    """Our moments, from the peer's at the column's centre or at the section's centroid."""
    arm = np.array([peer["wj_xc"], peer["wj_yc"]]) * (not shifted)
    along = turned(peer, *([peer["in_My"], -peer["in_Mx"]] - peer["in_Vz"] * arm)) * KIP_INCH
    return {"Mx": along[1], "My": -along[0]}


@pytest.mark.parametrize("peer", PEERS, ids=lambda peer: peer["id"])
def test_agrees_with_wthisj(peer):
    columns, u = connection(peer)
    names = ("length", "centroid_x", "centroid_y", "inertia_x", "inertia_y", "inertia_xy")
    shown = [f"{name}({u})" for name in (*names, "peak_stress")]
    row = one("aci421", shown, gamma_v=0.4, **columns, **at_centre(peer, shifted=False))
    length, x, y, about_x, about_y, product, stress = row["values"].values()
    assert length / INCH == approx(peer["wj_b0"], rel=1e-4)
    assert [x / INCH, y / INCH] == approx(turned(peer, peer["wj_xc"], peer["wj_yc"]), abs=2e-3)
    polar = np.array([about_x, about_y, product]) * peer["in_d"] / INCH**3
    expected = [*abs(turned(peer, peer["wj_Ix"], peer["wj_Iy"]))]
    expected.append(peer["wj_Ixy"] * turned(peer, 1, 1).prod())
    assert polar == approx(expected, rel=1e-3, abs=1e-3)
    assert stress / (1000 * PSI) == approx(peer["wj_vmax_noshift_gamma04"], rel=1e-3)


@pytest.mark.parametrize("peer", PEERS[:4], ids=lambda peer: peer["id"])
def test_interior_columns_agree_with_wthisjs_own_gamma_v(peer):
    columns, _ = connection(peer)
    row = one("aci421", "gamma_vx(u1),gamma_vy(u1),v_u", **columns, **at_centre(peer, shifted=True))
    expected = [peer["wj_gamma_vx"], peer["wj_gamma_vy"], peer["wj_vmax_statics_shift"] * 1e3 * PSI]
    assert list(row["values"].values()) == approx(expected, rel=1e-3)


def test_the_inner_section_of_incons_example():
    row = one("aci421", "bo,v_u,v_c,sr_max", **EXAMPLE)
    bo, stress, concrete, spacing = row["values"].values()
    assert bo / INCH == approx(86.5)
    # The catalogue prints 295.0, which is 0.2% more, and from it the 203.6 that studs must carry.
    assert stress / PSI == approx(294.5, abs=0.05)
    assert 295.0 / 0.75 - concrete / PSI == approx(203.6, abs=0.05)
    assert spacing / INCH == approx(5.625 / 2)
    assert (row["status"], row["messages"]) == ("ok", [])


def test_incons_area_of_studs():
    values = one("aci421", "v_s", **EXAMPLE | {"Asw": 0.95 / 12 * INCH**2})["values"]
    assert values["v_s"] / PSI == approx(203.6, abs=0.1)


@pytest.mark.parametrize(("code", "polar"), [("aci421", 448_440), ("aci318-08", 449_760)])
def test_the_outer_section_of_the_1999_guide(code, polar):
    def with_section_at(distance):
        columns = EXAMPLE | {"n_rings": 8, "sr": (distance - 5.625 / 2 - 2.25) / 7 * INCH}
        return one(code, "u_out,J_y(u_out),v_u_out", set={"phi": 0.85}, **columns)

    row = with_section_at(22.5)
    length, found, stress = row["values"].values()
    assert length / INCH == approx(194.0, abs=0.05)
    # It prints 449 500. Its sides, rounded to 14.3 and 22.3 in, give 449 490 with the d^3 term.
    assert found / INCH**4 == approx(polar, abs=10)
    assert stress / PSI == approx(115, abs=0.5)
    assert row["checks"]["outer"] > 1 > with_section_at(24.8)["checks"]["outer"]


def share(ratio):
    return 1 - 1 / (1 + 2 / 3 * math.sqrt(max(ratio, 0)))


@pytest.mark.parametrize("position", ["interior", "edge", "corner", "reentrant"])
@pytest.mark.parametrize("sides", [(400, 300), (300, 700), (400, 400), (150, 1500)])
@pytest.mark.parametrize("openings", [[], [shapely.box(500, 100, 900, 600)]], ids=["whole", "cut"])
def test_principal_axes(position, sides, openings):
    half = np.array(sides) / 2
    whole = oracle.chain(shapely.box(*-half, *half), 100, position, square=True)
    line = oracle.less_shadows(whole, openings)
    *points, ds = oracle.chords(line, 4000)
    centroid = points @ ds / ds.sum()
    arms = points - centroid[:, None]
    inertia = (arms * ds) @ arms.T
    axes = np.eye(2) if abs(inertia[0, 1]) < 1e-6 * inertia[0, 0] else np.linalg.eigh(inertia)[1]
    if position == "edge" and abs(axes[0, 0]) < abs(axes[0, 1]):
        axes = axes[:, ::-1]
    lx, ly = np.ptp(shapely.get_coordinates(whole) @ axes, axis=0)
    shares = [
        share(lx / ly - 0.2 * (position in ("edge", "corner"))),
        0.4 if position == "corner" else share(ly / lx),
    ]
    moments = ([-70e6, 40e6] - 500e3 * centroid) @ axes
    slopes = shares * moments / (200 * np.diag(axes.T @ inertia @ axes))
    field = 500e3 / (200 * ds.sum()) + (shapely.get_coordinates(line) - centroid) @ axes @ slopes
    columns = {"position": position, "cx": sides[0], "cy": sides[1], "h": 240, "Mx": 40, "My": 70}
    row = one("aci421", "v_u", openings=openings[0].wkt if openings else None, **columns)
    assert row["values"]["v_u"] == approx(abs(field).max(), rel=1e-4)


def test_the_x_axis_of_a_square_corner_is_its_diagonal():
    row = one("aci421", "theta(u1),gamma_vx(u1),gamma_vy(u1)", position="corner", cy=400)
    _, *shares = row["values"].values()
    assert shares == approx([0.4, share(0.5 - 0.2)])


def test_equation_22_warns_where_aci_318_gives_less():
    row = one("aci421", "v_c", cx=900, fc=4900 * PSI)
    assert row["values"]["v_c"] == approx(280 * PSI)
    assert "oblong" in row["messages"][0]


def test_inclined_studs_may_be_further_apart():
    columns = STUDS | {"s0": 140, "sr": 210, "Asw": 150, "layout": "cruciform"}
    assert list(one("aci421", **columns)["broken"]) == ["first_ring", "radial_spacing"]
    row = one("aci421", "v_s", alpha_w=45, **columns)
    assert row["messages"] == []
    assert row["values"]["v_s"] == approx(12 * 150 * 60e3 * PSI / (2200 * 210) * math.sqrt(2))


def test_rails_lost_to_an_opening_do_not_help_a_corner():
    columns = STUDS | {"position": "corner", "cy": 400, "V": 200, "n_rings": 6}
    opening = "POLYGON ((700 200, 900 400, 400 900, 200 700, 700 200))"
    whole = one("aci421", "v_u_out", **columns)["values"]
    cut = one("aci421", "v_u_out,peak_stress(u_out)", openings=opening, **columns)["values"]
    assert cut["v_u_out"] > max(whole["v_u_out"], cut["peak_stress(u_out)"])
