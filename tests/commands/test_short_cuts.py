"""Each fast path gives the values and the messages of the plain one."""

import csv
import io

import numpy as np
import pytest
import shapely
from hypothesis import given, settings
from hypothesis import strategies as st

import rulespec
from rulespec.reports.page import Field, Tabular
from rulespec.reports.spreadsheets import write_csv
from rulespec.results.row_notes import in_words, row_notes
from rulespec.tables import delimited, numbers
from rulespec.tables.plain_text import plain_columns, plain_decimals
from rulespec.tables.table import TEXT, as_text
from rulespec_solver import polygons, shapes
from support import SLAB, STUDS, load, table, varied

cells = st.text(" \t\x1c\xa0aä1.-", max_size=4)
cells |= st.text(" ;aä", max_size=4).map('"{}"'.format) | st.just("b" * 99)


@given(
    st.lists(st.tuples(cells, cells, cells), min_size=1, max_size=5),
    st.sampled_from(["\n", "\r\n"]),
    st.booleans(),
)
def test_plain_lines_are_cut_as_csv_cuts_them(rows, ending, is_ended):
    text = ending.join(map(";".join, rows)) + ending * is_ended
    read = csv.reader(io.StringIO(text, newline=""), delimiter=";")
    expected = [[cell.strip() for cell in column] for column in zip(*read, strict=True)]
    assert [as_text(column).tolist() for column in plain_columns(text, ";")] == expected


@pytest.mark.parametrize(
    "text",
    [
        "a,b\nc\n",
        "a,b\n\nc,d\n",
        "a,b\rc,d\n",
        "a,b\nc\nd,e,f\n",
        'a,"b\nc",d\n',
        'a,"b""c"',
        'a, "b"',
        'a,b"',
    ],
)
def test_other_lines_are_left_to_csv(text):
    assert plain_columns(text, ",") is None


@settings(max_examples=300)
@given(
    st.lists(st.sampled_from([*'a;"\n ', '"a";', "a;a\n", '";";"a"\n']), max_size=12).map("".join)
)
def test_any_text_is_read_alike_in_pieces(text):
    def outcome():
        try:
            grid, _ = delimited.read_grid(f"sep=;\n{text}", "t", lambda header: False)
        except rulespec.TableError as error:
            return str(error)
        return [as_text(column).tolist() for column in grid.text], grid.widths.tolist()

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "_PIECE", 1)
        in_pieces = outcome()
    assert in_pieces == outcome()


@settings(max_examples=150)
@given(
    st.lists(
        st.from_regex(r"-?[0-9]{0,8}\.?[0-9]{0,6}", fullmatch=True)
        | st.text("1.-e ,_", max_size=3),
        min_size=1,
        max_size=3,
    ),
    st.sampled_from([TEXT, "S", "S20"]),
)
def test_plain_decimals_are_those_of_float(texts, kind):
    if found := plain_decimals(np.array(texts, dtype=kind)):
        expected = [float(text.replace(",", ".") or "nan") for text in texts]
        assert list(map(repr, found[0].tolist())) == list(map(repr, expected))
    else:
        assert not all(text.replace(".", "", 1).isdigit() for text in texts)


@given(
    st.lists(
        st.tuples(st.floats(), st.floats(), st.text('a ,"\nä', max_size=4).map("x{}".format)),
        min_size=1,
    )
)
def test_a_file_is_written_as_csv_writes_it(rows):
    *values, texts = zip(*rows, strict=True)
    ours, theirs = io.StringIO(), io.StringIO()
    columns = map(Field, "abc", [*map(np.array, values), np.array(texts, dtype=TEXT)])
    write_csv(Tabular("", list(columns)), ours)
    expected = ["abc", *([*(v if np.isfinite(v) else None for v in own), t] for *own, t in rows)]
    csv.writer(theirs, lineterminator="\n").writerows(expected)
    assert ours.getvalue() == theirs.getvalue()


@pytest.mark.parametrize("is_ragged", [False, True])
@settings(max_examples=2)
@given(st.integers(0, 2**32 - 1), st.sampled_from([",.", ";,"]))
def test_a_long_file_gives_the_same_either_way(tmp_path_factory, is_ragged, seed, marks):
    columns = table(**varied(seed, count=300))
    lines = [list(columns)] + [
        [
            c if isinstance(c, str) else "" if c != c else f"{c:.2f}".replace(".", marks[1])
            for c in row
        ]
        for row in zip(*columns.values(), strict=True)
    ]
    lines[40][4], lines[90][2] = "oops", "-3"
    if is_ragged:
        lines[200], lines[250] = lines[200][:-3], [*lines[250], "1"]
    path = tmp_path_factory.mktemp("long") / "long.csv"
    path.write_text("\n".join(map(marks[0].join, lines)), encoding="utf-8")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(delimited, "_PIECE", 2000)
        patch.setattr(numbers, "_MANY", 1)
        fast = rulespec.check(path, load("ec2-2004"))
    plain = rulespec.check(path, load("ec2-2004"))
    assert fast.to_dict() == plain.to_dict()
    each = plain._verdicts.messages.by_row()
    assert [row["messages"] for row in fast.rows] == [in_words(each.get(n, ())) for n in range(300)]
    assert fast.notes == [*row_notes(plain.ids, each), *plain._verdicts.notes]


@pytest.mark.parametrize(
    ("code", "more"),
    [
        ("ec2-2004", STUDS | {"position": "edge", "My": -30}),
        ("mc2010", {"fy": 500, "dg": 16, "Es": 200, "rs": 1400}),
        ("ec2-2004", {"position": "edge", "free_edges": "north", "Mx": 20}),
    ],
)
@settings(max_examples=12)
@given(
    st.fixed_dictionaries(
        {},
        optional={
            "d": st.floats(100, 300) | st.sampled_from([-1, None, "21 cm"]),
            "cx": st.integers(100, 2000),
            "rho": st.floats(0.1, 3),
            "V": st.floats(0, 1500),
            "position": st.sampled_from(["edge", "middle"]),
        },
    )
)
def test_a_prepared_row_gives_what_check_gives(code, more, changes):
    def outcome(work):
        try:
            result = work()
        except rulespec.TableError as error:
            return str(error)
        return result.to_dict(), result.notes, result.exit_status

    run = rulespec.prepare(table(**SLAB | more), load(code), show="F_ef")
    changed = table(**SLAB | more) | {
        header: changes[name] for name in changes for header in table(**{name: 0})
    }
    assert outcome(lambda: run(**changes)) == outcome(
        lambda: rulespec.check(changed, load(code), show="F_ef")
    )


def test_a_prepared_row_refuses_what_it_cannot_take():
    run = rulespec.prepare(table(**SLAB), load("ec2-2004"))
    for changes, words in (({"Mx": 5}, "no column Mx"), ({"d": [200, 210]}, "one value")):
        with pytest.raises(rulespec.TableError, match=words):
            run(**changes)


@settings(max_examples=5)
@given(st.integers(0, 2**32 - 1))
def test_an_openings_distance_is_shapelys(seed):
    random = np.random.default_rng(seed)
    sizes, corners = random.uniform(200, 800, (2, 60)), random.uniform(-900, 900, (60, 1, 2))
    holes = shapely.convex_hull(
        shapely.multipoints(corners + random.uniform(-300, 300, (60, 6, 2)))
    )
    clear = polygons.clearances(shapes.rectangle(*sizes), holes)[2]
    assert clear == pytest.approx(shapely.distance(shapely.box(*-sizes / 2, *sizes / 2), holes))


def test_a_prepared_row_shows_its_id():
    run = rulespec.prepare(table(**SLAB, id="A"), load("ec2-2004"), show="id")
    assert run(d=210).values["id"].tolist() == ["A"]


def test_corners_may_be_parted_by_semicolons():
    texts = [
        "POLYGON ((3 0; 5 0; 5 2; 3 2; 3 0))",
        "POLYGON EMPTY; POLYGON ((3 0, 5 0, 5 2, 3 2, 3 0))",
    ]
    assert polygons.area(polygons.read(np.array(texts), 1)[0]).tolist() == [4, 4]


def test_only_a_file_that_needs_it_starts_with_a_mark(tmp_path):
    for last, mark in (("B", b""), ("Ü", b"\xef\xbb\xbf")):
        result = rulespec.check(table(**SLAB, id=["A"] * 5000 + [last]), load("ec2-2004"))
        result.save(tmp_path / "out.csv")
        assert (tmp_path / "out.csv").read_bytes() == mark + result.to_text("csv").encode()


def test_one_column_sees_each_set_of_openings_afresh():
    column, far = shapes.rectangle(np.array([200.0]), np.array([200.0])), np.array([np.inf])
    for half in (100, 300):
        hole = np.array([shapely.box(500, -half, 600, half)])
        assert polygons.shadows(column, hole, far)[1] == pytest.approx(2 * np.arctan(half / 500))
        assert polygons.shadows(column, hole, np.array([399.0]))[1] == 0
