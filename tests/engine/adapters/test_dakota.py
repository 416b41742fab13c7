"""The layouts are those of the Dakota manual's chapters on variables, responses and failure capturing."""

import re

import pytest

from engine.adapters import RunFailure
from engine.adapters.kinds.dakota import read_results
from tests.solver_support import POINTS, SUMS, Case

DRIVER = """
x = {name: float(value) for value, name in map(str.split, open(sys.argv[1]))}
open(sys.argv[2], 'w').write('FAIL no mesh' if x['x2'] < 0 else f"{x['x1'] + 2 * x['x2']:.15e} response_fn_1")
"""


def dakota_case(folder, **options):
    case = Case(folder, DRIVER, adapter="dakota", **options)
    del case.data["model"]["templates"]
    case.data["outputs"] = [{"name": "y"}]
    return case


def test_a_driver_runs_unchanged_and_can_report_failure(folder):
    case = dakota_case(folder)
    assert case.evaluate(POINTS)[:2] == SUMS[:2]
    assert 'says "FAIL no mesh"' in case.last.failures[0].reason


def test_the_order_of_the_inputs_is_part_of_the_model(folder):
    case = dakota_case(folder)
    before = case.model.fingerprints().installed
    case.data["inputs"].reverse()
    assert case.model.fingerprints().installed != before


def test_both_parameter_formats(folder):
    case = dakota_case(folder, integers=["n"])
    case.data["constants"] = {"n": 4}
    values = {"x1": -0.4912558193411678, "x2": 2, "n": 4}
    lines = [line.split() for line in case.model.adapter.parameters(values).splitlines()]
    assert [" ".join(line) for line in lines[:10]] == [
        "3 variables",
        "-4.912558193411678e-01 x1",
        "2.000000000000000e+00 x2",
        "4 n",
        "1 functions",
        "1 ASV_1:y",
        "2 derivative_variables",
        "1 DVV_1:x1",
        "2 DVV_2:x2",
        "0 analysis_components",
    ]
    assert lines[10][0].isdigit() and lines[10][1] == "eval_id" and lines[11:] == [["0", "metadata"]]
    case.data["model"]["parameters_format"] = "aprepro"
    pairs = re.findall(r"^\{ (\S+) += +(\S+) \}$", case.model.adapter.parameters(values), re.MULTILINE)
    assert [value for _, value in pairs] == [value for value, _ in lines]
    tags = ["VARS", "FNS", "DER_VARS", "AN_COMPS", "EVAL_ID", "METADATA"]
    assert [tag for tag, _ in pairs if "DAKOTA" in tag] == [f"DAKOTA_{tag}" for tag in tags]


@pytest.mark.parametrize(
    "text",
    [
        "1.5 2000",
        "1.5 f1\n2.0D+03 f2",
        "1.5\nfailure_load\n2e3",
        "2000 b\n7 c\n1.5 a",
        "1.5 a 2000 b\n[1 2][3 4]\n[[1 2\n3 4]]",
    ],
)
def test_results(text):
    assert read_results(text, ["a", "b"]) == [1.5, 2000]


@pytest.mark.parametrize(
    ("text", "words"),
    [
        (" \nFailed 1 2", "reported a failure"),
        ("", "0 values"),
        ("1 2 3", "3 values"),
        ("1 b 2 c", 'in the place of "a"'),
        ("a 1 b 2", "where a number should be"),
        ("1,5 2,5", "where a number should be"),
        ("1 nan", "not a finite number"),
    ],
)
def test_results_that_cannot_be_trusted(text, words):
    with pytest.raises(RunFailure, match=words):
        read_results(text, ["a", "b"])
