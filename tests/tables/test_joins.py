"""Reactions joined to geometry, the mapping for ETABS, and steps between storeys."""

import openpyxl
import pytest
from pytest import approx

import rulespec
from support import one

GEOMETRY = "id,position,cx [mm],cy [mm],d [mm],rho [%],fc [MPa]\n" + "".join(
    f"{name},interior,400,300,{d},1,30\n" for name, d in (("A", 200), ("B", 250))
)


def plain(**columns):
    return approx(one("ec2-2004", **columns)["utilisation"])


def test_each_row_gets_its_own_geometry_whatever_the_decimal_mark(write):
    loads = write("id;V [kN]\nB;400,5\nA;300\nB;500\n", "loads.csv")
    found = rulespec.check(loads, "ec2-2004", join=write(GEOMETRY.replace("250", "250.5"), "g.csv"))
    assert list(found.utilisation) == [plain(d=250.5, V=400.5), plain(V=300), plain(d=250.5)]


def test_no_match_and_two_matches_are_errors_and_a_spare_key_is_named(write):
    geometry = GEOMETRY + "B,interior,400,300,260,1,30\nD,interior,400,300,260,1,30\n"
    loads = {"id": ["A", "B", "C"], "V [kN]": 300}
    found = rulespec.check(loads, "ec2-2004", join=write(geometry, "g.csv"))
    assert list(found.status) == ["ok", "error", "error"]
    assert "2 rows (3 and 4)" in found.rows[1]["messages"][0]
    assert "no row" in found.rows[2]["messages"][0]
    assert any(note.endswith("not checked: D") for note in found.notes)


def test_a_key_of_two_columns_from_another_sheet(tmp_path):
    book = openpyxl.Workbook()
    for row in [["Story", "Label", "V [kN]"], ["L1", "C1", 400], ["L2", "C1", 300]]:
        book.active.append(row)
    sheet = book.create_sheet("sizes")
    sheet.append(["Story", "Label", *GEOMETRY.splitlines()[0].split(",")[1:]])
    for storey, d in (("L2", 200), ("L1", 250)):
        sheet.append([storey, "C1", "interior", 400, 300, d, 1, 30])
    book.save(path := tmp_path / "model.xlsx")
    found = rulespec.check(
        path, "ec2-2004", sheet="Sheet", join=f"{path}:sizes", on="Story,Label", envelope=True
    )
    assert [row["id"] for row in found.rows] == ["L1 C1", "L2 C1"]
    assert list(found.utilisation) == [plain(d=250, V=400), plain(V=300)]


def test_a_reaction_keeps_its_line_of_action_through_the_etabs_mapping(tmp_path, write):
    """An upward 300 kN, 0.2 m east and 0.1 m south of the joint, has the moment r x F."""
    book = openpyxl.Workbook()
    for row in [
        ["TABLE:  Joint Reactions"],
        [
            "Story",
            "Label",
            "Unique Name",
            "Output Case",
            "Case Type",
            "FY",
            "FX",
            "FZ",
            "MX",
            "MY",
            "MZ",
        ],
        [None] * 5 + ["kN", "kN", "kN", "kN-m", "kN-m", "kN-m"],
        ["Base", "A", 3, "Dead", "LinStatic", 1, 1, 900, 0, 0, 0],
        ["Base", "A", 3, "ULS", "Combination", 1, 1, 300, -0.1 * 300, -0.2 * 300, 0],
    ]:
        book.active.append(row)
    book.save(path := tmp_path / "reactions.xlsx")
    (row,) = rulespec.check(
        path, "ec2-2004", map="etabs-reactions", join=write(GEOMETRY, "g.csv"), show="V_ex"
    ).rows
    assert (row["id"], row["case"]) == ("A", "ULS")
    assert row["values"]["V_ex"] == approx(300e3 * 200)
    assert row["utilisation"] == plain(V=300, Mx=-30, My=-60)


LEVELS = """
[[join]]
table = "g.csv"
on = ["Column"]
to = ["id"]

[levels]
along = "Storey"
order = ["L1", "L2", "Roof"]
within = ["Column"]

[columns]
id = { join = ["Storey", "Column"] }
V = { step = "N" }
"""


@pytest.fixture
def storeys(write):
    def check(lines, mapping=LEVELS):
        write(GEOMETRY, "g.csv")
        forces = write(f"Storey,Column,N [kN]\n{lines}", "forces.csv")
        return rulespec.check(forces, "ec2-2004", map=write(mapping, header=False), show="V")

    return check


def test_the_step_in_a_columns_force(storeys):
    found = storeys("Roof,A,200\nL1,A,950\nL1,B,330\nL2,A,600\n")
    assert found.values["V"] == approx([200e3, 350e3, 330e3, 400e3])
    assert [len(row["messages"]) for row in found.rows] == [0, 0, 1, 0]
    assert "ends below the table's last level" in found.rows[2]["messages"][0]


def test_a_missing_storey_is_not_stepped_over(storeys):
    lowest, top = storeys("L1,A,950\nRoof,A,200\n").rows
    assert (lowest["status"], top["status"]) == ("error", "ok")
    assert "no row at the next level" in lowest["messages"][0]


def test_a_storey_that_the_order_lacks_is_refused(storeys):
    with pytest.raises(rulespec.TableError, match="lacks 'L3'"):
        storeys("L1,A,950\nL3,A,200\n")


def test_with_nothing_under_within_all_rows_are_one_series(storeys):
    mapping = LEVELS.replace('within = ["Column"]', "within = []")
    found = storeys("Roof,A,200\nL1,A,950\nL2,B,600\n", mapping)
    assert found.values["V"] == approx([200e3, 350e3, 400e3])


def test_a_next_that_names_no_column_is_refused(storeys):
    with pytest.raises(rulespec.TableError, match="has no column ''"):
        storeys("L1,A,950\n", LEVELS.replace('step = "N"', 'next = ""'))
