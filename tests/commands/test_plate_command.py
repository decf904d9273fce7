"""The command that shows a plate's shear field."""

import numpy as np
import pytest
from pytest import approx

from plate_support import OPENING, ROUND, SQUARE, field
from rulespec_solver.plates import linear


def test_round_a_round_column_the_shear_is_even():
    result = field(**ROUND)
    (row,) = result.rows
    even = 500e3 / (np.pi * 600)
    expected = {
        "shear_integral": 500e3,
        "peak_shear": even,
        "ke": 1,
        "linear_peak": even,
        "plastic_peak": even,
    }
    assert {key: row[key] for key in expected} == approx(expected, rel=0.01)
    assert (result.notes, row["messages"], result.exit_status) == ([], [], 0)


def test_the_peak_lies_on_the_side_of_the_resultant_and_the_three_diagrams_agree_in_moment():
    (row,) = field(**ROUND, My=-100).rows
    assert (row["peak_x"], row["peak_y"]) == approx((300, 0), abs=60)
    even, moment = 500e3 / (np.pi * 600), -row["shear_My"]
    assert 30e6 < moment < 100e6
    assert row["linear_peak"] == approx(even + moment / (np.pi * 300**2), rel=0.01)
    assert row["peak_shear"] == approx(row["linear_peak"], rel=0.015)
    assert row["plastic_peak"] == approx(even + moment / (4 * 300**2), rel=0.01)


def test_load_cases_share_one_analysis_and_a_faulty_row_spoils_no_other():
    linear._rigid.cache_clear()
    count = 20
    result = field(
        V=np.linspace(100, 700, count),
        Mx=np.linspace(-50, 50, count),
        rs=[1500] * 3 + [260] + [1500] * 16,
    )
    assert "runs outside the slab" in result.rows[3]["messages"][0]
    assert linear._rigid.cache_info().misses <= 2 * 2  # Two panels, each on two meshes.
    sums = [row["shear_integral"] for row in result.rows]
    assert sums[:3] + sums[4:] == approx(np.delete(np.linspace(100e3, 700e3, count), 3), rel=0.01)
    assert (sums[3], result.exit_status) == (None, 2)


def test_free_edges_turn_the_slab_and_its_loads():
    rig = {
        "slab_outline [mm]": [
            f"POLYGON (({own}))"
            for own in (
                "-199.9 -900, 1300 -900, 1300 1100, -199.9 1100, -199.9 -900",
                "-900 200, -900 -1300, 1100 -1300, 1100 200, -900 200",
            )
        ],
        "load_points [mm]": [
            "MULTIPOINT ((0 1000), (0 -800), (1200 100))",
            "POINT (1000 0); POINT (-800 0); POINT (100 -1200)",
        ],
    }
    west, north = field(
        position="edge",
        free_edges=["west", "north"],
        cx=[400, 300],
        cy=[300, 400],
        V=300,
        Mx=[30, -120],
        My=[-120, -30],
        **rig,
    ).rows
    assert west["messages"] == north["messages"]
    assert "unequal" not in str(west["messages"])
    assert north["peak_shear"] == approx(west["peak_shear"], rel=1e-6)
    assert (north["peak_x"], north["peak_y"]) == approx((west["peak_y"], -west["peak_x"]))


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"rs": 180}, "does not cover the column"),
        ({"column_support": "contact", "Mx": 100}, "tip over"),
        ({"load_points [mm]": "MULTIPOINT ((900 0), (-900 0))", "Mx": 10}, "in one line"),
        ({"load_points [mm]": "MULTIPOINT ((1900 0), (-900 0), (0 900))"}, "off the slab"),
        ({"load_points [mm]": "900 0, -900 0"}, "not WKT"),
        ({"load_points [mm]": "MULTIPOINT ((900 0), (\u2212900 0))"}, "minus sign"),
        ({"load_points [mm]": "MULTIPOINT ((900 0), (-900 0))", "My": 50}, "made unequal"),
        ({"slab_outline [mm]": SQUARE, "position": "edge"}, "lies on a free edge"),
        (
            {
                "slab_outline [mm]": SQUARE.replace("-1500 1500,", "-200 1500, -200 900,"),
                "position": "edge",
            },
            "past a free edge",
        ),
        ({"openings": "POLYGON ((0 0, 500 0, 500 90, 0 0))"}, "through the column"),
        ({"head_x [mm]": 900, "head_y [mm]": 900, "head_depth [mm]": 90}, "head"),
    ],
)
def test_what_a_plate_cannot_be_is_said(columns, words):
    assert words in " ".join(field(**columns).rows[0]["messages"])


def test_a_peak_along_a_free_edge_is_pointed_out():
    narrow, averaged = (
        field("2 * d", {"over": over}, position="edge").rows[0] for over in (None, "4 * d")
    )
    assert "narrow band" in narrow["messages"][0]
    assert averaged["peak_shear"] < 0.5 * narrow["peak_shear"]


def test_what_is_assumed_is_said_and_the_field_is_drawn(tmp_path):
    result = field(h=None, rs=None, openings=OPENING)
    (note,) = result.notes
    assert all(words in note for words in ("1.2 d thick", "reaches 6 d"))
    result.save(tmp_path / "field.svg")
    drawing = (tmp_path / "field.svg").read_text(encoding="utf-8")
    assert all(f"{name}, peak" in drawing for name in ("elastic plate", "linear", "plastic"))
