"""What a scatter matrix draws, worked out away from the window's thread."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np

from engine.common.arrays import Array
from engine.common.monitor import Monitor
from engine.fitting.charts import histogram, spread_rows

Pair = tuple[int, int]  # the places of the variables on the x and the y axis, the lower first
_MOST_ROWS_FOR_TAU = 20_000


@dataclass(frozen=True, eq=False)
class MatrixData:
    """Positions run from 0 to 1 across a cell."""

    names: Sequence[str]
    measured: Sequence[Array]
    simulated: Mapping[int, Array]
    histograms: Sequence[tuple[Array, Array]]
    taus: Mapping[Pair, float]

    def tau_text(self, pair: Pair) -> str:
        return "–" if np.isnan(self.taus[pair]) else f"{round(self.taus[pair], 2) + 0:.2f}"


def prepare(
    names: Sequence[str], columns: Sequence[Array], simulated: Mapping[int, Array], monitor: Monitor
) -> MatrixData:
    from scipy.stats import kendalltau

    ranges = [(float(np.nanmin(values)), float(np.nanmax(values))) for values in columns]

    def placed(values: Array, place: int) -> Array:
        low, high = ranges[place]
        return 0.08 + 0.84 * (values - low) / (high - low)

    taus, stride = {}, len(columns[0]) // _MOST_ROWS_FOR_TAU + 1
    for first, second in combinations(range(len(columns)), 2):
        monitor.check()
        both = np.isfinite(columns[first][::stride] + columns[second][::stride])
        x, y = columns[first][::stride][both], columns[second][::stride][both]
        taus[first, second] = float(kendalltau(x, y).statistic) if len(x) > 2 else np.nan
    bars = [histogram(values, most_bins=25) for values in columns]
    return MatrixData(
        names,
        [placed(values[spread_rows(len(values))], place) for place, values in enumerate(columns)],
        {place: placed(values, place) for place, values in simulated.items()},
        [(placed(np.asarray(each.x), place), np.divide(each.y, max(each.y))) for place, each in enumerate(bars)],
        taus,
    )
