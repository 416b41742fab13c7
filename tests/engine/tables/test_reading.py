"""Small files of each awkward kind, with the numbers that a person reads in them."""

import numpy as np
import pytest

from engine.common.errors import Cancelled, InputError
from engine.common.monitor import Monitor
from engine.tables import TableOptions, read_content, read_table, read_text


def contents(table):
    """Each number column's values by name, with None in gaps."""
    numbers = [column for column in table.columns if column.kind == "number"]
    return {column.name: [None if np.isnan(value) else value for value in column.values] for column in numbers}


AB = {"a": [1.5, 3], "b": [2, 4.25]}
UNNAMED = {"Column 1": [1.5, 3], "Column 2": [2, 4.25]}
CLEAR = {
    "declared separator": ("sep=~\na~b\n1.5~2\n3~4.25", AB),
    "quoted decimal commas": ('a,b\n"1,5",2\n3,"4,25"', AB),
    "decimal commas between spaces": ("1,5 2\n3 4,25", UNNAMED),
    "blank after each comma": ("1.5, 2\n3, 4.25", UNNAMED),
    "header in a comment": ("# made today\n# a b\n1.5 2\n3 4.25", AB),
    "comments after values": ("a b\n1.5 2 # first\n3 4.25", AB),
    "tabs as padding": ("a\t\tb\n1.5\t2\n3\t\t4.25", AB),
    "markdown": ("```\n| a | b |\n|---|---:|\n| 1.5 | 2 |\n| 3 | 4.25 |\n```", AB),
    "whole lines in quotes": ('"a,b"\n"1.5,2"\n"3,4.25"', AB),
    "details above": ("Project;4711\nDate;12.03.2024\n\nSample;a;b\nP1;1,5;2\nP2;3;4,25", AB),
    "title with a comma": ("Site 4, triaxial tests\na,b\n1.5,2\n3,4.25", AB),
    "repeated header and page number": ("a b\n1.5 2\n\n\x0cPage 2\na b\n3 4.25", AB),
    "section title": ("a,b\n1.5,2\n\nBorehole 2,\n3,4.25\nSource: lab 4", AB),
    "totals": ("Sample,a,b\nP1,1.5,2\nP2,3,4.25\nTotal,4.5,6.25\nStd. dev.,1.06,1.59", AB),
    "statistics on top": ("n,a,b\nMean,2,3\nP1,1,2\nP2,3,4\nP3,2,3", {"a": [1, 3, 2], "b": [2, 4, 3]}),
    "subtotals": ("g,a\nA,1\nA,2\nA total,3\nB,4\nB,6\nB total,10", {"a": [1, 2, 4, 6]}),
    "sums without a label": ("a,b\n1,2\n3,4\n5,7\n\n9,13", {"a": [1, 3, 5], "b": [2, 4, 7]}),
    "total as an ordinary label": ("stress,a\nTotal,1\nEffective,2\nTotal,4", {"a": [1, 2, 4]}),
    "cases named as statistics": ("case,a\nMin,1\nMean,2\nMax,4", {"a": [1, 2, 4]}),
    "numbered columns": ("n,a,b\n1,2,3\nP1,1.5,2\nP2,3,4.25", AB),
    "ditto marks": ('a,soil,b\n0,clay,0\n1.5,",2\n3,",4.25', {"a": [0, 1.5, 3], "b": [0, 2, 4.25]}),
    "line break in a name": ('"a\n(m)",b\n1.5,2\n3,4.25', AB),
    "header broken over lines": ("a,b\nc,d\n1,2,3,4", {"a": [1], "b": [2], "c": [3], "d": [4]}),
    "names in two rows": (",Friction\nCohesion,angle\n1,2", {"Cohesion": [1], "Friction angle": [2]}),
    "groups": (
        "A;;B;\nc;fi;c;fi\n1;2;3;4\n;;5;6",
        {"A c": [1, None], "A fi": [2, None], "B c": [3, 5], "B fi": [4, 6]},
    ),
    "equal names": ("a,a\n1,2.5", {"a": [1], "a 2": [2.5]}),
    "names like units and marks": ("Lab tests\nNa,m,t\n1,2,3", {"Na": [1], "m": [2], "t": [3]}),
    "row names from R": ('"a" "b"\n"P1" 1.5 2\n"P2" 3 4.25', AB),
    "USGS": ("# x\nagency_cd\tpeak_va\n5s\t8s\nUSGS\t154000", {"peak_va": [154000]}),
    "aligned with gaps": (
        "Depth (m)   Cone resistance   Soil\n  1.0       2.5     silty sand\n  2.0               clay\n"
        "  3.0      12.5     clay",
        {"Depth": [1, 2, 3], "Cone resistance": [2.5, None, 12.5]},
    ),
    "first column ends early": ("   a     b\n 1.5   2.0\n       4.0", {"a": [1.5, None], "b": [2, 4]}),
    "date with its time": ("Date Time Q\n2024-01-01 12:00 1.5\n2024-01-02 12:00 3", {"Q": [1.5, 3]}),
    "Fortran": (" a b\n 1.5000D+00-2.0000E+00\n 1.234-105 2.9+7", {"a": [1.5, 1.234e-105], "b": [-2, 2.9e7]}),
    "one column of decimal commas": ("a\n1,5\n3", {"a": [1.5, 3]}),
    "one column of spaced thousands": ("Peak flow\n1 200\n950", {"Peak flow": [1200, 950]}),
    "grouping marks": ("a\tb\n1'200.5\t1,23,456.5\n1\u202f200\t2", {"a": [1200.5, 1200], "b": [123456.5, 2]}),
    "thousands by another column": ("a;b\n1.200;2,5\n1.350;3", {"a": [1200, 1350], "b": [2.5, 3]}),
    "a leading zero rules thousands out": ("a\tb\n1,200\t2\n0,350\t3", {"a": [1.2, 0.35], "b": [2, 3]}),
    "both marks, typed by hand": ("a;b\n1.5;2\n3;4,25\n2,5;1", {"a": [1.5, 3, 2.5], "b": [2, 4.25, 1]}),
    "typography": ('a;b\n−１.5;="2"\n3-;2×10⁻³', {"a": [-1.5, -3], "b": [2, 0.002]}),
    "units beside numbers": ("a,b\n1.5 m,$2\n3 m,$4.25", AB),
    "gaps in the first row": ("a,b\nn/a,#DIV/0!\n3,4", {"a": [None, 3], "b": [None, 4]}),
    "empty named column": ("a,b\n1.5,\n3,", {"a": [1.5, 3], "b": [None, None]}),
    "ranges are no numbers": ("depth;a\n0.5-1.0;1\n1.5-2;2", {"a": [1, 2]}),
    "dates as day counts": ("Date,a\n45306,1\n45325,2", {"a": [1, 2]}),
}


@pytest.mark.parametrize(("text", "wanted"), CLEAR.values(), ids=CLEAR)
def test_a_clear_table_is_read_without_a_question(text, wanted):
    table = read_text(text)
    assert contents(table) == wanted
    assert not table.questions and not any(column.rejected for column in table.columns)


AMBIGUOUS = {
    "decimal": ("a\tb\n1,200\tx\n2,950\ty", [{"a": [1.2, 2.95]}, {"a": [1200, 2950]}]),
    "separator": ("1,5\n2,25", [{"Column 1": [1.5, 2.25]}, {"Column 1": [1, 2], "Column 2": [5, 25]}]),
    "missing": ("a\n-999\n5\n6", [{"a": [None, 5, 6]}, {"a": [-999, 5, 6]}]),
    "brackets": ("a\n(2)\n3", [{"a": [-2, 3]}, {"a": [2, 3]}]),
    "last_row": ("a,b\n1.5,2\n3,4.25\n\nb,a\n5,6", [AB, {"a": [1.5, 3, None, 5], "b": [2, 4.25, None, 6]}]),
    "first_row": (
        "2\n1.5 2\n3.0 4.25",
        [UNNAMED, {"Column 1": [2, 1.5, 3], "Column 2": [None, 2, 4.25]}],
    ),
    "header_rows": (
        "Site,2019,2020\nA,1.5,2",
        [{"2019": [1.5], "2020": [2]}, {"Column 2": [2019, 1.5], "Column 3": [2020, 2]}],
    ),
}


@pytest.mark.parametrize("option", AMBIGUOUS)
def test_each_answer_settles_a_question_and_the_first_is_assumed(option):
    text, readings = AMBIGUOUS[option]
    table = read_text(text)
    (question,) = table.questions
    assert question.option == option and contents(table) == readings[0]
    for (_, value), wanted in zip(question.choices, readings, strict=True):
        settled = read_text(text, TableOptions(**{option: value}))
        assert contents(settled) == wanted and not settled.questions


def test_variables_in_rows():
    text = "c,9,8,7,6,5,4,3,2,1\nphi,1,2,3,4,5,6,7,8,8.5"
    assert [question.option for question in read_text(text).questions] == ["variables"]
    table = read_text(text, TableOptions(variables="rows"))
    assert contents(table) == {"c": [9, 8, 7, 6, 5, 4, 3, 2, 1], "phi": [1, 2, 3, 4, 5, 6, 7, 8, 8.5]}


def test_short_rows_between_spaces_are_asked_about():
    (question,) = read_text("a b c\n1.5 22.25 3\n4 5\n17 8 9").questions
    assert "row 3" in question.message


def test_cells_that_are_no_numbers_are_reported_with_their_rows():
    table = read_text("Title\n\nid,c\nB1,<0.01\nB2,4\n\nB3,failed\nB4,1e999\nB5,5 cm\nB6,6\nB7,1_0\nB8,7\nB9,8")
    assert table.column("c").rejected == ((4, "<0.01"), (7, "failed"), (8, "1e999"), (9, "5 cm"), (11, "1_0"))
    assert table.column("c").count == 4
    with pytest.raises(InputError, match=r'"<0\.01" in row 4'):
        table.numbers("c")


def test_numbers_in_another_unit_are_not_mixed_in():
    column = read_text("depth\n1.5 m\n20 cm\n3 m").column(1)
    assert (column.unit, column.mean, column.rejected) == ("m", 2.25, ((3, "20 cm"),))


def test_a_row_shifted_by_a_stray_separator_is_left_out_and_named():
    table = read_text("a,b,soil\n1.5,2,x\n1,200.5,3,y\n3,4.25,z")
    assert contents(table) == AB and "row 3" in table.notes[0]


@pytest.mark.parametrize(
    ("header", "name", "unit"),
    [
        ("c (kPa)", "c", "kPa"),
        ("c [N/mm²]", "c", "N/mm²"),
        ("Q(m3/s)", "Q", "m3/s"),
        ("c / kPa", "c", "kPa"),
        ("c_kPa", "c", "kPa"),
        ("Depth in m", "Depth", "m"),
        ("gamma_d", "gamma_d", ""),
        ("log(t)", "log(t)", ""),
        ("Strength (batch 2)", "Strength (batch 2)", ""),
        ("e [-]", "e", ""),
    ],
)
def test_units_inside_names(header, name, unit):
    column = read_text(f"{header};x\n1;2").column(1)
    assert (column.name, column.unit) == (name, unit)


def test_a_row_of_units_and_the_kinds_of_columns():
    table = read_text("No;Day;Soil;c;e\n;;;[kPa];-\n1;3 Mar 2024;clay;1,5;2\n2;04.03.2024 12:30;n/a;3;4")
    found = [(column.unit, column.kind, column.count) for column in table.columns]
    assert found == [("", "number", 2), ("", "date", 2), ("", "text", 1), ("kPa", "number", 2), ("", "number", 2)]


def test_every_guess_can_be_overruled():
    text = "9;9\nx;y\n1;a\n2;b\n3;4\nTotal;6"
    options = TableOptions(first_row=2, header_rows=1, last_row=5, text_columns=[1], number_columns=[2], missing=["a"])
    table = read_text(text, options)
    assert contents(table) == {"y": [None, None, 4]} and table.column("y").rejected == ((4, "b"),)
    assert contents(read_text("s,a\nP1,1\nP2,2\nMax,7", TableOptions(last_row=4))) == {"a": [1, 2, 7]}


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b" \n", "empty"),
        (b"a,b\n", "no rows"),
        (b"\x89PNG\r\n", "picture"),
        (bytes(range(256)), "not text"),
        (b"<html><table>", "web page"),
        (b"PK\x03\x04broken", "damaged"),
    ],
)
def test_what_is_no_table_is_refused_with_the_cause(content, cause):
    with pytest.raises(InputError, match=cause):
        read_content(content)


def test_a_missing_or_oversized_file(tmp_path):
    with pytest.raises(InputError, match="does not exist"):
        read_table(tmp_path / "none.csv")
    with (tmp_path / "large.csv").open("wb") as file:
        file.truncate(200_000_001)
    with pytest.raises(InputError, match="200 MB"):
        read_table(tmp_path / "large.csv")


def test_a_long_table_is_read_across_blocks_and_can_be_cancelled():
    text = "a;b\n" + "1.250;7\n" * 24_999 + "2,5;<1\n"
    table = read_text(text)
    assert table.column("a").values[[0, -1]].tolist() == [1250, 2.5]
    assert table.column("b").rejected == ((25_001, "<1"),)
    monitor = Monitor(lambda _: monitor.cancel())
    with pytest.raises(Cancelled):
        read_text(text, monitor=monitor)
