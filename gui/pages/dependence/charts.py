"""Charts of dependence: an edge's contours, and two inputs drawn from the model, each over any measurements."""

from collections.abc import Mapping

import numpy as np

from engine.common.arrays import Array
from engine.common.charts import GREEN, GREY, PURPLE, RED, Chart, Series, with_unit
from engine.fitting.charts import MEASURED, MOST_POINTS, SIMULATED, spread_rows
from engine.inputs import InputModel
from engine.inputs.copulas import PairCopula
from engine.inputs.correlation import Correlation
from engine.inputs.probability import Probability
from engine.inputs.vine_structure import Edge

_CONTOURS = {0.5: RED, 0.9: GREEN, 0.99: PURPLE}
_REACH = 3.7


def edge_sample(copula: PairCopula, count: int, even: bool = True) -> tuple[Probability, Probability]:
    """An even sample, from the golden-ratio lattice, is the truer one. A random one looks like measurements."""
    steps = np.arange(count) + 0.5
    uniforms = (steps / count, steps * (5**0.5 - 1) / 2 % 1) if even else np.random.default_rng(0).random((2, count))
    u, w = map(Probability.of, uniforms)
    return u, copula.solve_v(u, w)


def edge_chart(edge: Edge, measured: tuple[Probability, Probability] | None) -> Chart:
    """On normal scores, where a Gaussian copula is an ellipse and a tail shows as a point."""
    from contourpy import contour_generator

    def log_density(u: Probability, v: Probability) -> Array:
        return edge.copula.log_pdf(u, v) - (u.z**2 + v.z**2) / 2

    u, v = measured or edge_sample(edge.copula, 500, even=False)
    shown = spread_rows(len(u))
    source = ("Measurements", MEASURED) if measured else ("A sample", GREY)
    series = [Series("points", u.z[shown], v.z[shown], *source, size=4)]
    axis = np.linspace(-_REACH, _REACH, 161)
    heights = log_density(*(Probability.from_normal(each.ravel()) for each in np.meshgrid(axis, axis)))
    contours = contour_generator(axis, axis, heights.reshape(len(axis), -1), line_type="Separate")
    likely = log_density(*edge_sample(edge.copula, 4000))
    for share, tint in _CONTOURS.items():
        if lines := contours.lines(float(np.quantile(likely, 1 - share))):
            x, y = np.vstack([part for line in lines for part in (np.asarray(line), np.full(2, np.nan))]).T
            series.append(Series("line", x, y, f"Holds {100 * share:.0f} %", tint))
    first, second = (f"{name}, {'conditional ' if edge.given else ''}normal score" for name in edge.pair)
    return Chart(
        "Where the probability lies", first, second, series, x_range=(-_REACH, _REACH), y_range=(-_REACH, _REACH)
    )


def pair_chart(model: InputModel, first: str, second: str, measured: Mapping[str, Array]) -> Chart:
    """In the inputs' own units."""
    involved, blocks = {first, second}, []
    for block in model.blocks:
        names = block.names if isinstance(block, Correlation) else block.order
        if first in names or second in names:
            involved.update(names)
            blocks.append(block)
    part = InputModel({name: each for name, each in model.inputs.items() if name in involved}, blocks)
    drawn = part.values(part.to_physical(np.random.default_rng(0).standard_normal((MOST_POINTS, part.dimension))))
    series = [Series("points", drawn[first], drawn[second], "Simulated", SIMULATED, size=4)]
    if first in measured and second in measured:
        rows = np.flatnonzero(np.isfinite(measured[first] + measured[second]))
        rows = rows[spread_rows(len(rows))]
        points = Series("points", measured[first][rows], measured[second][rows], "Measured", MEASURED, size=5)
        series.insert(1 if len(rows) < MOST_POINTS / 2 else 0, points)  # the fewer on top
    across, up = (with_unit(name, model.units[name]) for name in (first, second))
    return Chart(f"{second} against {first}", across, up, series)
