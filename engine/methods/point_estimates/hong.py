"""Hong's 2n + 1 scheme (Reliability Engineering and System Safety 59, 1998)."""

import math
from typing import Literal

import numpy as np
from pydantic import Field

from engine.common.arrays import Array
from engine.common.errors import InputError
from engine.inputs import InputModel
from engine.methods.base import METHODS, Cost
from engine.methods.physical_ranges import Ranges
from engine.methods.point_estimates.design import Design, PointEstimate, PointOptions, marginal_moments, on_axes


class HongOptions(PointOptions):
    space: Literal["normal", "physical"] = Field(
        default="normal",
        title="Space",
        description="Normal places the points at fixed probabilities, and suits any inputs. "
        "Physical places them by each input's own four moments, and needs independent inputs.",
    )


def hong_points(skewness: Array, kurtosis: Array) -> tuple[Array, Array]:
    """Points in standard deviations from the mean, and weights that give each axis these moments."""
    half_width = np.sqrt(kurtosis - 0.75 * skewness**2)
    above, below = skewness / 2 + half_width, skewness / 2 - half_width
    weights = np.column_stack([1 / (above * (above - below)), -1 / (below * (above - below))]).ravel()
    return on_axes(above, below), np.append(1 - math.fsum(weights), weights)


@METHODS.register
class Hong(PointEstimate[HongOptions]):
    name = "hong"
    title = "Hong"
    summary = "A mean and a rough spread from 2n + 1 runs. Varies one input at a time, so it misses interactions."
    rank = 72
    colour = "#8c6d31"
    options_type = HongOptions

    def __init__(self, options: HongOptions, inputs: InputModel) -> None:
        super().__init__(options, inputs)
        if options.space == "physical":
            if not inputs.independent:
                raise InputError(
                    'In physical space, Hong\'s method needs independent inputs. Use space = "normal", '
                    "which keeps their dependence.",
                    "space",
                )
            self._marginal_moments = marginal_moments(inputs, 4, "In physical space, Hong's method", "space")

    def cost(self) -> Cost:
        return Cost(2 * self.inputs.dimension + 1)

    def ranges_to_check(self) -> Ranges:
        """Placed by moments alone, a point can fall outside the input's own law."""
        if self.options.space == "normal":
            return super().ranges_to_check()
        ranges = {}
        for name, marginal in self.inputs.inputs.items():
            low, high = self.inputs.possible.get(name, marginal.support)
            ranges[name] = (max(low, marginal.support[0]), min(high, marginal.support[1]))
        return ranges

    def design(self) -> Design:
        if self.options.space == "normal":
            z, weights = hong_points(np.zeros(self.inputs.dimension), np.full(self.inputs.dimension, 3.0))
            return Design(weights, lambda rows: self.inputs.to_physical(z[rows]))
        mean, std, skewness, kurtosis = self._marginal_moments
        steps, weights = hong_points(skewness, kurtosis)
        return Design(weights, lambda rows: mean + std * steps[rows])
