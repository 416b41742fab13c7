"""How a solver has rounded the numbers that it printed, as far as they show it."""

import math

import numpy as np

from engine.common.arrays import Array

_MOST_DECIMALS = 9  # places from the largest value's first


def last_decimal(values: Array) -> float:
    """The unit of the last decimal place that any of the values uses; 0 if they have all their digits, or are equal."""
    if values.min() == values.max():
        return 0.0
    magnitude = math.floor(math.log10(np.abs(values).max()))
    for digit in 10.0 ** (magnitude - np.arange(_MOST_DECIMALS)):
        if np.abs(values / digit - np.round(values / digit)).max() < 1e-5 and np.ptp(values) > digit / 2:
            return float(digit)
    return 0.0


def last_digits(values: Array) -> tuple[int, Array] | None:
    """The most significant digits that any value has, and what each one's last is worth; None if not rounded.

    With fixed decimals the small values have fewer digits than the large ones, and the last is worth the same in all.
    """
    sizes = np.abs(values)
    decades = np.floor(np.log10(np.where(sizes > 1e-290, sizes, 1)))
    for digits in range(2, 11):
        steps = 10.0 ** (decades + 1 - digits)
        if np.abs(values / steps - np.round(values / steps)).max() < 10.0 ** (digits - 14):
            return digits, np.maximum(np.where(sizes > 1e-290, steps, 0), last_decimal(values))
    return None
