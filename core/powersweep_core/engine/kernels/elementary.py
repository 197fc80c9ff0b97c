"""log, exp, sine and cosine on lanes, good to a few units in the last place.

The C library's versions are scalar, and differ between machines.
"""

import math

from .compiler import inlined
from .lanes import Reals, bits_of, fma, from_bits, larger, polynomial, where

_LN2 = math.log(2)
_LN2_REST = 2.3190468138462996e-17
_LOG2_E = 1 / _LN2

_ONE_BITS = 0x3FF0000000000000
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
_MANTISSA = 0x000FFFFFFFFFFFFF
_TWO_TO_52_BITS = 0x4330000000000000
# Adding this rounds to an integer, and leaves that integer in the low bits.
_ROUNDER = 1.5 * 2**52

_ATANH = tuple(2 / (2 * k + 1) for k in range(10))
_ATANH_SHORT = _ATANH[:6]
_EXP = tuple(1 / math.factorial(k) for k in range(14))
_SIN = tuple((-1) ** k / math.factorial(2 * k + 1) for k in range(8))
_COS = tuple((-1) ** k / math.factorial(2 * k) for k in range(9))


@inlined
def _split(x: Reals) -> tuple[Reals, Reals]:
    """k and f such that x = 2^k (1 + f), with 1 + f between sqrt(1/2) and sqrt(2)."""
    shifted = bits_of(x) + (_ONE_BITS - _ROOT_HALF_BITS)
    exponent = from_bits((shifted >> 52) | _TWO_TO_52_BITS) - (2.0**52 + 1023)
    return exponent, from_bits((shifted & _MANTISSA) + _ROOT_HALF_BITS) - 1.0


@inlined
def _log_of_parts(exponent: Reals, fraction: Reals, series: tuple[float, ...]) -> Reals:
    s = fraction / (fraction + 2.0)
    return fma(exponent, _LN2, s * polynomial(s * s, series))


@inlined
def log(x: Reals) -> Reals:
    """For positive finite x; 0 gives about -709."""
    exponent, fraction = _split(x)
    return _log_of_parts(exponent, fraction, _ATANH)


@inlined
def quick_log(x: Reals) -> Reals:
    """`log` to a relative 1e-10, which is ample for a p-value."""
    exponent, fraction = _split(x)
    return _log_of_parts(exponent, fraction, _ATANH_SHORT)


@inlined
def quick_log1p(x: Reals) -> Reals:
    exponent, fraction = _split(x + 1.0)
    return _log_of_parts(exponent, where(exponent == 0.0, x, fraction), _ATANH_SHORT)


@inlined
def exp(x: Reals) -> Reals:
    """For x below 709; never less than about 1e-304."""
    x = larger(x, -700.0)
    rounded = fma(x, _LOG2_E, _ROUNDER)
    k = rounded - _ROUNDER
    rest = fma(k, -_LN2_REST, fma(k, -_LN2, x))
    return from_bits(bits_of(polynomial(rest, _EXP)) + (bits_of(rounded) << 52))


@inlined
def unit_circle(u: Reals) -> tuple[Reals, Reals]:
    """The cosine and sine of 2 pi (u - 1/2), for u in [0, 1]."""
    quarter = (u - 0.5) * (math.pi / 2)
    square = quarter * quarter
    cos, sin = polynomial(square, _COS), quarter * polynomial(square, _SIN)
    for _ in range(2):
        cos, sin = (cos - sin) * (cos + sin), 2.0 * sin * cos
    return cos, sin
