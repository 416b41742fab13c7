import pytest

from engine.study import Study
from engine.study.cautions import angle_cautions, event_caution
from tests.support import command_line, formula_project, save, using, variable


def soil(source, unit="°", **more):
    inputs = [variable("phi", mean=30, std=3) | {"unit": unit}, variable("c", mean=10, std=1)]
    return formula_project(source, inputs, **more)


@pytest.mark.parametrize("unit", ["°", "deg", "Degrees", "[deg.]"])
@pytest.mark.parametrize("angle", ["phi", "-phi", "45 + phi / 2", "pi / 4 - 0.5 * phi", "delta", "radians(c) + phi"])
def test_degrees_that_reach_a_tangent_are_named(folder, unit, angle):
    study = Study(soil(f"delta = 2 * phi / 3\ny = c * tan({angle})", unit), folder / "p.svine")
    assert angle_cautions(study) == ["Line 2: phi is in degrees, but tan takes radians. Write tan(radians(…))."]


@pytest.mark.parametrize(
    "angle",
    ["radians(phi)", "phi * pi / 180", "pi * (45 + phi / 2) / 180", "phi / 57.3", "2 * phi * rad", "c", "phi - phi"],
)
def test_converted_angles_pass(folder, angle):
    study = Study(soil(f"rad = pi / 180\ny = sin({angle}) + phi"), folder / "p.svine")
    assert study.model and not angle_cautions(study)


@pytest.mark.parametrize("unit", ["", "rad", "°C"])
def test_other_units_pass(folder, unit):
    assert not angle_cautions(Study(soil("y = tan(phi)", unit), folder / "p.svine"))


def test_the_command_line_warns_of_calculated_outputs_and_events_too(folder):
    data = using(soil("y = c"), "mc", event="y > cos(phi)")
    data["outputs"].append({"name": "z", "formula": "y * sin(phi)"})
    path = save(data, folder / "p.svine")
    checked = command_line("check", path).stdout
    for printed in (checked, command_line("run", path).stderr):
        assert 'Output "z": phi is in degrees, but sin' in printed
        assert 'The event of "check": phi is in degrees, but cos' in printed
    assert "the event already occurs" in checked
    command_line("report", path, "-o", folder / "report.html")
    assert "phi is in degrees, but sin" in (folder / "report.html").read_text("utf-8")


@pytest.mark.parametrize(
    ("event", "said"), [("y >= 1", "y is 3.000"), ("1 < y", "y is 3.000"), ("y < 1", ""), ("sqrt(-y) > 1", "")]
)
def test_an_event_that_occurs_at_the_means_is_questioned(folder, event, said):
    caution = event_caution(Study(using(soil("y = phi / c"), "form", event=event), folder / "p.svine"), "check")
    assert said in caution if said else not caution
