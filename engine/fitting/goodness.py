"""How well a distribution describes a sample, and what an engineer should know before relying on it."""

import math
from typing import Literal, NamedTuple

import numpy as np

from engine.common.numbers import counted, shown
from engine.fitting.sample import Sample
from engine.inputs.marginals import Marginal

Verdict = Literal["good", "fair", "poor"]
SMALL_SAMPLE = 30
_NEGLIGIBLE = 1e-6


class Caution(NamedTuple):
    code: Literal["negative", "no-kurtosis", "bounded", "kernel"]
    brief: str
    message: str


def largest_gap(marginal: Marginal, sample: Sample) -> float:
    """Kolmogorov's distance. A value that was rounded to a grid stands for its whole cell."""
    distinct, counts = np.unique(sample.values, return_counts=True)
    is_rounded = len(distinct) < 0.9 * sample.count and len(distinct) > 4
    half_cell = min(float(np.diff(distinct).min()), 0.7 * sample.std) / 2 if is_rounded else 0.0
    up_to = np.cumsum(counts) / sample.count
    above = up_to - marginal.cdf(distinct + half_cell)
    below = marginal.cdf(distinct - half_cell) - (up_to - counts / sample.count)
    return float(max(above.max(), below.max(), 0.0))


def anderson_darling(marginal: Marginal, sample: Sample) -> float:
    """A², which weighs the tails more than the largest gap does."""
    weights = 2 * np.arange(sample.count) + 1
    below, above = (np.log(np.maximum(each(sample.values), 1e-300)) for each in (marginal.cdf, marginal.sf))
    return float(-sample.count - weights @ (below + above[::-1]) / sample.count)


def verdict_on(gap: float, count: int) -> Verdict:
    """Lilliefors' and Kolmogorov's limits at 5 %, with floors: a large sample rejects every law, however close."""
    if gap <= max(0.9 / math.sqrt(count), 0.02):
        return "good"
    return "fair" if gap <= max(1.36 / math.sqrt(count), 0.05) else "poor"


def misses_the_moments(marginal: Marginal, sample: Sample) -> bool:
    """Whether the law's mean or spread is far from the sample's, allowing for what a sample misses of a long tail."""
    if not math.isfinite(marginal.std):
        return True
    count = min(sample.count, 2000)
    typical = marginal.ppf((np.arange(count) + 0.5) / count)
    leeway = 1 + max((marginal.kurtosis / sample.count) ** 0.5 if math.isfinite(marginal.kurtosis) else 2, 0.3)
    ratio = min(leeway, 5) + 2 / math.sqrt(sample.count)
    spreads = sorted([float(typical.std()), marginal.std])
    far_mean = abs(marginal.mean - sample.mean) > (0.1 + 2 / math.sqrt(sample.count)) * max(sample.std, spreads[0])
    return far_mean or spreads[0] > ratio * sample.std or spreads[1] < sample.std / ratio


def cautions_on(marginal: Marginal, sample: Sample) -> tuple[Caution, ...]:
    cautions = []
    if sample.low >= 0 and (chance := float(marginal.cdf(0.0))) > _NEGLIGIBLE:
        message = (
            f"No measurement is negative, but this law is, once in {1 / chance:,.0f} draws. "
            "If the quantity cannot be negative, choose another law or truncate this one at 0."
        )
        cautions.append(Caution("negative", "goes negative", message))
    if not math.isfinite(marginal.kurtosis):
        message = (
            "This law's tail is so heavy that it has no fourth moment. "
            "A result's kurtosis may not exist either, and its standard deviation settles slowly."
        )
        cautions.append(Caution("no-kurtosis", "no fourth moment", message))
    if marginal.name == "kde":
        cautions.append(_kernel_caution(marginal, sample))
    elif limit := _hard_limit_caution(marginal, sample):
        cautions.append(limit)
    return tuple(cautions)


def _kernel_caution(marginal: Marginal, sample: Sample) -> Caution:
    message = "A kernel density follows the measurements, and says next to nothing beyond their range."
    # Of a long column it keeps the means of equal shares, in which the few most extreme values are lost.
    lower, upper = marginal.support
    if missed := int(np.count_nonzero((sample.values < lower) | (sample.values > upper))):
        message += (
            f" This one summarises a long column and misses {counted(missed, 'extreme value')}, "
            "so it understates the tails."
        )
    return Caution("kernel", "no tails", message)


def _hard_limit_caution(marginal: Marginal, sample: Sample) -> Caution | None:
    lower, upper = marginal.support
    natural = (0, 1) if marginal.name == "beta" else (0,)
    ends = [
        f"{side} {shown(end, sample.std / 10)}"
        for side, end, extreme in (("below", lower, sample.low), ("above", upper, sample.high))
        if end not in natural and abs(end - extreme) < 2 * sample.std
    ]
    message = (
        f"This law rules out any value {' or '.join(ends)}, which measurements cannot prove. "
        "That matters if failure lies there."
    )
    return Caution("bounded", "has a hard limit", message) if ends else None


def small_sample_caution(count: int) -> str:
    """Empty for a sample that is not small."""
    if count >= SMALL_SAMPLE:
        return ""
    return (
        f"Only {count} values: the standard deviation is uncertain by about ±{196 / math.sqrt(2 * count - 2):.0f} %, "
        "and the data can hardly tell one law from another."
    )
