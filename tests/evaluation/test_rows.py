"""A row that cannot be computed says why, and spoils no other."""

import numpy as np
import pytest

import rulespec
from rulespec.evaluation import batches
from support import SLAB, STUDS, one, table, varied


def with_xi(write, formula):
    return write(f'extends = "C2"\n[rules.xi]\nformula = \'{formula}\'\nclause = "9.9"')


@pytest.mark.parametrize(
    ("formula", "cause"),
    [
        ("min(2, d / abs(d - 200 mm))", "division by zero"),
        ("2 + 1 / (d / (d - 200 mm))", "division by zero"),
        ("max(1, sqrt(d / mm - 210))", "square root of a negative number"),
        ("2 if ln(d / mm - 200) < 1 else 1", "logarithm"),
        ("1 ^ sqrt(d / mm - 210)", "square root"),
        ("min(2, exp(1e6 * (300 - d / mm)))", "too large"),
        ('2 if d > 250 mm else fail("too thin")', "too thin"),
        ("length(offset(connection, d - 250 mm)) / m", "the offset is negative"),
    ],
)
def test_the_message_names_the_rule_and_the_cause(write, formula, cause):
    result = rulespec.check(table(**SLAB | {"d": [200, 300]}), with_xi(write, formula))
    bad, good = result.rows
    assert (bad["status"], bad["utilisation"], bad["ratio"]) == ("error", None, None)
    assert "rule xi (9.9)" in bad["messages"][0]
    assert cause in bad["messages"][0]
    assert (good["status"], good["messages"], result.exit_status) == ("ok", [], 2)


def test_a_resistance_that_is_not_positive_is_never_a_pass():
    row = one("ec2-2004", sigma_cp=-15)
    assert row["status"] == "error"
    assert "resistance is not positive" in row["messages"][0]


def test_a_gap_between_cases_is_an_error(write):
    code = write('extends = "C2"\n[rules.xi]\ncases = [{ when = "d < 100 mm", formula = "2" }]')
    assert one(code)["messages"] == ["in rule xi: none of its cases applies"]


def test_an_untaken_branch_spoils_nothing_and_asks_for_nothing(write):
    code = with_xi(write, "2 if d <= 200 mm or dg < 0 else 1 / 0 + dg / d")
    assert one(code)["messages"] == []
    mixed = table(**SLAB | {"d": [200, 300]})
    result = rulespec.check(
        mixed, with_xi(write, "2 if d <= 200 mm else d / (d - 200 mm)"), show="xi"
    )
    assert list(result.values["xi"]) == [2, 3]


def test_perimeters_and_choices_may_differ_from_row_to_row():
    formula = 'length(offset(connection, d, "square" if d > 250 mm else "round"))'
    result = rulespec.check(table(**SLAB | {"d": [200, 300, 100]}), "C2", show=[formula])
    np.testing.assert_allclose(
        result.values[formula], 1400 + np.array([400 * np.pi, 2400, 200 * np.pi])
    )


def test_all_missing_columns_are_listed_at_once():
    with pytest.raises(rulespec.TableError, match="lacks cy, d, rho_x, rho_y and fc"):
        rulespec.check(table(position="edge", cx=300, V=100), "C5")


def test_a_column_that_only_some_rows_need_spoils_only_those():
    rows = table(**SLAB | {"reinforcement": ["none", "studs"]})
    plain, studded = rulespec.check(rows, "C5").rows
    assert (plain["status"], studded["status"]) == ("ok", "error")
    for name in ("h [mm]", "Asw [mm2]", "fyw [MPa]", "n_rails", "n_rings", "s0 [mm]", "sr [mm]"):
        assert name in studded["messages"][0]


def test_no_load_is_no_utilisation():
    row = one("C5", V=0, **STUDS)
    assert (row["status"], row["utilisation"], row["ratio"]) == ("ok", 0, 0)


def test_the_size_of_a_batch_changes_nothing(monkeypatch):
    rows = table(**varied(5, count=300))
    whole = rulespec.check(rows, "C5").ratio
    monkeypatch.setattr(batches, "ROWS_PER_BATCH", 7)
    np.testing.assert_allclose(rulespec.check(rows, "C5").ratio, whole, rtol=1e-10)


def test_a_result_that_rests_on_an_unconfirmed_rule_says_so_once():
    inward, outward = (table(**SLAB | {"position": "edge", "My": [m, m]}) for m in (-50, 50))
    assert rulespec.check(inward, "ec2-2004").notes == []
    (note,) = rulespec.check(outward, "ec2-2004").notes
    assert note.startswith("ec2-2004 rests on an unconfirmed rule in every row")
    assert ": beta_V_open (" in note
    mixed = table(**SLAB | {"id": ["A", "B"], "position": ["interior", "reentrant"]})
    (note,) = (note for note in rulespec.check(mixed, "C5").notes if "unconfirmed" in note)
    assert "rule in B: ec2_2004.u0 (length of the perimeter" in note
    assert "at a re-entrant corner" in note


def test_a_negative_effect_counts_by_its_magnitude_and_says_so(write):
    code = write('[checks.c]\neffect = "V - 600 kN"\nresistance = "200 kN"')
    row = one(code)
    assert row["utilisation"] == 0.5
    assert "counts by its magnitude" in row["messages"][0]
    assert "abs(" in rulespec.explain(table(V=500), code).to_dict()["steps"][-1]["formula"]


def test_a_faulty_cell_is_told_even_if_only_a_limit_or_a_shown_value_reads_it(write):
    code = write('extends = "ec2-2004"\n[limits.coarse]\nrequire = "dg > 8 mm"')
    assert one(code, dg=1600)["status"] == "error"
    shown = one("ec2-2004", show="dg", dg=1600)
    assert shown["status"] == "ok"
    assert "outside the range" in shown["messages"][0]


def test_an_unconfirmed_condition_is_not_told_as_a_fact():
    notes = " ".join(rulespec.check("plastic94", "mc90", basis="test").notes)
    assert "moves_moment (whether an opening cuts" in notes


def test_corners_beside_a_formula_are_not_dropped_in_silence():
    result = rulespec.perimeter(table(**SLAB), formula="offset(connection, d)", corners="square")
    assert any("--corners has no effect" in note for note in result.notes)
