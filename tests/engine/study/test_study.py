import json
import os

import pytest

from engine.common.errors import InputError
from engine.project.examples import all_examples, example
from engine.project.locations import with_value
from engine.reports.overview import Overview
from engine.reports.reference import reference_of
from engine.study import Study, run_analyses
from tests.support import formula_project, normals, save, using, variable

SUM = using(formula_project("y = x1 + x2", normals(2)), "qpem")


def test_results_come_back_and_go_out_of_date_only_when_they_should(folder):
    path = folder / "p.svine"
    (result,) = run_analyses(Study(SUM, path))

    def state(location, value):
        stored = Study(with_value(SUM, location, value), path).stored_results()
        assert next(iter(stored.results.values())).outputs == result.outputs
        return "old" if stored.out_of_date else "current"

    assert state(("title",), "New title") == state(("inputs", 0, "unit"), "kN") == "current"
    assert state(("inputs", 0, "std"), 1.0) == state(("analyses", 0, "r"), 3) == "current"
    assert state(("analyses", 0, "name"), "renamed") == "current"
    assert state(("inputs", 0, "std"), 2) == state(("inputs", 0, "std"), -1) == "old"
    assert state(("model", "source"), "y = x1") == state(("analyses", 0, "r"), 2) == "old"


def test_undoing_a_change_finds_the_earlier_result(folder):
    run_analyses(Study(SUM, folder / "p.svine"))
    run_analyses(Study(with_value(SUM, ("inputs", 0, "mean"), 5), folder / "p.svine"))
    stored = Study(SUM, folder / "p.svine").stored_results()
    assert not stored.out_of_date
    assert stored.results["check"].outputs["y"].mean == pytest.approx(0)


@pytest.mark.skipif(os.name == "nt", reason="the stand-in solver is a shell script")
def test_results_stay_current_without_the_solver_but_not_with_another(folder, monkeypatch):
    solver, path = folder / "bin/old-solver", folder / "work/p.svine"
    for each in (solver, path):
        each.parent.mkdir()
    solver.write_text("#!/bin/sh\necho $1\n")
    solver.chmod(0o755)
    monkeypatch.setenv("PATH", str(solver.parent), prepend=os.pathsep)
    data = SUM | {"model": {"adapter": "command", "command": ["old-solver", "7"]}}
    data["outputs"] = [{"name": "y", "file": "stdout.txt"}]
    run_analyses(Study(data, path))
    solver.write_text("#!/bin/sh\necho 8\n")
    assert Study(data, path).stored_results().out_of_date == {"check"}
    solver.unlink()
    assert run_analyses(Study(data, path))[0].status == "failed"
    stored = Study(data, path).stored_results()
    assert (stored.out_of_date, stored.results["check"].outputs["y"].mean) == (set(), 7)


def test_damaged_and_newer_results_are_reported_and_left_alone(folder):
    results = folder / "p_files/results"
    results.mkdir(parents=True)
    (results / "a.json").write_text('{"format": 1, "res')
    (results / "b.json").write_text(json.dumps({"format": 7}))
    run_analyses(Study(SUM, folder / "p.svine"))
    stored = Study(SUM, folder / "p.svine").stored_results()
    assert list(stored.results) == ["check"]
    assert "a.json is damaged" in str(stored.unreadable) and "b.json has format 7" in str(stored.unreadable)
    assert len(list(results.iterdir())) == 3


def test_a_newer_result_of_the_same_analysis_is_not_overwritten(folder):
    run_analyses(Study(SUM, folder / "p.svine"))
    (stored,) = (folder / "p_files/results").iterdir()
    stored.write_text('{"format": 2}')
    (warning,) = run_analyses(Study(SUM, folder / "p.svine"))[0].warnings
    assert (warning.code, stored.read_text()) == ("not-stored", '{"format": 2}') and "format 2" in warning.message


def test_a_result_follows_an_input_file_that_is_named_in_the_windows_way(folder):
    (folder / "mesh").mkdir()
    (folder / "mesh/points.csv").write_text("x\n0\n1\n")
    field = variable("D", mean=0, std=1, kernel="gaussian", lengths=[1], terms=2, points="mesh\\points.csv")
    data = using(formula_project("y = D[0] + D[1]", [], fields=[field]), "qpem")
    run_analyses(Study(data, folder / "p.svine"))
    (folder / "mesh/points.csv").write_text("x\n0\n2\n")
    assert Study(data, folder / "p.svine").stored_results().out_of_date == {"check"}


def test_a_result_that_cannot_be_stored_is_still_given(folder):
    (folder / "p_files").write_text("a file in the folder's place")
    (result,) = run_analyses(Study(SUM, folder / "p.svine"))
    assert result.outputs["y"].std == pytest.approx(2**0.5)
    assert [warning.code for warning in result.warnings] == ["not-stored"]


def test_one_failed_analysis_does_not_end_the_others(folder):
    analyses = [{"name": "a", "method": "qpem"}, {"name": "b", "method": "mc"}]
    data = formula_project("y = sqrt(x1 + 2.5)", normals(2), analyses=analyses)
    failed, sampled = run_analyses(Study(data, folder / "p.svine"))
    assert (failed.status, failed.outputs, sampled.status) == ("failed", {}, "warning")
    assert "sqrt" in failed.error


@pytest.mark.parametrize(
    ("location", "value", "words"),
    [
        (("titel",), "x", ["titel", '"title"']),
        (("analyses", 0, "method"), "qpme", ['Analysis "check", method', '"qpem"']),
        (("analyses", 0, "r"), 1, ['Analysis "check", r', "1.414"]),
        (("analyses", 0, "r"), True, ["true or false"]),
        (("analyses", 0, "zeta"), float("nan"), ["finite"]),
        (("analyses", 0, "event"), "w > 1", ["event", '"w"']),
        (("analyses", 1), {"name": "check", "method": "mc"}, ["Two analyses"]),
        (("reference",), {"analysis": "chek"}, ['"check"']),
        (("inputs",), [variable(f"x{i}") for i in range(800)], ["1,100,000"]),
    ],
)
def test_refusals_name_the_place_and_the_cure(folder, location, value, words):
    with pytest.raises(InputError) as refusal:
        Study.load(save(with_value(SUM, location, value), folder / "p.svine"))
    assert all(word in str(refusal.value) for word in words), refusal.value


def test_an_unfinished_project_opens_but_does_not_run(folder):
    study = Study.load(save({"format": 1, "inputs": normals(1)}, folder / "p.svine"))
    with pytest.raises(InputError, match="no model yet"):
        run_analyses(study)


@pytest.mark.parametrize("name", [each.name for each in all_examples()])
def test_every_example_is_ready_to_run(folder, name):
    assert Study.load(example(name).copy_to(folder)).select()


def test_an_examples_reference_is_set_aside_when_its_inputs_change(folder):
    study = Study.load(example("roof").copy_to(folder))
    assert reference_of(Overview.stored(study)).summary.mean == pytest.approx(23.6689, abs=1e-4)
    changed = Study(with_value(study.data, ("inputs", 0, "mean"), 1), study.path)
    assert reference_of(Overview.stored(changed)) is None
