"""exp and log for `Lanes`, good to a few units in the last place.

The C library's versions take one value at a time and would be most of XSA's cost. They still serve
the rare lanes that hold zero, NaN, infinity or a value near the end of the range.
"""

import math

from pyflr.core.jit import inline, step
from pyflr.core.lanes import (
    WIDTH,
    Lanes,
    absolute,
    everywhere,
    exponent,
    exponent_between,
    in_lane,
    multiply_add,
    power_of_two,
    rarely,
    spread,
    where,
    with_lane,
)

# ln 2 in two parts; the first is short enough that a whole multiple of it is exact.
_LN2_HIGH = 0.693145751953125
_LN2_LOW = 1.4286068203094173e-06
_ROUNDER = 1.5 * 2.0**52
_EXP_SERIES = tuple(1 / math.factorial(k) for k in range(13, 0, -1))
_ATANH_SERIES = tuple(2 / k for k in range(19, 0, -2))
_WIDER_ATANH_SERIES = (2 / 21, *_ATANH_SERIES)


@step
def _rare_exp(x: Lanes) -> Lanes:
    for lane in range(WIDTH):
        x = with_lane(x, math.exp(in_lane(x, lane)), lane)
    return x


@step
def _rare_log(x: Lanes) -> Lanes:
    for lane in range(WIDTH):
        x = with_lane(x, math.log(in_lane(x, lane)), lane)
    return x


@inline
def polynomial(x: Lanes, coefficients: tuple[float, ...]) -> Lanes:
    """The polynomial with these coefficients, highest power first."""
    value = spread(coefficients[0])
    for i in range(1, len(coefficients)):
        value = multiply_add(value, x, coefficients[i])
    return value


@inline
def _exp_minus(x: Lanes, offset: float) -> Lanes:
    """``exp(x) - offset``, from ``x = k ln 2 + r`` with r small."""
    k = multiply_add(x, 1 / math.log(2), _ROUNDER) - _ROUNDER
    r = multiply_add(k, -_LN2_LOW, multiply_add(k, -_LN2_HIGH, x))
    scale = power_of_two(k)
    value = multiply_add(scale, r * polynomial(r, _EXP_SERIES), scale - offset)
    usual = absolute(x) < 700.0
    return where(usual, value, _rare_exp(x) - offset) if rarely(not everywhere(usual)) else value


@inline
def exp(x: Lanes) -> Lanes:
    """e to the power ``x``."""
    return _exp_minus(x, 0.0)


@inline
def expm1(x: Lanes) -> Lanes:
    """``exp(x) - 1``, accurate for small ``x``."""
    return _exp_minus(x, 1.0)


@inline
def log(x: Lanes) -> Lanes:
    """The natural logarithm; exactly 0 at 1."""
    k = exponent(x)
    scale = power_of_two(k)
    s = (x - scale) / (x + scale)  # ln(x / scale) = 2 atanh(s)
    value = multiply_add(s, polynomial(s * s, _ATANH_SERIES), k * math.log(2))
    usual = (x > 1e-300) & (x < 1e300)
    return where(usual, value, _rare_log(x)) if rarely(not everywhere(usual)) else value


@inline
def log_ratio(top: Lanes, bottom: Lanes) -> Lanes:
    """``log(top / bottom)`` of positive values, with one division and not two; 0 if they are equal."""
    k = exponent_between(top, bottom)
    scaled = bottom * power_of_two(k)
    s = (top - scaled) / (top + scaled)
    value = multiply_add(s, polynomial(s * s, _WIDER_ATANH_SERIES), k * math.log(2))
    usual = (top > 1e-150) & (bottom > 1e-150) & (top + bottom < 1e150)
    return where(usual, value, _rare_log(top / bottom)) if rarely(not everywhere(usual)) else value
