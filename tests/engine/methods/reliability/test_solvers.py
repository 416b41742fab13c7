"""Through real solvers: rounding, narrow fields, the ledger, Stop and resume."""

import json
import math
import shutil

import pytest
from scipy.special import ndtr

from engine.common.errors import Cancelled
from engine.common.monitor import Monitor
from engine.execution.events import RunFinished
from engine.project import ProjectFile
from engine.project.examples import example
from tests.reliability_problems import FOUR_BRANCH, PROBLEMS, inputs_of
from tests.support import analyse, codes, command_line, formula_project, normals, require, save, using, variable

# y = x1 x2 / x3 of lognormal inputs is lognormal, and exceeds this value with beta = 3.
INPUTS = [
    {"name": f"x{i + 1}", "distribution": "lognormal", "log_mean": mean, "log_std": std}
    for i, (mean, std) in enumerate([(5.1, 0.06), (1.3, 0.03), (5.0, 0.02)])
]
EVENT = "y > exp(1.4 + 3 * 0.07)"


@pytest.mark.parametrize(("field", "digits"), [("width(8)", 7), ("width(8)", 4), ("width(5)", 7), ("width(5)", 4)])
def test_form_through_narrow_fields_and_few_digits(tmp_path, field, digits):
    require("awk")
    (tmp_path / "deck.tpl").write_text(" ".join(f"{{{{ x{i} | {field} }}}}" for i in (1, 2, 3)) + "\n")
    program = f'{{ printf "%.{digits - 1}e\\n", $1 * $2 / $3 }}'
    model = {"adapter": "command", "command": [shutil.which("awk"), program, "deck"], "templates": {"deck": "deck.tpl"}}
    data = {"format": 1, "inputs": INPUTS, "model": model, "outputs": [{"name": "y", "file": "stdout.txt"}]}
    found = analyse(data, "form", tmp_path / "p.svine", event=EVENT).reliability
    assert found.beta == pytest.approx(3, abs=0.005)
    assert found.importance == pytest.approx({"x1": 36 / 49, "x2": 9 / 49, "x3": 4 / 49}, abs=0.02)


def solve_rounded(folder, inputs, method, deck_digits, printed_digits, beta=3, **options):
    """y = x1 x2 / x3 of lognormal inputs, given as (median, log_std, rounded by the deck), and its true probability."""
    read = [f"float(format(x{i + 1}, '.{deck_digits if each[2] else 17}g'))" for i, each in enumerate(inputs)]
    source = f"def f(x1, x2, x3):\n    return float(format({read[0]} * {read[1]} / {read[2]}, '.{printed_digits}g'))\n"
    (folder / "model.py").write_text(source)
    medians, stds, _ = zip(*inputs, strict=True)
    laws = [variable(f"x{i + 1}", "lognormal", log_mean=math.log(medians[i]), log_std=stds[i]) for i in range(3)]
    data = formula_project("", laws) | {"model": {"adapter": "python", "file": "model.py", "function": "f"}}
    threshold = medians[0] * medians[1] / medians[2] * math.exp(beta * math.hypot(*stds))
    return analyse(data, method, folder / "p.svine", event=f"y > {threshold!r}", **options), ndtr(-beta)


WIDE = [(164.02, 0.06, True), (3.6693, 0.03, True), (148.41, 0.02, True)]


@pytest.mark.parametrize("method", ["form", "sorm"])
@pytest.mark.parametrize(
    ("inputs", "deck_digits", "printed_digits"),
    [
        ([(164.02, 0.015, True), (3.6693, 0.008, True), (148.41, 0.01, True)], 3, 17),
        ([(164.02, 0.0024, True), (1.4693, 0.0012, True), (148.41, 0.0016, True)], 17, 4),
        ([(164.02, 0.004, False), (3.6693, 0.003, False), (120.4, 0.0001, True)], 3, 17),
    ],
    ids=["three digits in the deck", "four digits printed for tight inputs", "an input that the deck never changes"],
)
def test_rounding_that_spoils_the_probability_is_admitted(tmp_path, method, inputs, deck_digits, printed_digits):
    result, true = solve_rounded(tmp_path, inputs, method, deck_digits, printed_digits)
    assert result.reliability.pf == pytest.approx(true, rel=0.04) or "noisy-model" in codes(result)


@pytest.mark.parametrize("method", ["form", "sorm"])
@pytest.mark.parametrize("digits", [5, 6, 17])
def test_enough_digits_give_the_closed_form_without_a_warning(tmp_path, method, digits):
    result, true = solve_rounded(tmp_path, WIDE, method, digits, digits)
    assert result.reliability.pf == pytest.approx(true, rel=0.015) and not codes(result)


def test_form_through_calculix(tmp_path):
    require("ccx")
    path = example("truss-ccx").copy_to(tmp_path)
    result = analyse(ProjectFile.load(path).data, "form", path, event="w >= 11")
    assert result.reliability.pf == pytest.approx(4.884e-4, rel=0.01) and result.runs <= 30


def test_form_on_the_dome(tmp_path):
    path = example("dome").copy_to(tmp_path)
    result = analyse(ProjectFile.load(path).data, "form", path, event="w <= -11")
    assert result.reliability.pf == pytest.approx(2.52e-5, rel=0.02)
    assert result.runs < 182  # Torre, Marelli, Embrechts and Sudret (2019)


@pytest.mark.parametrize(
    ("method", "options"),
    [("sorm", {}), ("importance", {"target_cov": 0.2}), ("subset", {"max_runs": 1400}), ("kriging-reliability", {})],
)
def test_stop_and_resume_repeats_no_run_and_changes_no_digit(tmp_path, method, options):
    (tmp_path / "model.py").write_text("def f(x1, x2):\n    return 2.5 - (x1 + x2) / 2**0.5 + 0.1 * (x1 - x2) ** 2\n")
    model = {"adapter": "python", "file": "model.py", "function": "f", "vectorized": True}
    data = {"format": 1, "inputs": normals(2), "model": model, "outputs": [{"name": "y"}]}
    finished = []

    def stop_after_twelve(event):
        finished.extend([event] * isinstance(event, RunFinished))
        if len(finished) >= 12:
            monitor.cancel()

    monitor = Monitor(stop_after_twelve)
    with pytest.raises(Cancelled):
        analyse(data, method, tmp_path / "p.svine", monitor=monitor, event="y < 0", **options)
    resumed = analyse(data, method, tmp_path / "p.svine", jobs=2, event="y < 0", **options)
    whole = analyse(data, method, tmp_path / "q.svine", event="y < 0", **options)
    assert resumed.reliability == whole.reliability
    assert resumed.new_runs == whole.runs - len(finished)
    assert whole.reliability.pf == pytest.approx(PROBLEMS["RP22"].pf, rel=0.6)


def test_the_command_line_and_the_report_show_the_causes(tmp_path):
    data = using(formula_project(FOUR_BRANCH, inputs_of("normal", (0, 1), (0, 1))), "form", event="y < 0")
    path = save(data, tmp_path / "p.svine")
    text = command_line("run", path).stdout
    assert "about 1 in 740" in text and "The design points" in text and "50.0 %" in text
    found = json.loads(command_line("run", path, "--json").stdout)["analyses"][0]["reliability"]
    assert abs(found["design_point"]["x1"]) == pytest.approx(3 / 2**0.5, abs=1e-3)
