"""The search for the failure load."""

import math

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

import rulespec
from rulespec.domains.punching.toolkit import TOOLKIT
from rulespec.evaluation.capacity import LoadSearch
from rulespec.graph import arithmetic
from support import PUNCHING, ROOT, SLAB, cli, load, one, records, table, varied_for


def connections(code, seed):
    if not code.startswith("oneway"):
        return table(**varied_for(code, seed, count=24))
    rows = records(ROOT / "docs/examples/one-way-slabs.csv")
    factor = np.random.default_rng(seed).uniform(0.2, 3, len(rows))
    columns = {name: [row[name] for row in rows] for name in rows[0]}
    return columns | {"P [kN]": np.array(columns["P [kN]"]) * factor}


@pytest.mark.parametrize("code", PUNCHING)
@settings(max_examples=1)
@given(st.integers(0, 2**32 - 1))
def test_loading_to_capacity_gives_a_utilisation_of_1(code, seed):
    basis = "test" if seed else "design"
    rows = connections(code, seed)
    ratio = rulespec.check(rows, load(code), basis=basis).ratio
    loads = {
        name: rows[name] / ratio for name in rows if name.partition(" ")[0] in load(code).actions
    }
    at_capacity = rulespec.check(rows | loads, load(code), basis=basis, ratio=False)
    np.testing.assert_allclose(at_capacity.utilisation, 1, rtol=1e-9, equal_nan=False)


def with_resistance(write, formula):
    return write(f'[checks.basic]\neffect = "V"\nresistance = "{formula}"')


def test_a_closed_form_and_a_value_at_failure(write):
    code = with_resistance(write, "600 kN / (1 + V / 200 kN)")
    row = one(code, "V@failure,V")
    assert row["utilisation"] == approx(500 * 3.5 / 600)
    assert row["ratio"] == approx(500 / (100 * (math.sqrt(13) - 1)), rel=1e-11)
    assert row["values"] == approx({"V@failure": 1e5 * (math.sqrt(13) - 1), "V": 5e5})


@pytest.mark.parametrize(
    ("resistance", "words"),
    [
        ("2 * V + 1 kN", "stays below 1"),
        ("V / 2 + 1 kN * V / (V + 9 kN)", "stays above 1"),
        ("900 kN + sqrt(1 kN * (600 kN - V))", "have no value"),
    ],
)
def test_where_there_is_no_root_the_row_says_so(write, resistance, words):
    row = one(with_resistance(write, resistance))
    assert row["ratio"] is None
    assert row["utilisation"] > 0
    assert words in row["messages"][0]


def test_a_root_just_short_of_where_the_rules_break_down(write):
    row = one(with_resistance(write, "100 * sqrt(1 kN * (600 kN - V))"), V=10)
    assert row["ratio"] == approx(10 / (-5000 + math.sqrt(31e6)), rel=1e-10)


def test_a_jump_across_1_is_the_failure_load(write):
    row = one(with_resistance(write, "900 kN if V < 700 kN else 600 kN"))
    assert row["ratio"] == approx(500 / 700, rel=1e-10)


@pytest.mark.parametrize(
    ("code", "skipped"),
    [("C5", True), ("ec2-2004", True), ("aci421", True), ("mc2010", False), ("ec2-2023", False)],
)
def test_the_search_is_skipped_only_where_the_graph_is_proportional(code, skipped):
    loaded = load(code)
    roots = [step.body.node for step in loaded.checks.values()]
    plain = {name for name, variable in loaded.variables.items() if not variable.group}
    assert LoadSearch(loaded.graph, roots, loaded.loads, given=plain).is_proportional == skipped


def test_only_what_depends_on_the_load_is_recomputed(write, monkeypatch):

    calls = []
    counting = arithmetic.FUNCTIONS["cbrt"]._replace(
        function=lambda x: calls.append(x) or np.cbrt(x)
    )
    monkeypatch.setitem(TOOLKIT.operations, "cbrt", counting)
    row = one(with_resistance(write, "200 kN * cbrt(fc / MPa) / (1 + V / 200 kN)"))
    assert row["ratio"] != row["utilisation"]
    assert len(calls) == 1


def test_an_integral_along_a_perimeter():
    formula = "integral(offset(connection, d), point_x^2 * cos(point_normal)^2) / m^3"
    values = rulespec.check(table(**SLAB | {"shape": "circle"}), "C5", show=[formula]).values
    assert values[formula][0] == approx(0.4**3 * 3 * math.pi / 4)


def test_a_study_lists_all_that_is_missing_and_runs_once_it_is_set():
    study = ["study", "plastic94", "--code", "mc2010", "--code", "C5", "--code", "aci318m-19"]
    refused = cli(*study)
    assert (refused.returncode, refused.stderr.count("error:")) == (2, 1)
    assert "lacks fy_x, fy_y, dg, Es, Lx and Ly" in refused.stderr
    supplied = {"fy": "550 MPa", "dg": "10 mm", "Es": "200 GPa", "rs": "8 * d"}
    found = rulespec.study("plastic94", study[3::2], set=supplied)
    assert [code["n"] for code in found.codes] == [94, 94, 94]
