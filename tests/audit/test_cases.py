import csv
import io

import pytest
from pytest import approx

import rulespec
from support import every_file

STEPS = """
format = 1
id = "steps"
domain = "general"
[inputs]
F = { unit = "kN", action = true, example = 100 }
b = { unit = "mm", example = 100, range = [10, 1000] }
grade = { options = ["low", "high"] }
[parameters.rule_set]
options = ["old", "new"]
value = "new"
[rules.k]
cases = [
    { when = "b > 5 m", formula = "9", description = "huge" },
    { when = 'rule_set == "old"', formula = "3" },
    { when = 'grade == "high" and b > 250 mm', formula = "2" },
    { formula = "clamp(b / 100 mm, 0.5, 1.2)" },
]
[checks.only]
effect = "F"
resistance = "k * b * 1 kN/mm"
"""


def test_the_rows_take_every_branch_and_the_rest_are_named(write):
    found = rulespec.template(write(STEPS), cases=True).to_dict()
    rows = [(row["b [mm]"], row.get("grade"), row["F [kN]"]) for row in found["rows"]]

    def by_hand(b, grade):
        return 2 if grade == "high" and b > 250 else min(max(b / 100, 0.5), 1.2)

    taken = {by_hand(b, grade) for b, grade, _ in rows}
    assert taken > {2, 0.5, 1.2}
    assert len(rows) <= 6
    assert [row["utilisation"] for row in found["rows"]] == approx(
        [force / b / by_hand(b, grade) for b, grade, force in rows]
    )
    assert all(0.6 < row["utilisation"] < 1.3 for row in found["rows"])
    assert [(entry["branch"], entry["why"]) for entry in found["unreached"]] == [
        ("huge", ""),
        ('where rule_set == "old"', "needs another rule_set"),
    ]
    old = rulespec.template(write(STEPS), cases=True, set={"rule_set": "old"})
    assert "every row also has rule_set = old, which no column shows" in old.notes
    assert 'where rule_set == "old"' not in str(old.to_dict()["unreached"])


def test_a_zero_that_a_table_reads_as_blank_takes_no_branch(write):
    relief = 'P = { unit = "kN", example = 10, range = [0, 100], zero_is_blank = true }\n'
    text = STEPS.replace("[parameters.rule_set]", relief + "[parameters.rule_set]").replace(
        'effect = "F"', 'effect = "(F / 2 if P <= 0 kN else F - P) if given(P) else F"'
    )
    unreached = rulespec.template(write(text), cases=True).to_dict()["unreached"]
    assert "where P <= 0 kN" in [entry["branch"] for entry in unreached]


def test_a_limit_that_no_typical_row_meets(write):
    limit = '[limits.wide]\nkind = "input"\ndescription = "narrow"\nrequire = "b > {}"\n'
    rows = rulespec.template(write(STEPS + limit.format("150 mm")), cases=True).to_dict()["rows"]
    assert min(row["b [mm]"] for row in rows) > 150
    with pytest.raises(rulespec.RulespecError, match="no row was found"):
        rulespec.template(write(STEPS + limit.format("2 m")), cases=True)


def test_a_code_that_refuses_most_rows_still_gets_a_row_for_each_position():
    rows = rulespec.template("csct", cases=True).to_dict()["rows"]
    assert {row["position"] for row in rows} >= {"interior", "edge", "corner"}


@pytest.mark.parametrize("code", every_file("shear-ec2-2004", "shear-aci318m-19"))
def test_the_table_reads_back_to_its_own_results(code, tmp_path):
    result = rulespec.template(code, cases=True, units="us" if "aci" in code else "si")
    result.save(tmp_path / "cases.csv")
    written = list(csv.DictReader(io.StringIO(result.to_text("csv"))))
    checked = rulespec.check(tmp_path / "cases.csv", code, ratio=False)
    assert checked.utilisation == approx([float(row["utilisation"]) for row in written])
    again = rulespec.reconcile(tmp_path / "cases.csv", code, {"utilisation": "utilisation"})
    assert (again.differ, again.to_dict()["unreached"]) == (0, result.to_dict()["unreached"])
    assert len(written) < 45
