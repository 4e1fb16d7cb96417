"""Sum a damped Fourier series, whose terms are stored as in `_transform`."""

import math

import numpy as np
from scipy import special

from tailfit._arrays import Floats
from tailfit._compiling import kernel
from tailfit._lanes import WIDTH, Lanes, added, lane, lanes, larger, largest, load, same
from tailfit.solvers.total._transform import DAMPING, FEWEST_TERMS, MOST_TERMS


def low_passes(fewest: int, most: int) -> Floats:
    """The weights of n terms at [n:2n], as n doubles. They fall smoothly from 1 to 0."""
    weights = np.zeros(2 * most)
    while fewest <= most:
        weights[fewest : 2 * fewest] = special.erfc(11 * (np.arange(fewest) / fewest - 0.5)) / 2
        weights[fewest], fewest = 0.5, 2 * fewest
    return weights


FILTERS = low_passes(FEWEST_TERMS // 2, MOST_TERMS)
_TAYLOR = 1 / np.cumprod(np.arange(1.0, 13))[::-1]


@kernel
def frequencies(k: int) -> Lanes:
    """The imaginary parts of s for four terms from k on."""
    return np.pi * (lanes(0.0, 1.0, 2.0, 3.0) + float(k))


@kernel
def over_s(x: Lanes, y: Lanes, frequency: Lanes) -> tuple[Lanes, Lanes]:
    """(x + iy) / s."""
    inverse = 1.0 / (DAMPING * DAMPING + frequency * frequency)
    return (x * DAMPING + y * frequency) * inverse, (y * DAMPING - x * frequency) * inverse


@kernel
def summed(series: Floats, weights: Floats, mean: float, y: float) -> tuple[float, float, float]:
    """Survival, density and expected excess at y windows above the start."""
    c1, s1 = math.cos(np.pi * y), math.sin(np.pi * y)
    c2, s2 = c1 * c1 - s1 * s1, 2 * c1 * s1
    c4, s4 = c2 * c2 - s2 * s2, 2 * c2 * s2
    cosine, sine = lanes(1.0, c1, c2, c2 * c1 - s2 * s1), lanes(0.0, s1, s2, s2 * c1 + c2 * s1)
    survival = density = excess = same(0.0)
    for k in range(0, len(weights), WIDTH):
        a, b = load(series, 2 * k), load(series, 2 * k + WIDTH)
        real, imaginary = a * cosine - b * sine, a * sine + b * cosine
        weight, frequency = load(weights, k), frequencies(k)
        survival += weight * real
        density += weight * (cosine - DAMPING * real + frequency * imaginary)
        excess += weight * over_s(mean * cosine - real, mean * sine - imaginary, frequency)[0]
        cosine, sine = cosine * c4 - sine * s4, cosine * s4 + sine * c4
    scale = math.exp(DAMPING * y)
    return scale * added(survival), scale * added(density), scale * added(excess)


@kernel
def magnitude(x: Lanes, y: Lanes) -> Lanes:
    """|x| + |y|."""
    return larger(x, 0.0 - x) + larger(y, 0.0 - y)


@kernel
def expm1(x: Lanes, y: Lanes) -> tuple[Lanes, Lanes]:
    """e^z − 1 for z = x + iy: by Taylor's series at z halved until it is small, and squaring."""
    if largest(x) < -45:
        return same(-1.0), same(0.0)
    size, scale, halvings = largest(magnitude(x, y)), 1.0, 0
    while size * scale > 0.25 and halvings < 1000:
        scale, halvings = scale / 2, halvings + 1
    x, y = x * scale, y * scale
    a = b = same(0.0)
    for k in range(len(_TAYLOR)):
        a += _TAYLOR[k]
        a, b = a * x - b * y, a * y + b * x
    for _ in range(halvings):
        a, b = a * (a + 2.0) - b * b, (b + b) * (a + 1.0)
    return a, b


@kernel
def _log1p(x: float, y: float) -> tuple[float, float]:
    return math.log1p(x * (2 + x) + y * y) / 2, math.atan2(y, 1 + x)


@kernel
def log1p(x: Lanes, y: Lanes) -> tuple[Lanes, Lanes]:
    """log(1 + z) for z = x + iy."""
    a, b = _log1p(lane(x, 0), lane(y, 0)), _log1p(lane(x, 1), lane(y, 1))
    c, d = _log1p(lane(x, 2), lane(y, 2)), _log1p(lane(x, 3), lane(y, 3))
    return lanes(a[0], b[0], c[0], d[0]), lanes(a[1], b[1], c[1], d[1])
