"""A table with known numbers is saved with many kinds of mess at once, and must give those numbers back."""

import random

import numpy as np
import pytest

from engine.common.errors import InputError
from engine.tables import TableOptions, read_content

NAMES = ["c", "phi", "Depth", "Friction angle", "Kohäsion", "E", "Peak flow", "w", "N60", "q_c", "Débit", "m"]
UNITS = ["kPa", "°", "m", "kN/m³", "%", "m3/s", "-", "MPa"]
SOILS = ["clay", "silty sand", "gravel", "peat"]
PREAMBLES = [
    [],
    [],
    ["Triaxial tests"],
    ["Site 4, boreholes 1 to 12", ""],
    ["# exported 2024-03-01", "# station 4711, left bank"],
    ["Project:{s}4711", "Date:{s}12.03.2024", "Operator:{s}A. N.", ""],
    ["", "", "Results of 2023", ""],
    ["Borehole 12", ""],
    ["Project{s}4711", ""],
]
STATISTICS = [("Mean", "SD"), ("Keskiarvo", "Hajonta"), ("Promedio", "s")]
FOOTERS = [[], [], [], ["", ""], ["", "Source: laboratory report 17"], ["# end of file"], ["END"]]


def draw_column(rng, rows):
    low, high, decimals = rng.choice(
        [(0, 60, 0), (500, 90_000, 0), (0, 40, 1), (-5, 5, 2), (1, 900, 3), (800, 30_000, 2), (0, 1, 4)]
    )
    values = [round(rng.uniform(low, high), decimals) for _ in range(rows)]
    return values, rng.choice([f".{decimals}f", f".{decimals}f", ".10g", ".6E"])


def written(value, form, decimal, grouping):
    text = format(value, f",{form}" if grouping and "E" not in form else form)
    return text.translate({ord(","): grouping, ord("."): decimal})


def messy_file(seed):
    rng = random.Random(seed)
    rows, width = rng.choice([4, 7, 30]), rng.choice([1, 2, 2, 3, 5])
    separator = rng.choice([",", ",", ";", ";", "\t", "|", " ", "aligned"])
    spaced = separator in (" ", "aligned")
    decimal = rng.choice(".,")
    grouping = rng.choice(["", "", "", "," if decimal == "." else ".", "\xa0", "'"])
    grouping = "" if (separator, grouping) == (",", ".") else grouping
    gap = rng.choice(["nan", "NA", "-"] if separator == " " else ["", "", "n/a", "NaN", "-", "#N/A"])
    truth, columns = [], []
    for _ in range(width):
        values, form = draw_column(rng, rows)
        missing = rng.choice([[], [], [rng.randrange(rows)], range(rows - rows // 3, rows)])
        truth.append([value for row, value in enumerate(values) if row not in missing])
        columns.append([gap if row in missing else written(v, form, decimal, grouping) for row, v in enumerate(values)])
    statistics = [[written(each(values), ".6g", decimal, "") for values in truth] for each in (np.mean, np.std)]
    names, units = rng.sample(NAMES, width), rng.choices(UNITS, k=width)
    for name, cell in (
        ("Sample", lambda row: f"BH{row + 1}"),
        ("Soil", lambda row: rng.choice(SOILS)),
        ("Date", lambda row: f"{row % 28 + 1:02}.03.2024"),
    ):
        if rng.random() < 0.25:
            place = rng.choice([0, len(columns)])
            columns.insert(place, [cell(row) for row in range(rows)])
            names.insert(place, name)
            units.insert(place, "-")
    header = rng.choice(
        [[], [names], [names], [names, units], [[f"{n} [{u}]" for n, u in zip(names, units, strict=True)]]]
    )
    table = [*header, *zip(*columns, strict=True)]
    if header and rows > 4 and rng.random() < 0.15:
        table[-3:-3] = header
    if names[0] == "Sample" and len(names) == width + 1 and rng.random() < 0.4:
        table += [[label, *row] for label, row in zip(rng.choice(STATISTICS), statistics, strict=True)]
    lines = joined(table, separator, rng)
    if rng.random() < 0.15:
        lines.insert(-2, "")
    preamble = [line.format(s=" " if spaced else separator) for line in rng.choice(PREAMBLES)]
    text = rng.choice(["\n", "\r\n", "\r"]).join([*preamble, *lines, *rng.choice(FOOTERS)])
    return text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"])), truth


def joined(table, separator, rng):
    if separator == "aligned":
        widths = [max(map(len, cells)) + 2 for cells in zip(*table, strict=True)]
        pad = rng.choice([str.ljust, str.rjust])
        return ["".join(map(pad, row, widths)).rstrip() for row in table]
    quote_all, ending = rng.random() < 0.1, separator if rng.random() < 0.1 else ""
    between = separator + (" " if rng.random() < 0.1 else "")
    return [
        between.join(f'"{cell}"' if quote_all or separator in cell else cell for cell in row) + ending for row in table
    ]


def numbers_of(table):
    return [column.values[np.isfinite(column.values)].tolist() for column in table.columns if column.kind == "number"]


def some_answer_gives(content, truth, answers):
    """Answers one question at a time, as a user does."""
    table = read_content(content, TableOptions(**answers))
    assert not any(question.option in answers for question in table.questions), "an answer settles nothing"
    if table.questions:
        question = table.questions[0]
        return any(some_answer_gives(content, truth, answers | {question.option: each}) for _, each in question.choices)
    if numbers_of(table) != truth and any("change the decimal mark" in note for note in table.notes):
        assert table.layout.separator in ("semicolon", "comma")
        return some_answer_gives(content, truth, answers | {"decimal": "point"})
    return numbers_of(table) == truth


@pytest.mark.parametrize("first", range(0, 400, 200))
def test_the_numbers_come_back_or_a_question_leads_to_them(first):
    asked = 0
    for seed in range(first, first + 200):
        content, truth = messy_file(seed)
        asked += bool(read_content(content).questions)
        assert some_answer_gives(content, truth, {}), (seed, content)
    assert asked < 20


def test_damaged_files_are_read_or_refused_but_never_crash():
    for seed in range(300):
        rng, content = random.Random(seed), bytearray(messy_file(seed)[0])
        for _ in range(rng.choice([1, 5, 30])):
            place = rng.randrange(len(content) + 1)
            content[place : place + rng.choice([0, 1, 20])] = rng.choices(
                b'",;\t\n  .-e19#(\x00\xe9', k=rng.randrange(4)
            )
        try:
            table = read_content(bytes(content))
        except InputError as error:
            assert str(error).endswith((".", "?"))
        else:
            assert all(len(column.values) == len(table.lines) for column in table.columns)
