"""With long names and many rows, nothing on the Data, Inputs and Dependence pages is clipped or needs the mouse."""

import itertools

from PySide6.QtWidgets import QTableView

from gui.steps import STEP_NAMED
from tests.gui.inspection import controls, faults, tab_round
from tests.support import formula_project, variable

NAMES = ["undrained_shear_strength", "Плотность_грунта", *(f"load_{number}" for number in range(28))]


def assert_usable(app):
    assert not faults(app.page)
    app.page.entry().setFocus()
    assert set(tab_round(app.window)) >= set(controls(app.page))


def test_the_tabs_of_the_data_page(app):
    app.open_example("soil-tests")
    app.go("data")
    for title in ("Table", "Scatter", "Distributions", "Dependence", "Options"):
        app.tab(title)
        assert_usable(app)


def test_the_inputs_and_dependence_pages(app):
    inputs = [variable(name, "weibull", shape=2, scale=3) | {"unit": "kN per metre of wall"} for name in NAMES]
    vine = {"kind": "vine", "edges": [{"pair": [NAMES[0], name], "family": "joe", "tau": 0.3} for name in NAMES[1:5]]}
    pairs = [[first, second, -0.125] for first, second in itertools.pairwise(NAMES[5:20])]
    field = variable("D") | {"kernel": "gaussian", "lengths": [1, 1, 1], "terms": 2}
    field["grid"] = {"lower": [0, 0, 0], "upper": [1, 1, 1], "cells": [3, 3, 3]}
    blocks = [vine, {"kind": "correlation", "pairs": pairs}]
    app.open(formula_project("y = load_0", inputs, fields=[field], dependence=blocks))
    tabs = {"inputs": ("Inputs and", "Random fields"), "dependence": ("Trees", "All edges", "Families", "Correlations")}
    for step, titles in tabs.items():
        app.go(step)
        for title in titles:
            app.tab(title)
            assert_usable(app)


def test_constants_are_not_counted_as_inputs_and_fitted_values_need_no_scrolling(app):
    fitted = variable("Unit_weight", "lognormal", mean=18.6821, std=0.701118) | {"unit": "kN/m³"}
    app.open({"format": 1, "inputs": [fitted, variable("H", "constant", value=4.5)], "constants": {"B": 2}})
    app.go("inputs")
    assert STEP_NAMED["inputs"].status(app.window.workspace) == ("ready", "1 input, 2 constants")
    assert app.find("Inputs and constants", QTableView).horizontalScrollBar().maximum() == 0
