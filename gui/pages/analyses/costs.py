"""An analysis's cost in runs and in time, as a table shows it."""

import math
from dataclasses import dataclass
from typing import Any

from engine.adapters import SolverAdapter
from engine.common.numbers import duration
from engine.common.schema import parse
from engine.methods import Cost, Method
from engine.study import Study


@dataclass(frozen=True)
class Pace:
    """How fast the solver's runs get done."""

    run_seconds: float | None  # None until it has run
    at_once: int | None  # None on a cluster, which decides that itself


def default_cost(method: type[Method[Any]], study: Study) -> Cost | None:
    """None while there are no inputs. Raises InputError if the method cannot be used on this project."""
    if not study.inputs or not study.inputs.dimension:
        return None
    any_event = {"event": "0 > 1"} if method.goal == "reliability" else {}
    options = parse(method.options_type, {"name": method.name, "method": method.name} | any_event)
    return method(options, study.inputs).cost()


def cost_text(cost: Cost | None) -> str:
    return "–" if cost is None else f"{'' if cost.exact else '≤ '}{cost.runs:,}"


def time_text(study: Study, cost: Cost | None, pace: Pace) -> str:
    if cost is None or study.model is None:
        return "–"
    if not study.model.slow:
        return "seconds" if cost.runs <= 10**8 else "minutes"
    if not isinstance(study.model.adapter, SolverAdapter):
        return "–"
    if pace.run_seconds is None:
        return "after a test run"
    seconds = pace.run_seconds * math.ceil(cost.runs / (pace.at_once or 1))
    text = f"{'≈' if cost.exact else '≤'} {duration(max(1, seconds))}"
    return text if pace.at_once else f"{text} ÷ workers"
