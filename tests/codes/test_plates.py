"""The codes that rest on a plate."""

import subprocess
import sys

import numpy as np
import pytest
from pytest import approx

import rulespec
from plate_support import OPENING, ROUND, SQUARE, field
from support import PUNCHING, SLAB, STUDS, WITH_PLATES, load, one, records, table

MATERIALS = {"fy": 500, "dg": 16, "Es": 200}
TEST = {"basis": "test", "set": {"Es": "205 GPa"}}
SLABS = records("rulespec/domains/punching/datasets/epfl7.csv")


@pytest.mark.lengthy
@pytest.mark.parametrize(
    "code",
    [
        c
        if c in ("ec2-2004", "aci318m-19", "bs8110")
        else pytest.param(c, marks=pytest.mark.thorough)
        for c in PUNCHING
        if not c.startswith(("oneway", "C", "as3600"))
    ],
)
def test_any_code_takes_it_and_an_even_shear_changes_nothing(code):
    """Beside the plastic diagram, which is even too. On a square section the plate's is not."""
    even, mixed = (
        rulespec.load(load(code), {"distribution": load(d)}) for d in ("C5", "plate-elastic")
    )
    more = {"fcu": "37 MPa"} if "fcu" in mixed.variables else {}
    before, after = (
        one(c, set=more, **ROUND, **MATERIALS, Lx=7000, Ly=7000)["utilisation"]
        for c in (even, mixed)
    )
    assert (
        0.99 * before
        < after
        < (1.3 if code.startswith(("aci", "bs", "csa", "is")) else 1.01) * before
    )


def test_the_model_codes_b0_is_the_load_over_the_peak():
    """So the opening and the long sides, which the plate knows, are not counted twice."""
    columns = {
        "cx": 800,
        "h": 240,
        "rs": 1500,
        "My": -60,
        "openings": OPENING.replace("450", "650").replace("750", "950"),
    }
    mixed = rulespec.load(load("mc2010"), {"distribution": load("plate-elastic")})
    values = one(mixed, "ke,b1_red,length(b1)", **columns, **MATERIALS)["values"]
    assert values["b1_red"] < 0.85 * values["length(b1)"]
    assert values["ke"] * values["b1_red"] == approx(500e3 / field(**columns).rows[0]["peak_shear"])


def test_gaps_between_rails_raise_the_peak():
    mixed = rulespec.load(load("ec2-2004"), {"distribution": load("plate-elastic")})
    shown = ["peak_stress(u_out) * length(u_out) * d", "length(u_out) / length(uncut(u_out))"]
    force, counted = one(
        mixed, shown, **STUDS | {"layout": "cruciform", "n_rails": 8, "n_rings": 6}
    )["values"].values()
    assert counted < 0.85
    assert 500e3 < force < 1.3 * 500e3


def test_level_three_reads_its_plate():
    row = one(
        "mc2010-plate",
        ["r_sx", "m_strip_x", "rotation_x", "m_Rd(rho_x, fy_x)"],
        set={"strip_twisting": 0},
        **ROUND,
        **MATERIALS,
    )
    reach, moment, rotation, strength = row["values"].values()
    assert reach == approx(1500, rel=0.015)
    # The loads beyond the face give V (1500 sin(a) - 200 a) / pi, most of it within the strip.
    angle = np.arccos(200 / 1500)
    whole = 500e3 * (1500 * np.sin(angle) - 200 * angle) / np.pi
    assert 0.8 * whole < moment * 1.5 * reach < whole
    assert rotation == approx(1.2 * reach / 200 * 500 / 1.15 / 200e3 * (moment / strength) ** 1.5)
    assert row["messages"] == []
    estimated = one("mc2010-plate", **ROUND | {"rs": None}, **MATERIALS, Lx=6800, Ly=6800)
    assert "factor of 1.5 is kept" in estimated["messages"][0]


def test_muttonis_slab_gives_the_loads_of_an_independent_calculation():
    found = rulespec.check("epfl7", load("csct-axisymmetric"), show="V@failure", **TEST)
    assert found.values["V@failure"][[1, 3]] == approx([882e3, 1220e3], rel=2e-3)


@pytest.mark.parametrize(
    ("host", "donor"),
    [("csct", "csct-axisymmetric"), ("csct-axisymmetric", "csct"), ("mc2010-loa3", "mc2010-plate")],
)
def test_a_borrowed_resistance_brings_its_own_rotation(host, donor):
    mixed = rulespec.load(load(host), {"concrete": load(donor)})
    own, lent, borrowed = (
        one(c, **ROUND, **MATERIALS, rho=0.5)["checks"]["basic"] for c in (host, donor, mixed)
    )
    assert borrowed == approx(lent, rel=0.01)
    assert borrowed != approx(own, rel=0.02)


def test_a_borrowed_input_does_not_displace_a_rule_of_its_name():
    mixed = rulespec.load(load("mc2010"), {"concrete": load("csct")})
    own, kept = (one(c, "rotation_x", **ROUND | MATERIALS | STUDS) for c in ("mc2010", mixed))
    assert kept["values"] == own["values"]


def test_a_borrowed_ratio_is_the_laws_ratio():
    mixed = rulespec.load(load("csct-axisymmetric"), {"rho": load("ec2-2004")})
    uneven = one(mixed, "rotation", **ROUND, **MATERIALS, rho=None, rho_x=2, rho_y=0.5)
    assert uneven["values"] == approx(
        one("csct-axisymmetric", "rotation", **ROUND, **MATERIALS)["values"]
    )


@pytest.mark.lengthy
def test_level_three_takes_the_plates_size_from_either_form_and_sees_past_an_opening():
    slab = {
        "h": 240,
        "rs": [1500, None, 1500],
        "rs_x [mm]": [None, 1500, None],
        "rs_y [mm]": [None, 1500, None],
    }
    holes = "; ".join(
        f"POLYGON (({s}200 -90, {s}500 -90, {s}500 90, {s}200 90, {s}200 -90))" for s in ("", "-")
    )
    rows = table(**SLAB | MATERIALS | slab, openings=["", "", holes])
    found = rulespec.check(rows, load("mc2010-plate"), show="r_sx,m_strip_x", ratio=False).values
    assert found["r_sx"] == approx(1500, rel=0.015)
    assert found["m_strip_x"][1] == approx(found["m_strip_x"][0], rel=0.01)


def test_a_law_that_falls_is_refused(write):
    code = write(
        'extends = "csct-axisymmetric"\n[rules.law_x]\n'
        'formula = "sampled_law(1 / m, 100 kN * sin(point_curvature * 3 m))"'
    )
    assert "never fall" in one(code.as_posix(), **ROUND, **MATERIALS)["messages"][0]


def yield_line(slab, axis):
    """Right across the slab at the column's face."""
    steel = slab[f"rho_{axis} [%]"] / 100 * slab["d [mm]"] * slab[f"fy_{axis} [MPa]"]
    strength = steel * (slab[f"bar_depth_{axis} [mm]"] - steel / (2 * slab["fc [MPa]"]))
    return (
        strength
        * 3000
        / {"two-way": (1250 + 470) / 4, "one-way": {"x": 470, "y": 1250}[axis] / 2}[slab["loading"]]
    )


@pytest.mark.lengthy
def test_the_refined_method_on_its_own_slabs():
    found = rulespec.check("epfl7", load("csct-refined"), show="V_plateau", **TEST)
    assert 1.0 <= found.ratio.mean() <= 1.1
    assert found.ratio.std(ddof=1) / found.ratio.mean() <= 0.10
    misses = np.abs(found.ratio - [slab["published_csct_refined"] for slab in SLABS])
    assert [slab["id"] for slab, miss in zip(SLABS, misses, strict=True) if miss > 0.08] == ["PT22"]
    assert found.values["V_plateau"] == approx(
        [min(yield_line(s, a) for a in "xy") for s in SLABS], rel=0.005
    )
    assert [row["messages"] for row in found.rows] == [[]] * 7
    # The path is found already, so the sheet costs little.
    sheet = rulespec.explain("epfl7", load("csct-refined"), "PT34", **TEST).to_text("html")
    assert all(name in sheet for name in ("Check basic as the load grows", "quadrilinear law"))


@pytest.mark.thorough
def test_with_no_gauge_rotations_are_read_out_to_the_slabs_outline():
    slab = {
        "cx": 260,
        "cy": 260,
        "h": 240,
        "slab_outline [mm]": SQUARE,
        "gauge_radius [mm]": [None, 1380],
    }
    rows = table(**SLAB | MATERIALS | slab)
    blank, given = rulespec.check(rows, load("csct-refined"), show="rotation", ratio=False).values[
        "rotation"
    ]
    assert blank == approx(given, rel=0.03)


@pytest.mark.thorough
@pytest.mark.parametrize("code", WITH_PLATES)
def test_the_general_properties_hold_within_the_meshs_error(code, tmp_path):
    rows = (
        SLAB
        | MATERIALS
        | {
            "h": 240,
            "rs": 1400,
            "position": "corner",
            "V": 150,
            "Mx": 40,
            "My": -25,
            "rho": None,
            "rho_x": 1.2,
            "rho_y": 0.7,
        }
    )
    swapped = {"cx": 300, "cy": 400, "Mx": 25, "My": -40, "rho_x": 0.7, "rho_y": 1.2}
    ratio = one(code, **rows)["ratio"]
    assert one(code, **rows | swapped)["ratio"] == approx(ratio, rel=0.02)
    at_capacity = {name: rows[name] / ratio for name in ("V", "Mx", "My")}
    assert one(code, **rows | at_capacity)["utilisation"] == approx(1, rel=1e-6)
    rulespec.template(load(code)).save(tmp_path / "t.csv")
    assert rulespec.check(tmp_path / "t.csv", load(code)).rows[0]["status"] != "error"


def test_commands_that_sample_say_what_they_cannot_do():
    code = load("plate-elastic")
    (finding,) = rulespec.lint(code).to_dict()["findings"]
    assert "unchecked" in finding["message"]
    for refused in (
        lambda: rulespec.template(code, cases=True),
        lambda: rulespec.compare([load("mc2010"), load("mc2010-plate")]),
        lambda: rulespec.reconcile(table(**SLAB, theirs=1), code, {"utilisation": "theirs"}),
    ):
        with pytest.raises(rulespec.RulespecError, match="at length"):
            refused()


def test_a_codes_own_names_win_over_those_of_plates(write):
    code = write(
        '[rules.point_rotation]\nformula = "2"\n[rules.plate_shear]\narguments = { x = "kN" }\n'
        'formula = "point_rotation * x"\n'
        '[checks.basic]\neffect = "V"\nresistance = "plate_shear(500 kN)"'
    )
    assert one(code.as_posix())["utilisation"] == 0.5


def test_other_codes_import_nothing_for_plates():
    script = (
        "import sys, rulespec; rulespec.check('plastic94', 'C5')\n"
        "heavy = 'skfem', 'scipy', 'shapely', 'rulespec_solver.plates'\n"
        "print([name for name in sys.modules if name.startswith(heavy)])"
    )
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout
        == "[]\n"
    )
