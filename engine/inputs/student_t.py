"""The standard Student t distribution, as the marginal and the copula of that name both need it."""

from functools import lru_cache

import numpy as np
from scipy import special

from engine.common.arrays import Array
from engine.inputs.numerics import floats
from engine.inputs.tabulated import Tabulated


def log_pdf(t: Array, dof: float) -> Array:
    return floats(-(dof + 1) / 2 * np.log1p(t * t / dof) - special.betaln(dof / 2, 0.5) - np.log(dof) / 2)


def quantile(p: Array, dof: float) -> Array:
    """Exact for p up to one half; use the symmetry above that."""
    # scipy's quantile goes wrong far out in a heavy tail, where the tail's leading term is exact.
    with np.errstate(divide="ignore", over="ignore"):
        leading = np.exp(-(np.log(p * dof) + special.betaln(dof / 2, 0.5)) / dof)
        return floats(np.where(leading > 1e8, -np.sqrt(dof) * leading, special.stdtrit(dof, p)))


def from_normal(z: Array, dof: float) -> Array:
    """The t with the same probability below it as the standard normal z."""
    return floats(np.copysign(quantile(special.ndtr(-np.abs(z)), dof), z))


@lru_cache(maxsize=1024)
def from_normal_table(dof: float) -> Tabulated:
    return Tabulated(lambda z: from_normal(z, dof))


def to_normal(t: Array, dof: float) -> Array:
    """The normal score of t, through a table in a variable that is nearly the score itself."""
    return _to_normal_table(dof)(np.copysign(np.sqrt(dof * np.log1p(t * t / dof)), t))


@lru_cache(maxsize=1024)
def _to_normal_table(dof: float) -> Tabulated:
    def exact(near_z: Array) -> Array:
        with np.errstate(over="ignore"):
            t = np.sqrt(dof * np.expm1(near_z * near_z / dof))
        return floats(np.copysign(special.ndtri(special.stdtr(dof, -t)), near_z))

    return Tabulated(exact)
