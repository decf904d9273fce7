"""With `free_edges`, a connection gives one result however it lies in the building."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import rulespec
from support import PUNCHING, SLAB, load, one, table, varied_for

CODES = [c for c in PUNCHING if not c.startswith("oneway")]
QUARTER_TURN, MIRROR = np.array([[0, -1], [1, 0]]), np.diag([1, -1])
ORIENTATIONS = [
    np.linalg.matrix_power(QUARTER_TURN, turns) @ np.linalg.matrix_power(MIRROR, mirrors)
    for mirrors in (0, 1)
    for turns in range(4)
]
SIDES = {(-1, 0): "W", (1, 0): "E", (0, -1): "S", (0, 1): "N"}
FREE = {"interior": [], "edge": [(-1, 0)]} | dict.fromkeys(
    ("corner", "reentrant"), ((-1, 0), (0, -1))
)
PAIRS = [
    ("cx", "cy"),
    ("Lx", "Ly"),
    ("rho_x", "rho_y"),
    ("fy_x", "fy_y"),
    ("overhang_x", "overhang_y"),
]
OPENING = np.array([(700, 100), (1100, 150), (1000, 500), (750, 400)])
OUTLINE = np.array([(-200, -150), (250, -200), (200, 250), (-150, 100)])


def polygon(corners):
    return f"POLYGON (({', '.join(f'{x} {y}' for x, y in [*corners, corners[0]])}))"


def as_drawn(rows, matrix):
    """The rows, which are in the codes' axes, after the building is turned or mirrored."""
    drawn, index = dict(rows), np.arange(len(rows["V"]))
    if matrix[0, 0] == 0:
        for x, y in PAIRS:
            drawn[x], drawn[y] = rows[y], rows[x]
    V_ex, V_ey = matrix @ [-rows["My"], rows["Mx"]]
    return drawn | {
        **{"Mx": V_ey, "My": -V_ex},
        "free_edges": [
            ",".join(SIDES[tuple(matrix @ side)] for side in FREE[own]) for own in rows["position"]
        ],
        "openings": np.where(index % 3 == 0, polygon(OPENING @ matrix.T), ""),
        "outline": np.where(rows["shape"] == "polygon", polygon(OUTLINE @ matrix.T), ""),
    }


@pytest.mark.lengthy
@pytest.mark.parametrize("code", CODES)
@settings(max_examples=1)
@given(st.integers(0, 2**32 - 1))
def test_all_eight_orientations(code, seed):
    rows, index = varied_for(code, seed, count=16), np.arange(16)
    rows |= {"fy_x": rows["fy"] - 120, "fy_y": rows.pop("fy")}
    is_polygon = (index % 5 == 1) & (rows.get("reinforcement", "none") == "none")
    rows["shape"] = np.where(is_polygon, "polygon", rows["shape"])
    rows["cy"] = np.where(rows["shape"] == "circle", rows["cx"], rows["cy"])
    rows |= {name: np.where(is_polygon, np.nan, rows[name]) for name in ("cx", "cy")}
    rows["overhang_x"] = np.where(rows["position"] == "interior", 0, 40 * (index % 4))
    rows["overhang_y"] = np.where(np.isin(rows["position"], ("interior", "edge")), 0, 70)
    drawn = [as_drawn(rows, matrix) for matrix in ORIENTATIONS]
    whole = {name: np.concatenate([own[name] for own in drawn]) for name in drawn[0]}
    plain = rulespec.check(table(**drawn[0] | {"free_edges": None}), load(code), ratio=False)
    turned = rulespec.check(table(**whole), load(code), ratio=False)
    assert np.isfinite(plain.utilisation).sum() >= 8
    for name, values in plain.checks.items():
        np.testing.assert_allclose(turned.checks[name], np.tile(values, 8), rtol=1e-7)


def test_one_connection_on_four_sides():
    rows = table(
        **{"position": "edge", "free edge": ["-x", "+x", "-y", "+y"], "V": 300},
        **{"cx": [300, 300, 600, 600], "cy": [600, 600, 300, 300], "d": 220, "rho": 1.0, "fc": 30},
        **{"Mx": [0, 0, 60, -60], "My": [-60, 60, 0, 0]},
    )
    v_Rdc = 0.12 * (1 + (200 / 220) ** 0.5) * 30 ** (1 / 3)
    u1_reduced = 600 + 2 * 150 + 2 * np.pi * 220
    found = rulespec.check(rows, "ec2-2004").utilisation
    assert found == approx([300e3 / (u1_reduced * 220) / v_Rdc] * 4)
    assert found == approx([0.820] * 4, abs=5e-4)


def test_a_head_turns_with_its_column():
    def head(x, y):
        return {"head_x [mm]": x, "head_y [mm]": y, "head_depth [mm]": 100}

    west = one("ec2-2004", position="edge", cx=400, cy=300, My=-50, **head(1600, 2400))
    north = one(
        "ec2-2004", position=None, free_edges="N", cx=300, cy=400, Mx=-50, **head(2400, 1600)
    )
    assert north["checks"] == approx(west["checks"])


def test_position_follows_from_the_free_edges_or_must_agree():
    rows = SLAB | {"position": ["", "", "interior"], "free_edges": ["", "NE", "north"]}
    first, second, third = rulespec.check(table(**rows), "ec2-2004").rows
    assert first["utilisation"] == one("ec2-2004")["utilisation"]
    assert second["utilisation"] == one("ec2-2004", position="corner")["utilisation"]
    assert third["status"] == "error"
    assert "position is interior, but free_edges is north" in third["messages"][0]


def test_an_opening_by_its_size_and_centre():
    sizes = {"opening_size_x [mm]": 400, "opening_size_y [mm]": 200, "opening_centre_x [mm]": 600}
    corners = [(400, 0), (800, 0), (800, 200), (400, 200)]
    simple = one("ec2-2004", **sizes, **{"opening_centre_y [mm]": 100})
    assert simple["utilisation"] == approx(
        one("ec2-2004", openings=polygon(corners))["utilisation"]
    )
    assert simple["utilisation"] > 1.05 * one("ec2-2004")["utilisation"]
    assert "opening_centre_y is blank" in one("ec2-2004", **sizes)["messages"][0]


def test_a_filter_sees_the_drawings_axes():
    rows = table(**SLAB | {"position": None, "free_edges": ["W", "S"], "id": ["A", "B"]})
    assert len(rulespec.check(rows, "ec2-2004", where="cx > cy").rows) == 2


def test_a_round_column_keeps_its_diameter():
    circle = {"position": None, "shape": "circle", "cx": 300, "cy": 600}
    west, south = (one("ec2-2004", **circle, free_edges=side) for side in "WS")
    assert south["utilisation"] == approx(west["utilisation"])


@pytest.mark.parametrize(
    ("side", "setting"),
    [("E", {"My?": "50 kNm"}), ("N", {"overhang_x?": "400 mm"}), ("S", {"cy": "2 * cx"})],
)
def test_a_setting_that_would_not_turn_with_the_row_is_refused(side, setting):
    assert one("ec2-2004", set=setting, position=None, free_edges="W")["status"] != "error"
    with pytest.raises(rulespec.TableError, match="cannot follow free_edges"):
        one("ec2-2004", set=setting, position=None, free_edges=side)


def test_a_setting_that_is_alike_both_ways_serves():
    found = one(
        "ec2-2004", set={"rho?": "1 %", "h": "1.2 * d"}, position=None, free_edges="N", rho=None
    )
    assert found["utilisation"] == one("ec2-2004", position=None, free_edges="N")["utilisation"]


def test_a_signed_pair_of_ones_own_is_said_to_keep_its_sign(write):
    code = rulespec.load(
        write("""extends = "ec2-2004"
        [inputs]
        ex = { unit = "mm" }
        ey = { unit = "mm", default = 0 }
        [rules.V_ex]
        formula = "V * (ex + 0 * ey)"
    """)
    )
    west, east = (one(code, position=None, free_edges=side, **{"ex [mm]": 200}) for side in "WE")
    assert [any("keeps its sign" in m for m in row["messages"]) for row in (west, east)] == [
        False,
        True,
    ]


def test_an_opening_beyond_the_free_edge_is_pointed_out():
    corners = np.array([(-150, 550), (150, 550), (150, 850), (-150, 850)])
    outside, inside = (
        one("ec2-2004", position=None, free_edges="N", openings=polygon(sign * corners))
        for sign in (1, -1)
    )
    assert "beyond the free edge" in outside["messages"][0]
    assert not any("beyond the free edge" in message for message in inside["messages"])
