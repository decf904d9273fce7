import numpy as np
import pytest
from pytest import approx

import rulespec
from support import ROOT, SLAB, STUDS, every_file, load, table, varied_for

ROWS = table(**SLAB | STUDS | {"id": "A", "position": "edge", "Mx": 30, "My": -300, "d": 150})


def steps(code="C5", rows=ROWS, **options):
    found = rulespec.explain(rows, load(code), **options).to_dict()["steps"]
    return {step["name"]: step for step in found}


def test_a_step_has_its_clause_numbers_branch_and_origin():
    assert steps()["xi"] == {
        **{"name": "xi", "kind": "rule", "arguments": [], "origin": "ec2-2004"},
        **{"clause": "6.4.4(1)", "evidence": "cross-checked", "value": 2},
        "formula": "min(1 + sqrt(200 mm / d), 2)",
        "substituted": "min(1 + sqrt(200 mm / 150 mm), 2)",
        "governs": ["min: 2 governs"],
    }
    assert steps()["M_star"]["origin"] == "nbr6118-2014"
    assert 'case: reinforcement == "studs"' in steps()["fywd_ef"]["governs"]


@pytest.mark.parametrize(
    "code", ["C5", "ec2-2004", "aci318-19", "mc2010", "csct-integral", "bs8110"]
)
@pytest.mark.parametrize("units", ["si", "us"])
def test_the_sheets_numbers_are_those_of_check_and_its_arithmetic_holds(code, units):
    rows = table(**varied_for(code, 11, count=3))
    for checked in rulespec.check(rows, load(code)).rows:
        sheet = rulespec.explain(rows, load(code), checked["id"], units=units).to_dict()
        assert sheet["utilisation"] == approx(checked["utilisation"], rel=1e-12)
        assert {s["name"]: s["value"] for s in sheet["steps"] if s["kind"] == "check"} == approx(
            checked["checks"]
        )
        plain = [
            s
            for s in sheet["steps"]
            if s["kind"] == "rule" and not s["arguments"] and s["value"] is not None
        ]
        names = [step["name"] for step in plain]
        values = rulespec.check(rows, load(code), show=names).rows[int(checked["id"]) - 1]["values"]
        assert values == approx({step["name"]: step["value"] for step in plain}, rel=1e-12)
        # The printed numbers, worked out again, give the printed result to their own rounding.
        redone = rulespec.check(rows, load(code), show=[step["substituted"] for step in plain])
        for step in plain:
            found = redone.rows[int(checked["id"]) - 1]["values"][step["substituted"]]
            assert found == approx(step["value"], rel=5e-3, abs=1e-9), step


def test_rule_and_depth_narrow_the_sheet():
    assert list(steps(rule="v_c")) == ["xi", "rho", "v_c"]
    assert list(steps(rule="v_c", depth=0)) == ["v_c"]
    assert set(steps(depth=0)) == {"face", "basic", "outer"}


def test_inch_pound_output():
    text = str(rulespec.explain(ROWS, "aci318-19", units="us"))
    assert "5.906 in" in text
    assert "112.4 kip" in text


def test_of_several_load_cases_the_worst_is_shown():
    rows = table(**SLAB | {"id": ["A", "A", "B"], "V": [100, 300, 900]})
    assert rulespec.explain(rows, "C5", "A").to_dict()["inputs"]["V"] == 300e3
    assert rulespec.explain(rows, "C5", "A#1").to_dict()["inputs"]["V"] == 100e3
    with pytest.raises(rulespec.TableError, match="no row with the id 'C'"):
        rulespec.explain(rows, "C5", "C")
    with pytest.raises(rulespec.TableError, match="no row with the id 'A#0'"):
        rulespec.explain(rows, "C5", "A#0")


def test_a_row_in_error_still_gets_its_sheet():
    result = rulespec.explain(table(**SLAB | {"sigma_cp": -15}), "ec2-2004")
    assert result.exit_status == 2
    assert "resistance is not positive" in result.to_text("html")


def test_the_load_rotation_curve_is_drawn(tmp_path):
    result = rulespec.explain("epfl7", "csct", "PT22", basis="test", set={"Es": "205 GPa"})
    result.save(tmp_path / "curve.svg")
    assert "rotation [mrad]" in (tmp_path / "curve.svg").read_text(encoding="utf-8")


@pytest.mark.parametrize(
    "code", every_file("C9", "ec2-2004-de", "aci421", "csct-integral", "oneway-proposed")
)
def test_the_standalone_file_gives_the_same_results(code, tmp_path):
    rulespec.show(load(code)).save(tmp_path / "alone.toml")
    assert (
        "extends"
        not in (tmp_path / "alone.toml")
        .read_text(encoding="utf-8")
        .split("\n[")[0]
        .split("\nscope")[0]
    )
    alone = rulespec.load(tmp_path / "alone.toml")
    assert alone.sources == (alone.vocabulary,)
    example = {"oneway": "one-way-slabs", "shear": "beams"}.get(code.split("-")[0])
    rows = (
        ROOT / f"docs/examples/{example}.csv" if example else table(**varied_for(code, 2, count=12))
    )
    for basis in ("design", "test"):
        ours, theirs = (rulespec.check(rows, c, basis=basis) for c in (load(code), alone))
        assert np.isfinite(ours.ratio).all()
        np.testing.assert_allclose(theirs.ratio, ours.ratio, rtol=1e-12)
        assert [row["messages"] for row in theirs.rows] == [row["messages"] for row in ours.rows]


def shown(code, **filters):
    return {rule["name"]: rule for rule in rulespec.show(load(code), **filters).to_dict()["rules"]}


def test_the_code_book_is_in_reading_order_and_names_each_origin():
    rules = shown("C5")
    order = list(rules)
    assert all(
        order.index(used) < order.index(n)
        for n in rules
        for used in rules[n]["uses"]
        if used in rules
    )
    assert [rules[name]["origin"] for name in ("xi", "M_star", "v_c")] == [
        "ec2-2004",
        "nbr6118-2014",
        "plastic-base",
    ]


def test_filters():
    assert set(shown("ec2-2004", clause="6.4.4(1)")) == {"xi", "rho", "C_Rdc", "v_Rdc"}
    assert set(shown("ec2-2004", clause="6.4.4")) > {"xi", "v_Rd_base"}
    assert set(shown("ec2-2004", clause="6.45")) == {"W_edge"}
    assert set(shown("ec2-2004", criterion="F_ef")) == {"F_face", "F_outer"}
    assert "xi" not in shown("ec2-2004", evidence="unconfirmed")
    assert "beta_V_open" in shown("ec2-2004", evidence="unconfirmed")
