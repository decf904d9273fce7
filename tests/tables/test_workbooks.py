import openpyxl
import pytest

import rulespec
from sample import HEADERS, ROWS, assert_reads_as_clean, checked
from support import PUNCHING, load


@pytest.fixture
def workbook(tmp_path):
    """Save the sample table, after `edit` has had its sheet."""

    def save(edit):
        book = openpyxl.Workbook()
        for row in [HEADERS, *ROWS]:
            book.active.append(row)
        edit(book.active)
        book.save(tmp_path / "slabs.xlsx")
        return tmp_path / "slabs.xlsx"

    return save


def percent_format(sheet):
    for cell in sheet["F"][1:]:
        cell.value, cell.number_format = cell.value / 100, "0.00%"


def percent_format_under_a_bare_header(sheet):
    percent_format(sheet)
    sheet["F1"] = "rho"


def percent_sign_as_decoration(sheet):
    for cell in sheet["F"][1:]:
        cell.number_format = '0.00" %"'


def numbers_as_text(sheet):
    sheet["E2"], sheet["C3"], sheet["I2"] = "212,5", " 350", "−35,5"


def merged_title_and_margins(sheet):
    sheet.move_range("A1:J4", rows=3, cols=1)
    sheet["B1"] = "Tower B: d and V from the model"
    sheet.merge_cells("B1:K2")
    sheet["Z40"].number_format = "0.0"


def notes_on_the_first_sheet(sheet):
    sheet.parent.create_sheet("Read me", 0).append(["Checked on", "Monday"])


@pytest.mark.parametrize(
    "edit",
    [
        percent_format,
        percent_format_under_a_bare_header,
        percent_sign_as_decoration,
        numbers_as_text,
        merged_title_and_margins,
        notes_on_the_first_sheet,
    ],
)
def test_workbooks_as_excel_saves_them(workbook, edit):
    assert_reads_as_clean(workbook(edit))


def test_a_merged_cell_holds_for_all_its_rows(workbook):
    result = rulespec.check(workbook(lambda sheet: sheet.merge_cells("J2:J3")), "C2", show="My")
    assert [row["values"]["My"] for row in result.rows] == [20e6, 20e6, -18.25e6]


def test_of_two_tables_the_user_chooses(workbook):
    def add_a_floor(sheet):
        sheet.parent.copy_worksheet(sheet).title = "Roof"
        sheet["H2"] = 1

    path = workbook(add_a_floor)
    with pytest.raises(rulespec.TableError, match="Sheet and Roof: choose one with --sheet"):
        checked(path)
    assert_reads_as_clean(path, sheet="roof")


@pytest.mark.parametrize("content", ["=2*10", "#REF!", True])
def test_a_moment_that_is_no_number_is_not_zero(workbook, content):
    row = checked(workbook(lambda sheet: sheet.cell(2, 10, content))).rows[0]
    assert row["status"] == "error"
    assert "row 2, column 'My [kNm]'" in row["messages"][0]


@pytest.mark.parametrize("code", [name for name in PUNCHING if name[0] != "C"])
def test_a_template_runs_as_it_stands(code, tmp_path):
    ratios = []
    for name, units in (("t.csv", "si"), ("t.xlsx", "us")):
        rulespec.template(load(code), units=units).save(tmp_path / name)
        (row,) = rulespec.check(tmp_path / name, load(code)).rows
        assert row["status"] != "error"
        ratios.append(row["ratio"])
    # The inch-pound row is a like connection in round numbers, and not the same one.
    assert 0.75 < ratios[0] / ratios[1] < 1.33


@pytest.mark.parametrize("code", ["ec2-2004", "mc2010", "as3600"])
def test_a_templates_row_holds_no_steel_or_override_that_could_be_left_in(code):
    (row,) = rulespec.template(load(code)).to_dict()["rows"]
    filled = {header.split()[0] for header, cell in row.items() if cell is not None}
    assert {"d", "V"} <= filled
    assert not filled & {"reinforcement", "Asw", "n_rings", "torsion_fitments", "rs"}
