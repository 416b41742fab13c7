"""Charts of a random field: realisations, and the variance that its terms keep."""

import itertools

import numpy as np

from engine.common.arrays import Array
from engine.common.charts import BLUE, GREY, PALETTE, Chart, Series
from engine.common.numbers import shown
from engine.inputs.fields import RandomField
from engine.inputs.numerics import Indices

_MOST_POINTS = 5000
_MOST_TILES = 70  # along an axis
# Viridis, which is ordered in lightness and safe for colour-blind readers.
_CLASS_COLOURS = ("#472d7b", "#3b528b", "#2c728e", "#21918c", "#28ae80", "#5ec962", "#addc30", "#fde725")


def realisations(field: RandomField, title: str, seed: int, height: float) -> Chart:
    """Five along one axis, or one over two. With three axes, the layer at the share `height` of the third."""
    axes = field.points.shape[1]
    values = field.values(np.random.default_rng(seed).standard_normal((5 if axes == 1 else 1, field.terms)))
    return _lines(field, values, title) if axes == 1 else _map(field, values[0], title, height)


def _lines(field: RandomField, values: Array, title: str) -> Chart:
    order = np.argsort(field.points[:, 0])[:: -(-len(field.points) // _MOST_POINTS)]
    x = field.points[order, 0]
    low, high = (np.full(2, end) for end in field.marginal.ppf([0.05, 0.95]))
    series = [Series("band", x[[0, -1]], (), "Middle 90 %, with all terms", GREY, low, high)]
    series += [
        Series("line", x, each[order], f"No. {number + 1}", PALETTE[number]) for number, each in enumerate(values)
    ]
    return Chart("Five realisations", "x", title, series)


def _map(field: RandomField, values: Array, title: str, height: float) -> Chart:
    chosen, heading = np.arange(len(values)), f"One realisation of {title}"
    if field.points.shape[1] == 3:
        third = field.points[:, 2]
        distance = np.abs(third - third[np.abs(third - (third.min() + height * np.ptp(third))).argmin()])
        count = field.cells[0] * field.cells[1] if field.cells else round(len(values) ** (2 / 3))
        chosen = np.flatnonzero(distance <= np.sort(distance)[count - 1])
        heading += f", {'at' if field.cells else 'near'} z = {shown(float(third[distance.argmin()]))}"
    size: float | Array
    if field.cells:
        places, chosen, size = _tiles(field, chosen)
    else:
        chosen = np.random.default_rng(0).permutation(chosen)[:_MOST_POINTS]
        places, size = field.points[chosen, :2], float(np.clip(200 / np.sqrt(len(chosen)), 3, 14))
    borders = field.marginal.ppf(np.linspace(0, 1, len(_CLASS_COLOURS) + 1)[1:-1])
    texts = [shown(float(border)) for border in borders]
    labels = [
        f"below {texts[0]}",
        *(f"{low} to {high}" for low, high in itertools.pairwise(texts)),
        f"above {texts[-1]}",
    ]
    classes = np.searchsorted(borders, values[chosen])
    series = []
    for number, (text, colour) in enumerate(zip(labels, _CLASS_COLOURS, strict=True)):
        x, y = places[classes == number].T
        series.append(Series("cells" if field.cells else "points", x, y, text, colour, size=size, symbol="square"))
    return Chart(heading, "x", "y", series)


def _tiles(field: RandomField, layer: Indices) -> tuple[Array, Indices, Array]:
    """Rectangles that fill a layer of the grid: their centres, the cell under each, and their width and height.

    Each is one cell, unless the grid is finer than a chart can show.
    """
    assert field.cells
    cells = np.array(field.cells[:2])
    first, last = field.points[layer[0], :2], field.points[layer[-1], :2]
    steps = (last - first) / np.maximum(cells - 1, 1)
    steps = np.where(cells > 1, steps, steps.max() or 1)  # a lone cell's centre does not tell its size
    counts = np.minimum(cells, _MOST_TILES)
    shares = np.meshgrid(*((np.arange(count) + 0.5) / count for count in counts))
    in_cells = np.column_stack([share.ravel() for share in shares]) * cells
    across, up = in_cells.astype(np.intp).T
    return first + (in_cells - 0.5) * steps, layer[across + cells[0] * up], steps * cells / counts


def variance_by_terms(field: RandomField) -> Chart:
    kept = np.r_[0, 100 * np.cumsum(field.shares)]
    series = [Series("line-points" if field.terms <= 60 else "line", np.arange(len(kept), dtype=float), kept, "", BLUE)]
    return Chart("Variance kept", "Terms", "Share (%)", series, y_range=(0, 105))
