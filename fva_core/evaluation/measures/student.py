"""Student's t. Importing SciPy for it would put `fva report` behind its peer."""

import math
from functools import lru_cache
from statistics import NormalDist

import numpy as np

LEVEL = 0.05
# With one degree of freedom t is 12.7, and two SKUs could never earn the verdict that one can.
_LEAST_FREEDOM = 2
_EXPANSION_FROM, _AS_GOOD_AS_NORMAL = 29, 2000


def student_t(freedom: float, level: float = LEVEL) -> float:
    """The point that |t| passes with the chance `level`."""
    whole = _whole(freedom)
    if whole < _EXPANSION_FROM:
        return _by_bisection(whole, level)
    # Fisher's expansion. At the 5% level it is good to eight digits.
    z = NormalDist().inv_cdf(1 - level / 2)
    terms = (
        z,
        (z**3 + z) / 4,
        (5 * z**5 + 16 * z**3 + 3 * z) / 96,
        (3 * z**7 + 19 * z**5 + 17 * z**3 - 15 * z) / 384,
        (79 * z**9 + 776 * z**7 + 1482 * z**5 - 1920 * z**3 - 945 * z) / 92160,
    )
    return sum(term / float(whole) ** power for power, term in enumerate(terms))


def student_p(t: float, freedom: float) -> float:
    """The two-sided chance of so large a t (Abramowitz & Stegun 26.7.3 and 26.7.4)."""
    whole = min(_whole(freedom), _AS_GOOD_AS_NORMAL)
    angle, odd = math.atan(abs(t) / math.sqrt(whole)), whole % 2
    sine, cosine = math.sin(angle), math.cos(angle)
    steps = np.arange(2 + odd, whole - 1, 2)
    series = 1 + float(np.cumprod((steps - 1) / steps * cosine**2).sum())
    inside = 2 / math.pi * (angle + sine * cosine * series) if odd else sine * series
    return max(1 - inside, 0.0)


def _whole(freedom: float) -> int:
    return round(min(max(freedom, _LEAST_FREEDOM), 1e9))


@lru_cache(maxsize=1024)
def _by_bisection(freedom: int, level: float) -> float:
    low, high = 0.0, math.pi / 2
    for _ in range(40):
        angle = (low + high) / 2
        is_short = student_p(math.tan(angle), freedom) > level
        low, high = (angle, high) if is_short else (low, angle)
    return math.tan(low)
