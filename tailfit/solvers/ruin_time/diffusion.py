"""Paths of the diffusion limit given ruin, in the units in which drift and variance are 1."""

import numpy as np

from tailfit._arrays import Floats


def ruined_paths(
    starts: Floats, steps: int, running: bool, generator: np.random.Generator
) -> tuple[Floats, Floats, Floats]:
    """[path, step]: the times from 0 to ruin, the reserve, and the claims' noise w.

    Given ruin the reserve is x − t plus a Brownian motion. So the time τ of ruin is inverse
    Gaussian, and given τ the reserve is a three-dimensional Bessel bridge: both are drawn exactly.

    With a fixed premium, w is x + t less the reserve. With the running mean, z = reserve − x − t
    and w(t) = t ∫ₜ^τ dz/s + tV/√τ for a standard normal V. This is Asmussen's Theorem 6, with the
    ruin time and the variance of w(τ) that his equation 5.5 and Lemma 1 give.
    """
    x, shares = starts[:, None], np.linspace(0, 1, steps + 1)
    ruin = generator.wald(x, x**2)
    times, step = ruin * shares, ruin / steps
    walk = np.zeros((3, *times.shape))
    walk[..., 1:] = np.cumsum(generator.normal(0, np.sqrt(step), walk[..., 1:].shape), axis=-1)
    walk -= shares * walk[..., -1:]
    walk[0] += x * (1 - shares)
    reserves = np.linalg.norm(walk, axis=0)
    gain = reserves - x - times
    if not running:
        return times, reserves, -gain

    # Inside a step z is taken as a Brownian bridge, which ignores only that it stays above ruin.
    k = np.arange(1, steps)
    slopes = np.log1p(1 / k)
    spread = np.sqrt(np.maximum(1 / (k * (k + 1.0)) - slopes**2, 0) / step)
    parts = np.zeros(times.shape)
    parts[:, 1:-1] = generator.normal(np.diff(gain)[:, 1:] * slopes / step, spread)
    parts[:, -1:] = generator.normal(0, 1 / np.sqrt(ruin))
    return times, reserves, times * np.cumsum(parts[:, ::-1], axis=1)[:, ::-1]
