"""Adaptive runs: batches of chosen points until the moments' intervals meet a tolerance."""

import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Annotated

import numpy as np
from pydantic import Field

from engine.common.charts import BLUE
from engine.common.errors import InputError
from engine.common.numbers import counted, shown
from engine.inputs import InputModel
from engine.methods.base import METHODS, Context, Cost, OptionalEvent, Options, Seed
from engine.methods.results import Findings, Notice
from engine.methods.surrogate.base import SurrogateMethod, WithSensitivity
from engine.methods.surrogate.records import Batches

if TYPE_CHECKING:
    from engine.methods.surrogate.assessment import Assessment
    from engine.methods.surrogate.campaign import Campaign

DEFAULT_TOLERANCE = 0.01
MOST_RUNS = 5000
MOST_INPUTS = 200

_LEAST_BATCH = 4
_FITS_IN_A_ROW = 3  # the first fit to meet the tolerance is often a lucky one
_EXPLORED = 0.95
_OUT_OF_REACH = (
    "The intervals stay wider than the tolerance, because the model fails over part of the inputs' range and more runs "
    "would not help. Mend the model there, or truncate the inputs."
)
_TOO_FINE = (
    "The runs suffice, but the surrogate cannot be integrated as finely as the tolerance asks, so more runs would not "
    "help. The intervals say what was reached."
)

Batch = Annotated[
    int | None,
    Field(
        ge=1,
        le=1000,
        title="Runs in a batch",
        description="The least number of runs between two fits. Empty: 4, or the runs at once if they are more. "
        "Set it to keep the same points when you change the runs at once.",
    ),
]


class AdaptiveOptions(Options):
    tolerance: float = Field(
        default=DEFAULT_TOLERANCE,
        ge=1e-4,
        le=0.5,
        title="Tolerance",
        description="0.01 stops when the mean and the standard deviation are known to 1 % of the standard deviation.",
    )
    max_runs: int = Field(default=1000, le=MOST_RUNS, title="Most runs", description="It stops here, settled or not.")
    seed: Seed = 0
    batch: Batch = None
    event: OptionalEvent = None
    sensitivity: WithSensitivity = True


def refuse_small_budget(runs: int, inputs: InputModel, key: str) -> None:
    if runs < (fewest := inputs.dimension + 4):
        raise InputError(f"A surrogate of {counted(inputs.dimension, 'input')} needs at least {fewest} runs.", key)


def batch_width(asked: int | None, context: Context) -> int:
    return asked or max(_LEAST_BATCH, context.jobs if context.slow else 1)


def run_until(campaign: "Campaign", is_enough: Callable[["Assessment"], bool], budget: int, width: int) -> bool:
    """Add batches until every output's fit is good enough, several times in a row. False if the budget ends first."""
    n, monitor = campaign.inputs.dimension, campaign.context.monitor
    count = _filled(max(3 * n, 10), width)  # not cut to the budget, so that a larger budget reuses the runs
    z = np.vstack([np.zeros(n), campaign.explorer.spread(2 * count // 3)])
    z = np.vstack([z, campaign.explorer.outposts(z, count - len(z))])
    places = np.concatenate([np.linspace(0, 1, 1 + 2 * count // 3), np.linspace(0.1, 1, count - 1 - 2 * count // 3)])
    z, streak = z[np.argsort(places, kind="stable")], 0
    while True:
        monitor.progress("Running the chosen points", campaign.runs / budget)
        campaign.run(z[: budget - campaign.runs])
        campaign.learn(campaign.runs / budget)
        streak = streak + 1 if campaign.can_fit and all(is_enough(fit.assessment) for fit in campaign.fits) else 0
        explored = campaign.explored >= _EXPLORED
        settled = streak >= _FITS_IN_A_ROW and explored and campaign.has_reached_extremes
        if settled or campaign.runs >= budget:
            campaign.finish()
            campaign.publish()
            return settled
        campaign.publish()
        count = _filled(campaign.runs // (16 if campaign.runs < 400 else 10), width)  # large fits are slow
        exploring = math.ceil(count / 4) if width > 1 or campaign.runs % 4 == 0 else 0
        z = campaign.next_points(count, *((0, exploring) if explored else (2 * exploring, 0)))


def _filled(count: int, width: int) -> int:
    """The nearest whole number of batches, so that no job stands idle."""
    return max(round(count / width), 1) * width


@METHODS.register
class Adaptive(SurrogateMethod[AdaptiveOptions]):
    name = "adaptive"
    title = "Adaptive runs"
    summary = "Chooses its own runs, and stops when the moments are settled. The best choice for a slow solver."
    rank = 10
    colour = BLUE
    options_type = AdaptiveOptions
    most_inputs = MOST_INPUTS

    def __init__(self, options: AdaptiveOptions, inputs: InputModel) -> None:
        super().__init__(options, inputs)
        refuse_small_budget(options.max_runs, inputs, "max_runs")

    def cost(self) -> Cost:
        return Cost(self.options.max_runs, exact=False)

    def analyse(self, context: Context) -> Findings:
        from engine.methods.surrogate.campaign import Campaign

        options, width = self.options, batch_width(self.options.batch, context)
        campaign = Campaign(self.inputs, context, options.seed)
        settled = run_until(campaign, lambda each: not each.needs_runs(options.tolerance), options.max_runs, width)
        evidence = campaign.evidence()
        shortfalls = {name: each.assessment.shortfall(options.tolerance) for name, each in evidence.surrogates.items()}
        warnings = [] if settled else [_not_converged(options.max_runs, shortfalls)]
        if settled and max(shortfalls.values(), default=0) > 1:
            warnings.append(Notice(code="not-converged", message=_TOO_FINE if campaign.worked.all() else _OUT_OF_REACH))
        next_step = "Allow more runs, or use sampling, which assumes nothing about the model."
        seed = options.seed if options.sensitivity else None
        return evidence.findings(context.event, seed, next_step, warnings, [Batches(width=width)])


def _not_converged(budget: int, shortfalls: dict[str, float]) -> Notice:
    worst = max(shortfalls, key=shortfalls.__getitem__, default="")
    if not worst or shortfalls[worst] <= 1:
        state = "before further runs could confirm the intervals"
    elif math.isfinite(shortfalls[worst]):
        state = (
            f'with an interval of "{worst}" still {shown(shortfalls[worst], digits=2)} times as wide as the tolerance'
        )
    else:
        state = f'before any pattern showed in "{worst}"'
    message = f"The limit of {counted(budget, 'run')} was reached {state}."
    message += " Raise the limit and run again: finished solver runs are reused."
    return Notice(code="not-converged", message=message)
