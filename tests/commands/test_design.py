import itertools
import math

import numpy as np
import pytest
from pytest import approx

import rulespec
from support import PUNCHING, ROOT, SLAB, cli, kind_for, load, table, takes_reinforcement

HEAVY = SLAB | {"h": 240, "fyw": 500, "V": 700, "My": -40}
EXAMPLES = ROOT / "docs/examples"


def designed(code="ec2-2004", options=None, **columns):
    return rulespec.design(table(**HEAVY | columns), load(code), **options or {}).rows


@pytest.mark.parametrize(
    ("code", "position", "d", "costs"),
    [
        ("ec2-2004", "interior", 170, (100, 200)),
        ("ec2-2004", "edge", 260, (0, 0)),
        ("ec2-2004", "interior", 420, (0, 0)),
        ("nbr6118-2023", "corner", 300, (20, 900)),
        ("aci318m-19", "interior", 260, (100, 200)),
    ],
)
def test_no_layout_that_check_passes_is_cheaper(code, position, d, costs):
    slab = HEAVY | {"position": position, "cx": 400, "cy": 400, "d": d, "h": d + 40, "fy": 500}
    factor = 1.25 / rulespec.check(table(**slab), load(code)).ratio[0]
    slab |= {"V": factor * slab["V"], "My": factor * slab["My"]}
    leg, rail = (f"{cost} mm2" for cost in costs)
    options = {"bars": "10 mm, 14 mm", "step": "20 mm", "leg_cost": leg, "rail_cost": rail}
    (found,) = designed(code, options, **slab)

    def multiples(low, high):
        return range(int(low * d / 20) * 20, int(high * d) + 1, 20)

    counts = range(8 if "aci" in code else 4, 25, 4) if position == "interior" else range(2, 16)
    grid = [10, 14], counts, range(1, 10), multiples(0.2, 0.75), multiples(0.25, 1)
    bar, rails, rings, s0, sr = np.array(list(itertools.product(*grid))).T
    area = np.pi / 4 * bar**2
    layouts = {"Asw": area, "n_rails": rails, "n_rings": rings, "s0": s0, "sr": sr}
    layouts |= {"layout": found["layout"], "leg_cover [mm]": 60, "reinforcement": "studs"}
    rows = rulespec.check(table(**slab, **layouts), load(code), ratio=False).rows
    rules = [limit.description for limit, _ in load(code).limits if limit.kind == "detailing"]
    sound = [
        row["status"] == "ok"
        and not any(rule in said for said in row["messages"] for rule in rules)
        for row in rows
    ]
    assert found["status"] == "ok"
    assert found["cost"] == approx((rails * (costs[1] + rings * (area + costs[0])))[sound].min())


DEEP = {"cx": 600, "cy": 600, "d": 420, "h": 470, "fc": 35, "V": 2711, "My": None}


def test_a_deep_slab_skips_no_multiple_of_the_step():
    """Eleven rails of four 8 mm studs pass, at spacings that a coarser search steps over."""
    (row,) = designed(options={"set": {"rails": 11}, "leg_cost": "0", "rail_cost": "0"}, **DEEP)
    assert (row["n_rails"], row["steel"]) == (11, approx(11 * 4 * math.pi * 4**2))


@pytest.mark.parametrize("setting", [{"n_rings": 7}, {"sr": "95 mm"}, {"Asw": "200 mm2"}])
def test_a_setting_is_kept(setting):
    ((name, value),) = setting.items()
    (row,) = designed(options={"set": setting})
    assert (row["status"], row[name]) == ("ok", float(str(value).split()[0]))


@pytest.mark.parametrize("setting", [{"st": "200 mm"}, {"reinforcement": "none"}, {"sr": "d / 2"}])
def test_a_setting_that_cannot_be_kept_is_refused(setting):
    with pytest.raises(rulespec.RulespecError, match=f"design finds {next(iter(setting))} itself"):
        designed(options={"set": setting})


def test_the_written_table_holds_the_settings(tmp_path):
    hole = "POLYGON ((900 0, 1000 0, 1000 90, 900 0))"
    settings = {"V": "0.75 MN", "gamma_c": 1.6, "rho": "1.2 %", "shape": "circle", "cy": "cx"}
    result = rulespec.design(table(**HEAVY), "ec2-2004", set=settings | {"openings [mm]": hole})
    result.save(tmp_path / "out.csv")
    (again,) = rulespec.check(tmp_path / "out.csv", "ec2-2004").rows
    assert again["utilisation"] == approx(result.rows[0]["utilisation"])


def test_the_cover_is_that_of_the_anchorage_too():
    slab = {"d": 260, "h": 310, "dg": 16, "fy": 500, "Es": 200, "rs": 1500, "V": 1000}
    (by_cover,) = designed("mc2010", {"cover": "40 mm"}, **slab)
    (by_both,) = designed("mc2010", {"cover": "40 mm", "set": {"c_v": "40 mm"}}, **slab)
    (by_neither,) = designed("mc2010", **slab)
    assert by_cover["utilisation"] == by_both["utilisation"] != by_neither["utilisation"]
    with pytest.raises(rulespec.RulespecError, match="more than h - d"):
        designed(options={"cover": "100 mm"})


def test_dear_legs_are_fewer_and_larger():
    light, few = (
        designed(options={"leg_cost": cost, "rail_cost": "0"}, **DEEP)[0]
        for cost in ("0", "900 mm2")
    )
    assert few["n_rails"] * few["n_rings"] < light["n_rails"] * light["n_rings"]
    assert few["steel"] > light["steel"]


@pytest.mark.parametrize("code", ["ec2-2004", "aci318m-19"])
def test_rails_that_meet_an_opening_are_left_out_of_the_schedule(code):
    hole = "POLYGON ((350 -120, 600 -120, 600 120, 350 120, 350 -120))"
    rows = table(**HEAVY | {"V": 600, "fy": 500, "openings": hole})
    result = rulespec.design(rows, load(code))
    (row,) = result.rows
    built = row["n_rails"] - row["rails_omitted"]
    assert row["steel"] == approx(built * row["n_rings"] * row["Asw"])
    (checked,) = rulespec.check(result.to_frame(), load(code), show="rails_counted").rows
    assert (checked["status"], checked["values"]["rails_counted"]) == ("ok", built)
    assert built < row["n_rails"]


def test_a_cross_at_an_edge_keeps_its_cover():
    (row,) = designed("aci318m-19", {"cover": "40 mm"}, position="edge", V=380, fy=500)
    assert (row["layout"], row["height"]) == ("cruciform", 240 - 2 * 40)
    # The arms along the edge are centred on a column 400 mm deep, and the largest head is 75 mm.
    assert (400 - row["arm_width_y"]) / 2 >= 40 + 75 / 2
    assert row["arm_width_x"] == 300


@pytest.mark.parametrize(
    ("columns", "words"),
    [
        ({"id": ["1", "", "2"], "V": [600, 780, 400]}, "the id is blank in row"),
        ({"id": ["C1", "C1"], "cx": [400, 600]}, "are both C1, but differ in cx"),
    ],
)
def test_load_cases_that_may_belong_to_another_column_are_refused(columns, words):
    with pytest.raises(rulespec.TableError, match=words):
        designed(**columns)


def test_uplift_in_one_load_case_leaves_the_others_designed():
    both, alone = designed(id=["A", "A", "B"], V=[700, -40, 700])
    assert (both["status"], alone["status"]) == ("error", "ok")
    assert both["steel"] == alone["steel"] > 0


def test_progress_is_reported_for_each_connection():
    told = []
    designed(options={"progress": lambda *done: told.append(done)}, V=[700, 300])
    assert told == [(1, 2), (2, 2)]


def test_load_cases_share_one_design():
    cases = {"V": [700, 400], "My": [0, -240]}
    (both,) = designed(id=["A", "A"], **cases)
    alone = designed(id=["A", "B"], **cases)
    assert both["load_cases"] == 2
    assert both["steel"] == approx(max(row["steel"] for row in alone))
    assert alone[0]["steel"] != alone[1]["steel"]


def test_it_says_when_none_is_needed_and_why_none_can_work():
    light, crushed, thin = designed(V=[300, 2000, 450], h=[240, 240, 190], d=[200, 200, 150])
    assert (light["status"], light["reinforcement"], light["steel"]) == ("ok", "none", 0)
    assert light["messages"] == ["no shear reinforcement is needed"]
    assert (crushed["status"], crushed["Asw"]) == ("fail", None)
    assert "check face" in crushed["messages"][0]
    assert "at least 200 mm thick" in thin["messages"][0]


def test_it_obeys_a_users_own_limit(write):
    limit = '[limits.few]\nkind = "detailing"\nwhen = "reinforced"\nrequire = "n_rails == 20"'
    assert (
        rulespec.design(table(**HEAVY), write(f'extends = "ec2-2004"\n{limit}')).rows[0]["n_rails"]
        == 20
    )


def test_what_reinforcement_needs_is_asked_for():
    with pytest.raises(rulespec.TableError, match="lacks fyw"):
        designed(fyw=None)
    assert designed(fyw=None, V=200)[0]["status"] == "ok"


@pytest.mark.parametrize("code", [c for c in PUNCHING if c[0] != "C" and takes_reinforcement(c)])
def test_every_code_with_shear_reinforcement_can_be_designed_for(code):
    columns = HEAVY | {"d": 260, "h": 310, "dg": 16, "fy": 500, "Es": 200, "Lx": 6000, "Ly": 6000}
    bare = rulespec.check(table(**columns), load(code)).ratio[0]
    rows = table(**columns | {"V": 700 * 1.15 / bare, "My": -40 * 1.15 / bare})
    rows["reinforcement"] = kind_for(code)
    result = rulespec.design(rows, load(code), bars="10 mm, 16 mm")
    assert result.rows[0]["steel"] > 0
    (row,) = rulespec.check(result.to_frame(), load(code)).rows
    detailing = [limit.description for limit, _ in load(code).limits if limit.kind == "detailing"]
    assert row["status"] == "ok"
    assert not [rule for rule in detailing if rule in " ".join(row["messages"])]


def test_the_written_table_passes_check_and_the_plans_are_drawn(tmp_path):
    options = ["--code", "ec2-2004", "--where", 'id != "D4"']
    outputs = ["--output", tmp_path / "out.csv", "--output", tmp_path / "plan.svg"]
    assert cli("design", EXAMPLES / "floor.csv", *options, *outputs).returncode == 0
    assert rulespec.check(tmp_path / "out.csv", "ec2-2004").exit_status == 0
    assert "C3: needs no reinforcement" in (tmp_path / "plan.svg").read_text(encoding="utf-8")
    assert "u_out: " in (tmp_path / "plan.svg").read_text(encoding="utf-8")


def test_inch_pound_bars_and_spacings():
    (row,) = designed(options={"units": "us"})
    for length in (row["bar"], row["s0"], row["sr"]):
        assert math.remainder(length, 25.4 / 8) == approx(0, abs=1e-9)


def test_gayed_and_ghalis_examples(tmp_path):
    result = rulespec.design(EXAMPLES / "gayed-ghali.csv", "aci421", units="us")
    assert [row["load_cases"] for row in result.rows] == [1, 2, 2]
    # The INCON catalogue solves Example 2 with rings at 2.75 in, and ACI 421.1R-99 finds that its
    # outer section fails 22.5 in from the face.
    interior = result.rows[0]
    assert interior["sr"] == approx(2.75 * 25.4)
    assert interior["n_rails"] * interior["Asw"] >= 0.95 * 25.4**2
    assert interior["s0"] + (interior["n_rings"] - 1) * interior["sr"] > (22.5 - 5.625 / 2) * 25.4
    result.save(tmp_path / "designed.xlsx")
    rows = rulespec.check(tmp_path / "designed.xlsx", "aci421").rows
    assert [(row["status"], row["messages"]) for row in rows] == [("ok", [])] * 5
