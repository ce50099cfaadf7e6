"""Alvarez's futures of R. Each takes today's R and slope for many paths, and gives (paths, days)."""

import numpy as np

from engine.core.arrays import Floats

# As in Alvarez et al. (2020).
OSCILLATOR_DAYS = 14
_LEAST_DAMPING, _SHORTEST_PERIOD = -0.025, 7


def towards_target(r: Floats, slope: Floats, target: float, days_to_target: int, days: int) -> Floats:
    """Alvarez's Hermite curve from R and its slope to `target`, reached with slope 0.

    A falling slope acts over only a share γ of the days, small enough to keep R positive. The result has that
    many `days`, and reaches the target in `days_to_target`.
    """
    t = np.arange(1.0, days + 1)
    dip = np.maximum(-slope, 1e-12) * 4 / 27 * days_to_target
    gamma = np.minimum(1, 0.99 * np.maximum(np.minimum(r, target), 1e-9) / dip)[:, None]
    done = np.minimum(t / days_to_target, 1)
    momentum = slope[:, None] * t * np.maximum(1 - done / gamma, 0) ** 2
    return target + (r[:, None] - target) * (1 - done) ** 2 * (1 + 2 * done) + momentum


def oscillator(r: Floats, slope: Floats, past: Floats, days: int) -> Floats:
    """Alvarez's R″ + c·R′ + d·(R − R̃) = 0, fitted to the `past` R and continued from each path."""
    damping, stiffness, centre = fit_oscillator(past)
    from_level, from_slope = _solutions(np.array([damping]), np.array([stiffness]), np.arange(1.0, days + 1))
    return np.maximum(centre + (r[:, None] - centre) * from_level + slope[:, None] * from_slope, 0)


def fit_oscillator(past: Floats) -> tuple[float, float, float]:
    """Least-squares c and d over the last 15 values, with c ≥ −0.025 and a period of 7 days or more.

    R̃ is their median. d ≥ 0 is our addition: a negative one makes R run away exponentially.
    """
    recent = past[-OSCILLATOR_DAYS - 1 :]
    centre = float(np.median(recent))
    damping, frequency, reach = 0.5, 0.5, 0.55
    for _ in range(4):
        steps = np.linspace(-reach, reach, 31)
        c = np.repeat(np.maximum(damping + steps, _LEAST_DAMPING), len(steps))
        d = np.tile(np.maximum(frequency + steps, 0) ** 2, len(steps))
        d = np.minimum(d, (2 * np.pi / _SHORTEST_PERIOD) ** 2 + c**2 / 4)
        basis = np.stack(_solutions(c, d, np.arange(float(len(recent)))), axis=-1)
        fitted = basis @ (np.linalg.pinv(basis) @ (recent - centre))[..., None]
        best = int(np.argmin(np.sum((fitted[..., 0] - (recent - centre)) ** 2, axis=1)))
        damping, frequency, reach = float(c[best]), float(np.sqrt(d[best])), reach / 7
    return damping, frequency**2, centre


def _solutions(damping: Floats, stiffness: Floats, t: Floats) -> tuple[Floats, Floats]:
    """The motions that start from (1, 0) and from (0, 1).

    A complex frequency covers every kind of damping.
    """
    half = damping[:, None] / 2
    frequency = np.sqrt(stiffness[:, None] - half**2 + 1e-14j)
    sine = np.sin(frequency * t) / frequency
    return (np.exp(-half * t) * (np.cos(frequency * t) + half * sine)).real, (np.exp(-half * t) * sine).real
